"""The adaptive search for one phase transition: the size at which a success rate crosses a given level.

The first round tries a few sizes across the whole range, once each. Every later round does the following.

1. Fit a logistic curve to all outcomes so far.
2. If an outcome far from the crossing contradicts that curve, try its size again, and do nothing else.
3. Stop if the confidence interval for the crossing is narrow enough, or if the budget is spent.
4. Otherwise, add trials at the crossing and to either side of it.

A level in a tail, such as 90%, is only approached by the logistic curve. Steps 3 and 4 then follow the
interval that reports show, which assumes no shape for the tail.

This file runs no solver and reads no rows. It maps outcomes to the trials that are wanted next.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from csbench.analysis.crossing_fit import BUNDLES, Crossing, find_crossing
from csbench.analysis.locating import Location, as_falling, is_in_tail, locate, sure_sides, turns_back

#: The first round tries about this many sizes, in addition to both ends of the range.
_FIRST_ROUND_SIZES = 8

#: A search gives up after `_BUDGET_IN_POINTS` times the study's `trials` solves.
_BUDGET_IN_POINTS = 20

#: An interval from fewer solves near the crossing is too often narrow by luck to stop on.
_MIN_SOLVES_NEAR = 24

_MIN_BATCH = 6

#: New trials go in this repeating order to the crossing (0), to the size below it (1) and to that above (2).
_TARGET_ORDER = (0, 1, 2, 0, 1, 2, 0)

#: Distances from the crossing, in units of the fitted curve's scale. New trials stay within the first, and
#: an outcome on the wrong side beyond it is doubted. Solves within the second count as near.
_STEEP_SCALES = 3
_NEAR_SCALES = 4

#: In a tail, only solves near an end of the interval can move that end. They go at least this share of the
#: wanted width away from the crossing, since closer rates cannot be told from the level.
_TAIL_OFFSET_IN_WIDTHS = 0.4


class SearchState(StrEnum):
    """Whether a search goes on, or how it ended. The values are stored in the manifest."""

    SEARCHING = "searching"
    FOUND = "found"
    NO_CROSSING = "no crossing"
    NOT_MONOTONE = "not monotone"
    TOO_WIDE = "too wide"
    SKIPPED = "skipped"


class SearchStep(NamedTuple):
    """The state of a search after a round, and the total number of trials that it wants at each size."""

    state: SearchState
    trials: np.ndarray


class RemainingWork(NamedTuple):
    """A guess at how many more solves a search will need, and how many sizes it will visit anew."""

    solves: float
    new_sizes: int


@dataclass(frozen=True)
class _FallingCurve:
    """The outcomes so far, as a rate that should fall as the size grows.

    Where success becomes more likely with size, as it does with m, this is the rate of misses.

    Attributes
    ----------
    indices, sizes
        The sizes that have outcomes: their indices among all sizes, and their values.
    hits, solves
        The numerator and the denominator of the rate at each of those sizes.
    level
        The rate whose crossing is searched for.
    """

    indices: np.ndarray
    sizes: np.ndarray
    hits: np.ndarray
    solves: np.ndarray
    level: float


@dataclass(frozen=True)
class TransitionSearch:
    """The method of one search. It keeps no state: each call is given all trials and outcomes so far.

    Sizes are chosen near multiples of a power of two. Different solvers thus share problems, and a search in
    a wider range comes back to the sizes whose rows are stored.

    Attributes
    ----------
    sizes
        The values of k or m that may be tried, in ascending order.
    max_trials
        The largest number of trials at each size.
    level
        The success rate that defines the transition.
    width
        The widest confidence interval that is accepted, in the units of `sizes`.
    rising
        Whether the success rate should rise with the size.
    """

    sizes: np.ndarray
    max_trials: np.ndarray
    level: float
    width: float
    rising: bool

    def first_round(self) -> np.ndarray:
        """Return the number of trials at each size in the first round."""
        smallest = self.sizes[0]
        largest = self.sizes[-1]
        spacing = 2 ** np.ceil(np.log2(max(largest - smallest, 1) / _FIRST_ROUND_SIZES))
        multiples = np.arange(np.ceil(smallest / spacing), largest / spacing) * spacing
        trials = np.zeros(len(self.sizes), int)
        for size in (smallest, *multiples, largest):
            trials[self._nearest_index(size)] = 1
        return trials

    def next_round(self, trials: np.ndarray, successes: Sequence[np.ndarray]) -> SearchStep:
        """Decide what follows once all `trials` have run.

        `successes` has an array for each size with trials, which holds 1 for a success, 0 for a miss and NaN
        for a skipped problem.
        """
        hits, tries = self._count_by_bundle(trials, successes)
        has_outcomes = tries.any(axis=1)
        if not has_outcomes.any():
            return SearchStep(SearchState.SKIPPED, trials)
        if np.count_nonzero(has_outcomes) == 1:
            return SearchStep(SearchState.NO_CROSSING, trials)
        curve = self._falling_curve(hits, tries)
        if turns_back(curve.hits, curve.solves, curve.level):
            return SearchStep(SearchState.NOT_MONOTONE, trials)
        fit = locate(curve.sizes, curve.hits, curve.solves, curve.level)

        spare_trials = self.max_trials - trials
        spare_trials[(trials > 0) & ~has_outcomes] = 0  # The solver skips the problems of these sizes.
        sides = sure_sides(curve.hits, curve.solves, curve.level)
        is_outside = _crossing_is_outside(curve, fit, sides)

        # The trials of a doubtful size are doubled, until it is cleared or shows that the rate turns back.
        doubtful = _doubtful_indices(curve, fit, sides, is_outside)
        repeats = np.zeros_like(trials)
        repeats[doubtful] = np.minimum(trials, spare_trials)[doubtful]
        if repeats.any():
            return SearchStep(SearchState.SEARCHING, trials + repeats)
        if is_outside:
            return SearchStep(SearchState.NO_CROSSING, trials)

        fitted_width = fit.high - fit.low
        solves_near = self._count_solves_near(curve, fit)
        if is_in_tail(self.level) and solves_near >= _MIN_SOLVES_NEAR:
            crossing = find_crossing(self.sizes, hits, tries, self.level, self.rising)
            if crossing.estimate is not None:
                return self._next_round_in_tail(trials, spare_trials, crossing, solves_near)

        batch_size = _batch_size(solves_near, excess=fitted_width / self.width)
        batch = self._spread_batch(batch_size, spare_trials, fit, curve.level)
        is_exhausted = not batch.any() or trials.sum() >= self._budget
        if is_exhausted or (fitted_width <= self.width and solves_near >= _MIN_SOLVES_NEAR):
            # The interval that reports will show has the last word. It costs too much to compute every round.
            state = self._final_state(find_crossing(self.sizes, hits, tries, self.level, self.rising))
            if is_exhausted or state is SearchState.FOUND:
                return SearchStep(state, trials)
        return SearchStep(SearchState.SEARCHING, trials + batch)

    def remaining_work(self, trials: np.ndarray) -> RemainingWork:
        """Guess how much is still to run, without knowing any outcome.

        For most solvers, the scale of the curve is near a third of the square root of the size. An interval
        around the level 0.5 then needs about 90 (scale / width)^2 solves, and one around another level more.
        """
        scale = np.sqrt(np.median(self.sizes)) / 3
        needed_at_half = 3 * _FIRST_ROUND_SIZES + _MIN_SOLVES_NEAR + 90 * (scale / self.width) ** 2
        needed = needed_at_half / (4 * self.level * (1 - self.level))
        # A search that has not ended needs some more, even if it has outlasted the guess.
        still_needed = max(needed - trials.sum(), needed / 4)
        solves = min(still_needed, self._budget, (self.max_trials - trials).sum())
        unvisited = int(np.count_nonzero(trials == 0))
        return RemainingWork(float(solves), new_sizes=min(3 * _FIRST_ROUND_SIZES // 2, unvisited))

    @property
    def _budget(self) -> int:
        return int(_BUDGET_IN_POINTS * self.max_trials.max())

    def _count_by_bundle(
        self, trials: np.ndarray, successes: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Count the successes and the solves as reports do: a row per size, a column per bundle of trials."""
        hits = np.zeros((len(self.sizes), BUNDLES), int)
        tries = np.zeros_like(hits)
        for index, outcomes in zip(np.flatnonzero(trials), successes, strict=True):
            bundles = np.arange(len(outcomes)) % BUNDLES
            hits[index] = np.bincount(bundles[outcomes == 1], minlength=BUNDLES)
            tries[index] = np.bincount(bundles[~np.isnan(outcomes)], minlength=BUNDLES)
        return hits, tries

    def _falling_curve(self, hits: np.ndarray, tries: np.ndarray) -> _FallingCurve:
        indices = np.flatnonzero(tries.any(axis=1))
        successes = hits[indices].sum(axis=1)
        falling_hits, solves, level = as_falling(
            successes, tries[indices].sum(axis=1), self.level, self.rising
        )
        return _FallingCurve(indices, self.sizes[indices], falling_hits, solves, level)

    def _count_solves_near(self, curve: _FallingCurve, fit: Location) -> int:
        """Count the solves near the crossing. However steep the curve, its two neighbours count as near."""
        above = np.clip(np.searchsorted(self.sizes, fit.centre), 1, len(self.sizes) - 1)
        gap = self.sizes[above] - self.sizes[above - 1]
        is_near = np.abs(curve.sizes - fit.centre) <= max(_NEAR_SCALES * fit.scale, gap)
        return int(curve.solves[is_near].sum())

    def _next_round_in_tail(
        self, trials: np.ndarray, spare_trials: np.ndarray, crossing: Crossing, solves_near: int
    ) -> SearchStep:
        """Stop, or add trials between the crossing and each end of its interval, to move those ends in."""
        assert crossing.estimate is not None and crossing.low is not None and crossing.high is not None
        state = self._final_state(crossing)
        if state is SearchState.FOUND or trials.sum() >= self._budget:
            return SearchStep(state, trials)

        ends = np.clip([crossing.low, crossing.high], self.sizes[0], self.sizes[-1])
        reaches = np.abs(ends - crossing.estimate)
        offsets = np.maximum(reaches / 2, _TAIL_OFFSET_IN_WIDTHS * self.width)
        spacing = 2 ** np.floor(np.log2(offsets.min() / 2))
        targets = np.round((crossing.estimate + offsets * [-1, 1]) / spacing) * spacing

        # The end that is further out gets more of the trials.
        count = _batch_size(solves_near, excess=(crossing.high - crossing.low) / self.width)
        shares = np.ceil(count * offsets / offsets.sum()).astype(int)
        is_allowed = np.zeros(len(self.sizes), bool)
        is_allowed[self._nearest_index(ends[0]) : self._nearest_index(ends[1]) + 1] = True
        turns = np.repeat([self._nearest_index(size) for size in targets], shares)
        batch = _assign_trials(turns, np.where(is_allowed, spare_trials, 0))
        return SearchStep(SearchState.SEARCHING if batch.any() else state, trials + batch)

    def _final_state(self, crossing: Crossing) -> SearchState:
        """Return the state in which the search would end if it stopped with this crossing."""
        if crossing.low is None or crossing.high is None:
            return SearchState.NO_CROSSING
        is_narrow = crossing.high - crossing.low <= self.width * (1 + 1e-9)
        return SearchState.FOUND if is_narrow else SearchState.TOO_WIDE

    def _spread_batch(self, count: int, spare_trials: np.ndarray, fit: Location, level: float) -> np.ndarray:
        """Share up to `count` new trials among the crossing and a size on either side, which show the slope.

        If one of those sizes has had all its trials, the nearest one on the steep part takes its place.
        """
        # A rate far from one half says little, so the centre is moved towards the middle of the curve.
        centre = fit.centre + fit.scale * np.log(level / (1 - level)) / 4
        targets = self._target_indices(centre, fit)
        centre_in_range = np.clip(centre, self.sizes[0], self.sizes[-1])
        is_allowed = np.abs(self.sizes - centre_in_range) <= _STEEP_SCALES * fit.scale
        is_allowed[targets] = True

        turns = [targets[_TARGET_ORDER[turn % len(_TARGET_ORDER)]] for turn in range(count)]
        return _assign_trials(turns, np.where(is_allowed, spare_trials, 0))

    def _target_indices(self, centre: float, fit: Location) -> list[int]:
        """Return the indices of the three sizes to try: at the centre, below it and above it."""
        fitted_width = fit.high - fit.low
        # If the true curve is not symmetric, sizes far from the crossing bias the fit. So the sizes move
        # closer as the interval narrows, which keeps that bias below the random error.
        offset_in_scales = np.clip(np.sqrt(fitted_width / fit.scale), 0.6, 1.2)
        offset = max(offset_in_scales * fit.scale, fitted_width / 4)
        spacing = 2 ** np.floor(np.log2(offset))
        target_sizes = np.round((centre + offset * np.array([0, -1, 1])) / spacing) * spacing
        middle, lower, upper = (self._nearest_index(size) for size in target_sizes)

        first_above = int(np.searchsorted(self.sizes, fit.centre))
        if 0 < first_above < len(self.sizes):  # Even a very steep curve needs a size on each side.
            lower = min(lower, first_above - 1)
            upper = max(upper, first_above)
        return [middle, lower, upper]

    def _nearest_index(self, size: float) -> int:
        return int(np.abs(self.sizes - size).argmin())


