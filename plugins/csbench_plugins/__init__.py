"""The built-in solvers, signals, measurements, noise models and metrics.

They import only `csbench` and `csbench.toolkit`, as any other plugin does. csbench finds them by their
decorators, so no list names them. A module whose name starts with an underscore holds shared helpers.
"""

#: The names that were added after the first release. A user's plugin may have had such a name first, so it
#: takes the place of the built-in one. List every new name here.
NEWER_NAMES = {
    "solver": ("admm", "d-amp", "iht", "ista", "nonlocal", "pnp"),
    "signal": ("images", "photos", "recordings"),
    "measurement": ("blocks",),
    "metric": ("detection_rate", "exact_support", "false_alarm_rate", "prd", "prdn", "support_top_k"),
}
