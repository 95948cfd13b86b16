function csbench_serve (folder, input_pipe, output_pipe)
  % Solve one problem after another for csbench, by running the user's call in csbench_call.
  %
  % Data pass through files in FOLDER, which _session_folder.py lists. The two pipes carry signals of one
  % letter, which _session.py explains. The server ends when Python closes INPUT_PIPE.
  mlock ();  % Keep this file loaded when functions are cleared between solves.
  crash_dumps_octave_core (false);
  fftw ("threads", 1);
  connection = struct ("folder", folder, "input_pipe", input_pipe, "output_pipe", output_pipe);
  plan = decode_texts (load ([folder "/plan.mat"]));
  try
    for package = plan.packages(:)'
      pkg ("load", package{1});
    end
    addpath (plan.folders{:});
  catch failure
    send_error (connection, failure);
    return;
  end
  % Every solve starts from the search path and the warning settings as they are at this point.
  plan.search_path = path ();
  plan.warning_settings = warning ();
  preload_functions (plan.functions_to_preload);
  while (wait_for_python (connection))
    solve_request (connection, plan);
  end
end

function solve_request (connection, plan)
  % Solve the problem in request.mat, and send the answer or the error. Python times from "R" to "D".
  request = load ([connection.folder "/request.mat"]);
  reset_state (connection, plan);
  seed_generators (request.seed);
  values = call_arguments (connection, plan, request);
  failure = [];
  signal_and_wait (connection, "R");
  try
    [x, counts] = csbench_call (values{:});
  catch failure
  end
  signal_and_wait (connection, "D");
  if (isempty (failure))
    try
      check_answer (x, request.n);
      write_numbers (connection, x, counts_as_numbers (counts));
    catch failure
    end
  end
  if (isempty (failure))
    send_signal (connection, "X");
  else
    send_error (connection, failure);
  end
end

%% Preparing a solve

function values = call_arguments (connection, plan, request)
  % Return the values of the call's variables, with function handles for Afun and Atfun.
  values = decode_texts (request.values);
  for i = find (strcmp (plan.variable_names, "Afun"))
    values{i} = product_handle (connection, request, "F");
  end
  for i = find (strcmp (plan.variable_names, "Atfun"))
    values{i} = product_handle (connection, request, "T");
  end
end

function value = decode_texts (value)
  % Turn bytes back into texts, also inside cell arrays and structs.
  % Texts are sent as bytes, since Octave's reader of .mat files cuts short those that are not ASCII.
  if (isa (value, "uint8"))
    value = char (value);
  elseif (iscell (value))
    value = cellfun (@decode_texts, value, "UniformOutput", false);
  elseif (isstruct (value))
    value = structfun (@decode_texts, value, "UniformOutput", false);
  end
end

function reset_state (connection, plan)
  % Undo whatever the last solve may have changed, so that this one cannot gain from it.
  clear -global;
  evalin ("base", "clear -variables");
  fclose ("all");
  % Setting the folder or the search path takes milliseconds, even if nothing changes.
  work_folder = [connection.folder "/work"];
  if (! strcmp (pwd (), work_folder))
    cd (work_folder);
  end
  if (! strcmp (path (), plan.search_path))
    path (plan.search_path);
  end
  if (plan.clear_all_functions)
    clear -functions;
    preload_functions (plan.functions_to_preload);
  elseif (! isempty (plan.functions_to_clear))
    clear ("-functions", plan.functions_to_clear{:});
    preload_functions (plan.functions_to_clear);
  end
  warning ("on", "all");
  warning (plan.warning_settings);
  pause ("on");
  silent_functions (true);  % Otherwise a statement without a semicolon would spend time on printing.
  lasterr ("");
  lastwarn ("");
end

function seed_generators (seed)
  % Seed Octave's five random generators, each with a different state.
  rand ("state", [seed 1]);
  randn ("state", [seed 2]);
  rande ("state", [seed 3]);
  randg ("state", [seed 4]);
  randp ("state", [seed 5]);
