"""The solver `octave`, which runs the user's MATLAB code in GNU Octave.

The user gives a call, such as "x = SL0(A, y, 1e-4)", and the files that it needs. Start with `solver.py`.

- `_session.py` keeps one Octave process for many solves, and takes it through the steps of each.
- `csbench_serve.m` is the program at the other end, in Octave.
- `_process.py` starts and ends that process, and exchanges signals with it.
- `_session_folder.py` writes and reads the files through which code and data pass.
- `_source.py` finds the names in MATLAB code, and `_code_files.py` finds the user's files.
- `_reset_plan.py` decides what Octave must forget between two solves.
- `_values.py` converts Python's values, and `_errors.py` words Octave's errors for the user.
"""
