"""The loss of a solver on a set of problems: its average, made fit for comparing it with its rivals.

An average alone could reward a solver for failing, or separate two solvers by rounding error. A loss does
neither. The ranking collects what a loss needs in SQL and tuning collects it in NumPy, and both then call
`loss_of`, so that they agree.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from csbench.analysis.averages import Statistic
from csbench.analysis.measures import COSTS, ROUNDING_ERROR, WORST

#: Losses that agree in this many significant digits are equal.
_DIGITS = 8

#: Values are cut to this size, which keeps them finite and well clear of `WORST`.
LARGEST_VALUE = WORST / 1e9


class Loss(NamedTuple):
    """How badly a solver did. Losses compare as tuples, and the lowest is the best.

    Attributes
    ----------
    value
        The mean of the average's terms, negated if higher is better.
    failures
        The number of failed solves, which breaks a tie.
    """

    value: float
    failures: int = 0


@dataclass(frozen=True)
class TermTotals:
    """What a loss needs to know of one solver's solves. Terms are negated if higher is better.

    Attributes
    ----------
    trials, failures
        The number of solves that were not skipped, and the number of those that failed.
    mean_term, worst_term
        The mean and the largest of the terms of the other solves, or None if none of them has a value.
    largest_error
        The largest relative error of an answer, or None if it is not known.
    """

    trials: int
    failures: int
    mean_term: float | None
    worst_term: float | None
    largest_error: float | None


@dataclass(frozen=True)
class SolveArrays:
    """The outcomes of one solver as plain arrays, each with one entry per problem.

    Attributes
    ----------
    failed
        True where the solver gave no answer.
    success
        True where its answer met the success rule.
    measures
        The values of each metric by its name, with NaN where there is none.
    """

    failed: np.ndarray
    success: np.ndarray
    measures: Mapping[str, np.ndarray]

    def answered(self, measure: str) -> np.ndarray:
        """Return the values of a measure in the solves that did not fail and that have one."""
        if measure not in self.measures:
            return np.empty(0)
        values = np.asarray(self.measures[measure], float)[~self.failed]
        return np.clip(values[~np.isnan(values)], -LARGEST_VALUE, LARGEST_VALUE)


def term_totals(solves: SolveArrays, statistic: Statistic, higher_is_better: bool) -> TermTotals:
    """Collect the totals of plain arrays. `ranking.setting_losses` does the same in SQL."""
    assert statistic.average is not None
    terms = statistic.average.numpy_term(solves.answered(statistic.measure))
    if higher_is_better:
        terms = -terms
    errors = solves.answered("rel_error")
    return TermTotals(
        trials=len(solves.failed),
        failures=int(np.count_nonzero(solves.failed)),
        mean_term=float(terms.mean()) if terms.size else None,
        worst_term=float(terms.max()) if terms.size else None,
        largest_error=float(errors.max()) if errors.size else None,
    )


def failure_penalty(statistic: Statistic, competitors: Iterable[TermTotals]) -> float:
    """Return the term of a failed solve: the worst term of any solver on the same problems.

    The average's own term for a failure is not enough. The NMSE counts a failure as an answer of zeros, so
    where all answers are worse than that, a solver would gain by failing.
    """
    terms = [totals.worst_term for totals in competitors if totals.worst_term is not None]
    if statistic.average is not None and statistic.average.failure_term is not None:
        terms.append(statistic.average.failure_term)
    return max(terms, default=0)


def loss_of(totals: TermTotals, statistic: Statistic, penalty: float) -> Loss:
    """Return a solver's loss, in which each failed solve has the term `penalty`."""
    if _is_exact(totals, statistic):
        return Loss(-math.inf)
    if totals.mean_term is None:
        return Loss(math.inf, totals.failures)
    failed_share = totals.failures / totals.trials
    mean = (1 - failed_share) * totals.mean_term + failed_share * penalty
    return Loss(float(f"{mean:.{_DIGITS}g}"), totals.failures)


def _is_exact(totals: TermTotals, statistic: Statistic) -> bool:
    """Return whether all answers are exact up to rounding error. Such solvers tie, except in cost."""
    if totals.failures or statistic.measure in COSTS:
        return False
    error = totals.mean_term if statistic.measure == "residual" else totals.largest_error
    return error is not None and error < ROUNDING_ERROR
