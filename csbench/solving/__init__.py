"""Calling a solver on a problem. `csbench run`, `solve`, `check` and `replay` all do it in the same way:

    solver = ConfiguredSolver(...)                       # configuration.py
    state = SetupCall(solver, problem, examples).run()   # call.py, only for a solver with a set-up
    recovery = SolverCall(solver, problem, state).run()  # call.py

A call uses `arguments` for its keywords, `stopwatch` for its time and `answers` to check what comes back.
`warm_up` makes an untimed first call, `tracing` records a convergence curve, `training` supplies a set-up's
examples, and `states` keeps what a set-up returned. `solve` and `attempts` serve users' own data.

Four files keep a call fair whichever libraries it uses. `lazy_arrays` waits for an answer's values,
`preparations` leaves compilation out of its time, `global_generators` seeds it, and `libraries` limits its
threads. They learn from `import_hooks` when a solver imports PyTorch or JAX.
"""
