"""The success rule: one metric compared with one number. It is parsed, never evaluated."""

import math
import operator
import re
from dataclasses import dataclass
from typing import Any

from csbench.errors import InputError

DEFAULT_RULE = "rel_error < 1e-3"

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Rule:
    metric: str
    comparison: str
    threshold: float

    @classmethod
    def parse(cls, text: str) -> "Rule":
        match = re.fullmatch(
            r"\s*([^\W\d][\w-]*)\s*(<=|>=|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*", text
        )
        if not match or not math.isfinite(float(match[3])):
            raise InputError(
                f"cannot read the success rule {text!r}; write a metric, one of < <= > >=, "
                f"and a number, as in {DEFAULT_RULE!r}"
            )
        return cls(match[1].replace("-", "_"), match[2], float(match[3]))

    def holds(self, value: Any) -> Any:
        """Whether a value, or each value of an array, meets the rule. None and NaN do not."""
        return value is not None and _COMPARISONS[self.comparison](value, self.threshold)

    def __str__(self) -> str:
        return f"{self.metric} {self.comparison} {self.threshold:.15g}"
