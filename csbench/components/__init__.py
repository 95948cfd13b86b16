"""Components are the functions that plugins supply: solvers, signals, measurements, noises and metrics.

Declaring one
    `decorators` marks a function, `declaration` checks it, and `component` is the resulting record.
    `estimators` turns a scikit-learn estimator into a function, and `values` has what components return.
Finding one
    `registry` collects components from installed packages, from files (`sources`) and from `hooks`.
Using one
    `options` validates what a user sets. `docstrings` and `bibliography` supply its help and its references.
    `denoisers` finds the denoisers that a solver's options name.
Noticing that it has changed
    `versions` gives the hash of its code, with the help of `hasher`, `object_state`, `source_hash`
    and `ownership`.
Compiling its loops
    `kernels` and `numba_cache` compile functions with Numba and keep the machine code on disk.
"""