end

function preload_functions (names)
  % Make Octave read the files of these functions, which it would otherwise do while it is timed.
  for name = names(:)'
    try
      nargin (name{1});  % This fails for a name that is not a function's, which does no harm.
    end
  end
end

%% Products with A. The direction is "F" for A itself, and "T" for its adjoint.

function handle = product_handle (connection, request, direction)
  % Return a function that multiplies by A or its adjoint: here if A is a matrix, and otherwise in Python.
  if (! isfield (request, "A"))
    if (direction == "F")
      column_length = request.n;
    else
      column_length = request.m;
    end
    handle = @(v) product_in_python (connection, direction, v, column_length);
    return;
  end
  A = request.A;
  if (direction == "F")
    handle = @(v) A * v;
  else
    handle = @(v) adjoint_product (A, v);
  end
end

function product = adjoint_product (A, v)
  % Compute A' * v. Inside an anonymous function, the same expression would make a copy of A.
  product = A' * v;
end

function product = product_in_python (connection, direction, v, column_length)
  % Have Python multiply the columns of V. The clock stops while the data go there and back.
  if (rows (v) != column_length || ! ismatrix (v))
    error ("the operator takes columns of %d entries, and was given %s", column_length, size_text (v));
  end
  signal_and_wait (connection, direction);
  write_numbers (connection, v, []);
  signal_and_wait (connection, "X");
  product = load ([connection.folder "/product.mat"]).product;
  signal_and_wait (connection, "R");
end

%% Sending results

function check_answer (x, n)
  % Raise an error unless X holds N numbers.
  if (isstruct (x))
    error ("x is a struct; set x to one of its fields (%s)", strjoin (fieldnames (x)', ", "));
  elseif (! (isnumeric (x) || islogical (x)))
    error ("x must hold numbers, but is of class %s", class (x));
  elseif (numel (x) != n)
    error ("x is %s, but must have n = %d entries", size_text (x), n);
  end
end

function numbers = counts_as_numbers (counts)
  % Convert the cell array {iterations, converged} to numbers, with -1 for what is not one real number.
  numbers = [-1, -1];
  for i = 1:2
    count = counts{i};
    is_real_number = islogical (count) || (isnumeric (count) && isreal (count));
    if (isscalar (count) && is_real_number)
      numbers(i) = double (count);
    end
  end
end

function write_numbers (connection, x, header)
  % Write as doubles: whether X is complex, the header, the real parts of X, and then any imaginary parts.
  x = full (double (x(:)));
  if (iscomplex (x))
    data = [1; header(:); real(x); imag(x)];
  else
    data = [0; header(:); x];
  end
  file = fopen ([connection.folder "/numbers"], "w");
  fwrite (file, data, "double");
  fclose (file);
end

function send_error (connection, failure)
  % Write an error's message and its stack, separated by zero bytes, and tell Python.
  file = fopen ([connection.folder "/error"], "w");
  fprintf (file, "%s", failure.message);
  for frame = failure.stack(:)'
    fprintf (file, "\0%d %s", frame.line, frame.file);
  end
  fclose (file);
  send_signal (connection, "E");
end

function text = size_text (x)
  % Describe the size of an array, as in "3 x 4".
  text = sprintf ("%d x ", size (x));
  text = text(1:end-3);  % Drop the last " x ".
end

%% Signals. The pipes are opened for each use, since the user's code may close every file.

function signal_and_wait (connection, letter)
  send_signal (connection, letter);
  wait_for_python (connection);
end

function send_signal (connection, letter)
  pipe = fopen (connection.output_pipe, "w");
  fwrite (pipe, letter);
  fclose (pipe);
end

function is_connected = wait_for_python (connection)
  % Wait until Python says to go on. Return false if it has closed the pipe instead.
  pipe = fopen (connection.input_pipe, "r");
  is_connected = ! isempty (fread (pipe, 1));
  fclose (pipe);
end