def _assign_trials(targets: Iterable[int], spare_trials: np.ndarray) -> np.ndarray:
    """Give one new trial to each of these indices, or to the nearest one that still has a spare trial."""
    batch = np.zeros_like(spare_trials)
    for target in targets:
        available = np.flatnonzero(batch < spare_trials)
        if not available.size:
            break
        batch[available[np.abs(available - target).argmin()]] += 1
    return batch


def _batch_size(solves_near: int, excess: float) -> int:
    """Return about half of the solves that are still needed by an interval that is `excess` times too wide.

    The width falls with the square root of the number of solves. The bounds keep the number of rounds small,
    and keep one round from overshooting by much.
    """
    growth = np.clip((excess**2 - 1) / 2, 0.12, 0.6)
    return max(_MIN_BATCH, int(solves_near * growth))


def _crossing_is_outside(curve: _FallingCurve, fit: Location, sides: np.ndarray) -> bool:
    """Return whether the fit crosses beyond an end of the range, and the rate at that end confirms it."""
    is_before = sides[0] < 0 and fit.centre < curve.sizes[0]
    is_after = sides[-1] > 0 and fit.centre > curve.sizes[-1]
    return bool(is_before or is_after)


def _doubtful_indices(curve: _FallingCurve, fit: Location, sides: np.ndarray, is_outside: bool) -> np.ndarray:
    """Return the sizes whose rates are out of order and not yet certain, as indices among all sizes.

    A rate is suspect if it is on the wrong side of the level, far from the crossing. If the crossing seems to
    be outside the range, every rate is. Each suspect rate is paired with the one that contradicts it most.
    """
    rates = curve.hits / curve.solves
    is_above = rates >= curve.level
    margin = _STEEP_SCALES * fit.scale
    is_misplaced = np.where(is_above, curve.sizes > fit.high + margin, curve.sizes < fit.low - margin)

    positions = np.arange(len(rates))
    is_doubtful = np.zeros(len(rates), bool)
    for suspect in positions[is_misplaced | is_outside]:
        if is_above[suspect]:
            contradicting = positions[~is_above & (positions < suspect)]
        else:
            contradicting = positions[is_above & (positions > suspect)]
        if contradicting.size:
            strongest = contradicting[np.abs(rates[contradicting] - rates[suspect]).argmax()]
            is_doubtful[[suspect, strongest]] = True
    return curve.indices[is_doubtful & (sides == 0)]
