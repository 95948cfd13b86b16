"""The built-in solvers, signals, measurements, noise models and metrics.

They import only `csbench` and `csbench.toolkit`, as any other plugin does. csbench finds them by their
decorators, so no list names them. A module whose name starts with an underscore holds shared helpers.
"""
