"""The search for one transition: from the outcomes so far, where to solve next, or why to stop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csbench.analysis.crossings import BUNDLES, NOT_MONOTONE, crossing
from csbench.analysis.locating import Location, falling, locate, sides, turns_back

SEARCHING, FOUND = "searching", "found"
NO_CROSSING, TOO_WIDE, SKIPPED = "no crossing", "too wide", "skipped"

#: The first round tries about this many places, once each.
_SCAN = 8

#: A search gives up once it has spent the trials of this many points.
MOST_POINTS = 20

#: An interval from fewer solves near the crossing is narrow by luck too often to stop on.
_FEWEST_NEAR = 24


@dataclass(frozen=True)
class Seeker:
    """`x` holds the values of k or m that may be tried, in ascending order, and `most` the trials of each.

    Places are taken from lattices of powers of two, so that solvers share problems, and a search in a wider
    range comes back to the places that are stored.
    """

    x: np.ndarray
    most: np.ndarray
    level: float
    width: float
    rising: bool

    def scan(self) -> np.ndarray:
        """The trials of each place in the first round."""
        x, asked = self.x, np.zeros(len(self.x), int)
        spacing = 2 ** np.ceil(np.log2(max(x[-1] - x[0], 1) / _SCAN))
        marks = np.arange(np.ceil(x[0] / spacing), x[-1] / spacing) * spacing
        asked[[0, -1, *map(self._nearest, marks)]] = 1
        return asked

    def foreseen(self, asked: np.ndarray) -> tuple[float, int]:
        """A guess at the solves and the new places still to come.

        Before any solve the steepness is unknown. For most solvers the curve's scale is near a third of
        the square root of the size, and an interval needs some 90 solves for each square of scale over width.
        """
        scale = np.sqrt(np.median(self.x)) / 3
        needed = (3 * _SCAN + _FEWEST_NEAR + 90 * (scale / self.width) ** 2) / (
            4 * self.level * (1 - self.level)
        )
        solves = min(
            max(needed - asked.sum(), needed / 4), MOST_POINTS * self.most.max(), (self.most - asked).sum()
        )
        return float(solves), min(_SCAN + _SCAN // 2, int(np.count_nonzero(asked == 0)))

    def step(self, asked: np.ndarray, outcomes: Sequence[np.ndarray]) -> np.ndarray | str:
        """The trials of each place after one more round, or the state in which the search ends.

        `outcomes` has an array for each place that was asked: 1 for a success, 0 for a miss, NaN for a skip.
        """
        hits, tries = np.zeros((2, len(self.x), BUNDLES), int)
        for place, each in zip(np.flatnonzero(asked), outcomes, strict=True):
            bundles = np.arange(len(each)) % BUNDLES
            hits[place] = np.bincount(bundles[each == 1], minlength=BUNDLES)
            tries[place] = np.bincount(bundles[~np.isnan(each)], minlength=BUNDLES)
        seen = np.flatnonzero(tries.any(axis=1))
        if len(seen) < 2:
            return NO_CROSSING if len(seen) else SKIPPED
        x = self.x[seen]
        count, solves, level = falling(
            hits[seen].sum(axis=1), tries[seen].sum(axis=1), self.level, self.rising
        )
        if turns_back(count, solves, level):
            return NOT_MONOTONE
        found, room = locate(x, count, solves, level), self.most - asked
        room[(asked > 0) & ~tries.any(axis=1)] = 0
        side = sides(count, solves, level)
        outside = (side[0] < 0 and found.centre < x[0]) or (side[-1] > 0 and found.centre > x[-1])
        margin = 3 * found.scale
        stray = np.where(count / solves >= level, x > found.high + margin, x < found.low - margin)
        doubts = seen[_contradictions(count / solves, level, stray | outside) & (side == 0)]
        if (again := doubts[room[doubts] > 0]).size:
            return asked + np.isin(np.arange(len(asked)), again) * np.minimum(asked, room)
        if outside:
            return NO_CROSSING
        near = solves[np.abs(x - found.centre) <= max(4 * found.scale, self._gap(found.centre))].sum()
        width = found.high - found.low
        more = self._more(asked, room, found, level, _batch(near, width / self.width))
        spent = not more.any() or asked.sum() >= MOST_POINTS * self.most.max()
        if spent or (width <= self.width and near >= _FEWEST_NEAR):
            record = crossing(self.x, hits, tries, self.level, self.rising)
            if not record["note"] and record["high"] - record["low"] <= self.width * (1 + 1e-9):
                return FOUND
            if spent:
                return NO_CROSSING if record["note"] else TOO_WIDE
        return asked + more

    def _more(
        self, asked: np.ndarray, room: np.ndarray, found: Location, level: float, batch: int
    ) -> np.ndarray:
        """`batch` trials, at the crossing and to either side of it, where they also show the slope."""
        # The places draw in as the interval narrows, lest a lopsided curve bias it more than chance does.
        share = np.clip(np.sqrt((found.high - found.low) / found.scale), 0.6, 1.2)
        reach = max(share * found.scale, (found.high - found.low) / 4)
        spacing = 2 ** np.floor(np.log2(reach))
        # A rate far from one half says little, so the places lean towards the middle of the curve.
        centre = found.centre + found.scale * np.log(level / (1 - level)) / 4
        targets = np.round((centre + reach * np.array([0, -1, 1])) / spacing) * spacing
        places = list(map(self._nearest, targets))
        after = int(np.searchsorted(self.x, found.centre))
        if 0 < after < len(self.x):  # A steep curve still needs a place on each side.
            places[1:] = min(places[1], after - 1), max(places[2], after)
        within = np.abs(self.x - np.clip(centre, self.x[0], self.x[-1])) <= 3 * found.scale
        within[places] = True
        more = np.zeros_like(asked)
        for turn in range(batch):
            if not (free := np.flatnonzero(within & (more < room))).size:
                break
            more[free[np.abs(free - places[(0, 1, 2, 0, 1, 2, 0)[turn % 7]]).argmin()]] += 1
        return more

    def _nearest(self, value: float) -> int:
        return int(np.abs(self.x - value).argmin())

    def _gap(self, value: float) -> float:
        after = np.clip(np.searchsorted(self.x, value), 1, len(self.x) - 1)
        return float(self.x[after] - self.x[after - 1])


def _batch(near: int, excess: float) -> int:
    """Half of the solves that an interval `excess` times too wide still needs, within bounds."""
    return max(6, int(near * np.clip((excess**2 - 1) / 2, 0.12, 0.6)))


def _contradictions(rates: np.ndarray, level: float, suspect: np.ndarray) -> np.ndarray:
    """The suspect places whose rates are out of order, each with the place that it contradicts most.

    More trials there either clear them, or show that the rate turns back.
    """
    above, places = rates >= level, np.arange(len(rates))
    found = np.zeros(len(rates), bool)
    for odd in places[suspect]:
        if (others := places[(above != above[odd]) & ((places < odd) == above[odd])]).size:
            found[[odd, others[np.abs(rates[others] - rates[odd]).argmax()]]] = True
    return found
