"""The outcome of one solver on a set of problems: the few numbers from which a criterion scores it.

They depend on that solver's solves alone. The ranking collects them in SQL and tuning collects them in NumPy,
and both then call `Criterion.score`, so that they agree.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from csbench.analysis.averages import Statistic
from csbench.analysis.measures import COSTS, ROUNDING_ERROR, WORST

#: Figures that agree in this many significant digits are equal.
_DIGITS = 8

#: Values are cut to this size, which keeps them finite and well clear of `WORST`.
LARGEST_VALUE = WORST / 1e9


@dataclass(frozen=True)
class SolverOutcome:
    """How one solver did on the problems that it did not skip.

    Attributes
    ----------
    success_rate, failure_rate
        The share of the problems on which it met the success rule, and the share on which it gave no answer.
    figure
        Its value of the criterion's statistic, or None if no answer has one. A failed solve enters with the
        statistic's `failure_term`. If there is no such term, the figure describes the answers only.
    largest_error
        The largest relative error of an answer, or None if it is not known.
    """

    success_rate: float
    failure_rate: float
    figure: float | None
    largest_error: float | None = None

    def is_exact(self, statistic: Statistic) -> bool:
        """Return whether all answers are exact up to rounding error. Such solvers differ only in cost."""
        if self.failure_rate or statistic.measure in COSTS:
            return False
        error = self.figure if statistic.measure == "residual" else self.largest_error
        return error is not None and error < ROUNDING_ERROR


@dataclass(frozen=True)
class SolveArrays:
    """The solves of one solver as plain arrays, each with one entry per problem.

    Attributes
    ----------
    failed
        True where the solver gave no answer.
    success
        True where its answer met the success rule.
    measures
        The values of each metric by its name, with NaN where there is none.
    weights
        The weight of each problem in an average, or None if all weigh the same.
    """

    failed: np.ndarray
    success: np.ndarray
    measures: Mapping[str, np.ndarray]
    weights: np.ndarray | None = None

    def outcome(self, statistic: Statistic) -> SolverOutcome:
        """Average the solves. `standings.solver_standings` does the same for stored rows."""
        assert statistic.average is not None, "a criterion's statistic is never a median"
        terms = statistic.average.numpy_term(self._answers(statistic.measure))
        has_answers = not np.isnan(terms).all()
        if statistic.failure_term is not None:
            terms = np.where(self.failed, statistic.failure_term, terms)
        errors = self._answers("rel_error")
        return SolverOutcome(
            success_rate=self._mean(self.success & ~self.failed) or 0.0,
            failure_rate=self._mean(self.failed) or 0.0,
            figure=statistic.finish(self._mean(terms)) if has_answers else None,
            largest_error=None if np.isnan(errors).all() else float(np.nanmax(errors)),
        )

    def _answers(self, measure: str) -> np.ndarray:
        """Return the values of a measure, with NaN where a solve failed or has none."""
        values = np.asarray(self.measures.get(measure, np.nan), float)
        return np.where(self.failed, np.nan, np.clip(values, -LARGEST_VALUE, LARGEST_VALUE))

    def _mean(self, values: np.ndarray) -> float | None:
        """Return the weighted mean of the values that are not NaN, or None if there are none."""
        known = ~np.isnan(values.astype(float))
        if not known.any():
            return None
        weights = None if self.weights is None else self.weights[known]
        return float(np.average(values[known], weights=weights))


def rounded(value: float) -> float:
    """Drop the last digits of an average, which depend on the order in which its terms were added."""
    return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else value
