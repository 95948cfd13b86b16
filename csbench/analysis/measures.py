"""The measures: the numbers that are recorded for each single solve.

A measure is either a metric, which says how good an answer is, or a cost, which says what it took to get it.
This file lists the built-in ones and says in which direction a measure is better.
"""

import math
from collections.abc import Collection, Iterable
from typing import overload

from csbench.storage.schema import METRICS, SCHEMA
from csbench.studies.rule import Rule

TIMES = ("cpu_time", "wall_time", "setup_time")
COSTS = ("cpu_time", "wall_time", "iterations", "products", "setup_time")

#: The measures that have a stored column. All others are kept in the JSON text of the column `extra`.
STORED_MEASURES = tuple(name for name in (*METRICS, *COSTS) if name in SCHEMA.names)

#: The name under which the outcome of the success rule, 1 or 0, is treated as a measure.
SUCCESS = "success"

#: A relative error below this is rounding error, and says nothing about a solver.
ROUNDING_ERROR = 1e-10

#: The value that a failed solve gets when values are sorted. Unlike infinity, it can be subtracted from
#: itself and averaged with itself.
WORST = 1e100

# Early results folders do not record the direction of a metric, so it is fixed here for the stored ones.
_BUILT_IN_HIGHER = (SUCCESS, "snr_db", "psnr_db", "ssim", "support_f1")


def is_higher_better(measure: str, declared_higher: Collection[str], rules: Iterable[Rule]) -> bool:
    """Return whether a larger value of a measure is better.

    `declared_higher` names the metrics whose plugins say `better="higher"`. A plugin may forget to say so.
    A success rule such as "score > 5" asks for large values, and is taken as the same declaration.
    """
    if measure in _BUILT_IN_HIGHER:
        return True
    if measure in STORED_MEASURES:
        return False
    if measure in declared_higher:
        return True
    return any(rule.metric == measure and rule.comparison in (">", ">=") for rule in rules)


@overload
def worst_as_infinity(value: float) -> float: ...
@overload
def worst_as_infinity(value: None) -> None: ...
def worst_as_infinity(value: float | None) -> float | None:
    """Replace a value that `WORST` has entered, such as the median of many failures, by infinity."""
    if value is None or abs(value) < WORST / 10:
        return value
    return math.copysign(math.inf, value)
