"""The success rule, such as "rel_error < 1e-3". Its text is parsed, and never evaluated as code."""

import math
import operator
import re
from dataclasses import dataclass
from typing import Any

from csbench.errors import InputError

DEFAULT_RULE = "rel_error < 1e-3"

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_RULE_PATTERN = re.compile(
    r"""
    \s* (?P<metric> [^\W\d] [\w-]* )
    \s* (?P<comparison> <= | >= | < | > )
    \s* (?P<threshold> [-+]? (?: \d+\.?\d* | \.\d+ ) (?: [eE] [-+]? \d+ )? )
    \s*
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Rule:
    """The condition under which a solve counts as a success: one metric compared with one number.

    Attributes
    ----------
    metric
        The name of the metric.
    comparison
        One of "<", "<=", ">" and ">=".
    threshold
        The number on the right of the comparison.
    """

    metric: str
    comparison: str
    threshold: float

    @classmethod
    def parse(cls, text: str) -> "Rule":
        """Read a rule as a user writes it."""
        match = _RULE_PATTERN.fullmatch(text)
        if not match or not math.isfinite(float(match["threshold"])):
            raise InputError(
                f"cannot read the success rule {text!r}; write a metric, one of < <= > >=, "
                f"and a number, as in {DEFAULT_RULE!r}"
            )
        return cls(match["metric"].replace("-", "_"), match["comparison"], float(match["threshold"]))

    def holds(self, value: Any) -> Any:
        """Return whether a value, or each value of an array, meets the rule. None and NaN do not."""
        if value is None:
            return False
        return _COMPARISONS[self.comparison](value, self.threshold)

    def __str__(self) -> str:
        return f"{self.metric} {self.comparison} {self.threshold:.15g}"
