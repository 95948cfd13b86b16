function csbench_serve (home, from_python, to_python)
  % Run csbench_call once for each request of _session.py, which describes the exchange.
  mlock ();
  crash_dumps_octave_core (false);
  fftw ("threads", 1);
  link = struct ("home", home, "in", from_python, "out", to_python);
  plan = decoded (load ([home "/plan.mat"]));
  try
    for name = plan.packages(:)'
      pkg ("load", name{1});
    end
    addpath (plan.folders{:});
  catch fault
    report (link, fault);
    signal (link, "E");
    return;
  end
  plan.path = path ();
  plan.warnings = warning ();
  preload (plan.called);
  while (wait_for (link))
    solve (link, plan);
  end
end

function solve (link, plan)
  request = load ([link.home "/request.mat"]);
  forget (link, plan, request.seed);
  values = decoded (request.values);
  for i = find (strcmp (plan.names, "Afun"))
    values{i} = multiplier (link, request, "F");
  end
  for i = find (strcmp (plan.names, "Atfun"))
    values{i} = multiplier (link, request, "T");
  end
  fault = [];
  hand_over (link, "R");
  try
    [x, counts] = csbench_call (values{:});
  catch fault
  end
  hand_over (link, "D");
  if (isempty (fault))
    try
      write_answer (link, x, counts, request.n);
    catch fault
    end
  end
  if (isempty (fault))
    signal (link, "X");
  else
    report (link, fault);
    signal (link, "E");
  end
end

function value = decoded (value)
  % Texts arrive as their bytes, since Octave's reader of .mat files cuts those that are not ASCII.
  if (isa (value, "uint8"))
    value = char (value);
  elseif (iscell (value))
    value = cellfun (@decoded, value, "UniformOutput", false);
  elseif (isstruct (value))
    value = structfun (@decoded, value, "UniformOutput", false);
  end
end

function forget (link, plan, seed)
  % Undo what the last solve may have left, and seed each generator.
  clear -global;
  evalin ("base", "clear -variables");
  fclose ("all");
  % Changing either of these takes milliseconds, even to what it already is.
  if (! strcmp (pwd (), [link.home "/work"]))
    cd ([link.home "/work"]);
  end
  if (! strcmp (path (), plan.path))
    path (plan.path);
  end
  if (plan.forget_all)
    clear -functions;
    preload (plan.called);
  elseif (! isempty (plan.forgotten))
    clear ("-functions", plan.forgotten{:});
    preload (plan.forgotten);
  end
  warning ("on", "all");
  warning (plan.warnings);
  pause ("on");
  silent_functions (true);  % Or a statement with no semicolon would print its value, on the clock.
  lasterr ("");
  lastwarn ("");
  rand ("state", [seed 1]);
  randn ("state", [seed 2]);
  rande ("state", [seed 3]);
  randg ("state", [seed 4]);
  randp ("state", [seed 5]);
end

function preload (names)
  % Have Octave read these functions' files, which it would otherwise do on the clock.
  for name = names(:)'
    try
      nargin (name{1});
    end
  end
end

function handle = multiplier (link, request, direction)
  if (! isfield (request, "A"))
    handle = @(v) remote_product (link, direction, v, request.m, request.n);
    return;
  end
  A = request.A;
  if (direction == "F")
    handle = @(v) A * v;
  else
    handle = @(v) adjoint_product (A, v);
  end
end

function w = adjoint_product (A, v)
  w = A' * v;  % In an anonymous function, this would copy A.
end

function w = remote_product (link, direction, v, m, n)
  if (direction == "T")
    [m, n] = deal (n, m);
  end
  if (rows (v) != n || ! ismatrix (v))
    error ("the operator takes columns of %d entries, and was given %s", n, sides (v));
  end
  hand_over (link, direction);
  write_numbers (link, v, []);
  hand_over (link, "X");
  w = load ([link.home "/product.mat"]).w;
  hand_over (link, "R");
end

function write_answer (link, x, counts, n)
  if (isstruct (x))
    error ("x is a struct; set x to one of its fields (%s)", strjoin (fieldnames (x)', ", "));
  elseif (! (isnumeric (x) || islogical (x)))
    error ("x must hold numbers, but is of class %s", class (x));
  elseif (numel (x) != n)
    error ("x is %s, but must have n = %d entries", sides (x), n);
  end
  numbers = [-1, -1];
  for i = 1:2
    if (isscalar (counts{i}) && (islogical (counts{i}) || (isnumeric (counts{i}) && isreal (counts{i}))))
      numbers(i) = double (counts{i});
    end
  end
  write_numbers (link, x, numbers);
end

function write_numbers (link, x, counts)
  % The file holds whether x is complex, the counts, the real parts, and then any imaginary parts.
  x = full (double (x(:)));
  if (iscomplex (x))
    data = [1; counts(:); real(x); imag(x)];
  else
    data = [0; counts(:); x];
  end
  file = fopen ([link.home "/numbers"], "w");
  fwrite (file, data, "double");
  fclose (file);
end

function report (link, fault)
  file = fopen ([link.home "/error"], "w");
  fprintf (file, "%s", fault.message);
  for frame = fault.stack(:)'
    fprintf (file, "\0%d %s", frame.line, frame.file);
  end
  fclose (file);
end

function text = sides (x)
  text = sprintf ("%d x ", size (x))(1:end-3);
end

function hand_over (link, letter)
  signal (link, letter);
  wait_for (link);
end

% The pipes are opened for each use, since the solver may close every file.
function signal (link, letter)
  pipe = fopen (link.out, "w");
  fwrite (pipe, letter);
  fclose (pipe);
end

function is_open = wait_for (link)
  pipe = fopen (link.in, "r");
  is_open = ! isempty (fread (pipe, 1));
  fclose (pipe);
end
