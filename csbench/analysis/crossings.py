"""Where a solver's success rate crosses a level, along k or m.

A monotone fit to the rates says whether they cross, and about where. A logistic curve, weighted towards
that place, gives the point; refitting it to resampled whole trials gives the interval.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from csbench.analysis.inference import Z, student
from csbench.analysis.locating import falling, locate, turns_back
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, by_solver, setting_columns
from csbench.analysis.summary import identifying
from csbench.errors import InputError
from csbench.studies.axes import rounded

OUTSIDE = "outside the grid"
NOT_MONOTONE = "not monotone"
RESAMPLES = 400
#: More trials than this are resampled in as many bundles of whole trials, which bounds the memory.
BUNDLES = 100
#: A search stops at the first interval that is narrow enough, which favours those narrow by chance.
_STOPPED = 1.2


#: For each axis, the size that moves along it, and the size that it is a share of.
_AXES = {"k": ("k", None), "m": ("m", None), "rho": ("k", "m"), "delta": ("m", "n")}


def curves(rows: Rows, along: str) -> list[list[Cell]]:
    """The cells in runs that differ only in `along`, each in ascending order."""
    return [run for _, run in _runs(rows, _AXES[along][0])]


def _runs(rows: Rows, size: str) -> list[tuple[Record, list[Cell]]]:
    """Each run, with what it holds fixed in place of k: a search along m may keep to values of rho."""
    cells = sorted((cell for cell in rows.cells if cell[size] is not None), key=lambda cell: cell[size])
    cells.sort(key=lambda cell: rows.labels.index(cell.label))
    others = [name for name in setting_columns(rows.cells) if name != size]
    if size == "m" and (ratios := rows.searched.get("rho")):
        others.remove("k")
        return [
            ({"k": None, "rho": rho}, run)
            for rho in ratios
            for run in by_solver((c for c in cells if c["k"] == rounded(rho * c["m"])), others)
        ]
    return [({}, run) for run in by_solver(cells, others)]


def natural_axis(rows: Rows) -> str | None:
    """The size that was searched, else whichever of k and m has the longer runs; None if neither has any."""
    if search := rows.searched:
        return _AXES[search["along"]][0]
    longest = {axis: max(map(len, curves(rows, axis)), default=0) for axis in ("k", "m")}
    axis = "k" if longest["k"] >= min(longest["m"], 4) else "m"
    return axis if longest[axis] > 1 else None


def crossings(
    rows: Rows, along: str | None = None, levels: Sequence[float] | None = None, resamples: int = RESAMPLES
) -> list[Record]:
    """One record per solver, level and setting of everything but `along`. The defaults follow a search."""
    search = rows.searched
    along = along or search.get("along") or natural_axis(rows) or ("k" if curves(rows, "k") else "m")
    levels = ([search["level"]] if search else (0.5, 0.9)) if levels is None else levels
    if along not in _AXES:
        raise InputError(f"transitions lie along 'k' or 'm', or their ratios 'rho' or 'delta', not {along!r}")
    if not all(0 < level < 1 for level in levels):
        raise InputError(f"levels are success rates between 0 and 1, such as 0.5; not {list(levels)}")
    size, whole = _AXES[along]
    runs = _runs(rows, size)
    if rows.cells and not runs:
        raise InputError("these results have no k; look along 'm'")
    cells = list(dict.fromkeys(cell for _, run in runs for cell in run))
    hits, tries = _counts(rows, cells)
    place = {cell: at for at, cell in enumerate(cells)}
    columns = ["label", "solver", *(name for name in identifying(rows.cells) if name != size)]
    records = []
    for held, run in runs:
        part, x = [place[cell] for cell in run], np.array([cell[size] for cell in run], float)
        for level in levels if tries[part].any() else ():
            unit = run[0][whole] if whole else 1
            found = crossing(x / unit, hits[part], tries[part], level, size == "m", resamples)
            records.append(run[0].record(columns) | held | {"along": along, "level": level} | found)
    return records


def _counts(rows: Rows, cells: Sequence[Cell]) -> tuple[np.ndarray, np.ndarray]:
    """Successes and solves, by cell and bundle of trials."""
    hits, tries = np.zeros((2, len(cells), BUNDLES), np.int32)
    found = rows.query(
        f"""SELECT grp, trial % {BUNDLES} AS bundle, count(*) FILTER (hit) AS hits, count(hit) AS tries
            FROM solves GROUP BY ALL""",
        [[cell] for cell in cells],
        arrays=True,
    )
    if found:
        hits[found["grp"], found["bundle"]] = found["hits"]
        tries[found["grp"], found["bundle"]] = found["tries"]
    return hits, tries


def crossing(
    x: np.ndarray, hits: np.ndarray, tries: np.ndarray, level: float, rising: bool, resamples: int = RESAMPLES
) -> Record:
    """The crossing of one curve. `hits` and `tries` have a row per value of x and a column per trial."""
    from scipy.optimize import isotonic_regression

    used = np.ix_(tries.any(axis=1), tries.any(axis=0))
    x, hits, tries = x[used[0].ravel()], hits[used], tries[used]
    solves = tries.sum(axis=1)
    rates = hits.sum(axis=1) / solves
    # A search gives a few places many trials and others one, which a grid with a stray skip does not.
    uneven = len(x) > 1 and solves.max() > 3 * solves.min()
    if uneven and turns_back(*falling(hits.sum(axis=1), solves, level, rising)):
        return {"estimate": None, "low": None, "high": None, "note": NOT_MONOTONE, "side": ""}
    monotone = isotonic_regression(rates, weights=solves, increasing=rising).x
    before = int(np.count_nonzero((monotone >= level - 1e-12) != rising))
    if before in (0, len(x)):
        side = f"below {x[0]:g}" if before == 0 else f"above {x[-1]:g}"
        return {"estimate": None, "low": None, "high": None, "note": OUTSIDE, "side": side}
    left, right = x[before - 1], x[before]
    if uneven:
        # Rates from a trial or two say nothing one by one, so a curve through them all places the window.
        found = locate(x, *falling(hits.sum(axis=1), solves, level, rising))
        centre, width, ends = found.centre, max(right - left, 3 * found.scale), [found.low, found.high]
    else:
        steep = x[(monotone > 0.2) & (monotone < 0.8)]
        # More trials narrow the window, so that a curve that is not logistic biases the fit less than chance.
        shrink = np.clip((20 / np.median(solves)) ** 0.2, 0.4, 1)
        width = shrink * max(right - left, 0.6 * np.ptp(steep) if len(steep) else 0)
        centre, ends = (left + right) / 2, []
    near = np.abs(x - centre) < 4 * width
    fit, *fitted = centre + width * _fit(
        (x[near] - centre) / width, hits[near], tries[near], level, rising, resamples
    )
    estimate, ends = np.clip(fit, x[0], x[-1]), [*ends, *fitted]
    if jump := np.count_nonzero((rates[near] > 0) & (rates[near] < 1)) < 2:
        # The data show no slope, so the crossing may be anywhere between its two neighbours.
        estimate, ends = np.clip(fit, left, right), [*ends, left, right]
    low, high = min([estimate, *ends]), max([estimate, *ends])
    if uneven and not jump:
        low, high = estimate + _STOPPED * (np.array([low, high]) - estimate)
    # More than a step past the grid, the fitted curve knows nothing: that end is open.
    low, high = 0 if low < 2 * x[0] - x[1] else max(0, low), np.inf if high > 2 * x[-1] - x[-2] else high
    return {"estimate": float(estimate), "low": float(low), "high": float(high), "note": "", "side": ""}


def _fit(
    t: np.ndarray, hits: np.ndarray, tries: np.ndarray, level: float, rising: bool, resamples: int
) -> np.ndarray:
    """The crossing, then the ends of two intervals, of which the caller takes the union.

    One resamples trials. That sees no chance where all trials happened to agree, so the other draws from
    the fitted curve.
    """
    trials, solves, rng = tries.shape[1], tries.sum(axis=1), np.random.default_rng(0)
    fitted = _logistic(t, hits.sum(axis=1)[None], solves)

    def crossed(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        sign = 1 if rising else -1
        return ((np.log(level / (1 - level)) - a) / (sign * np.maximum(sign * b, 1e-3))).ravel()

    if not resamples:
        return crossed(*fitted)
    if trials == 1:  # One trial shows nothing of how trials differ.
        return np.r_[crossed(*fitted), -np.inf, np.inf]
    draws = _draws(trials, resamples)
    drawn = rng.binomial(solves, _chance(fitted[0] + fitted[1] * t), (resamples, len(t)))
    counts = np.vstack([draws @ hits.T, drawn]), np.vstack([draws @ tries.T, np.tile(solves, (resamples, 1))])
    refits = crossed(*_logistic(t, *counts, start=fitted)).reshape(2, -1)
    (low, middle, high), modelled = np.quantile(refits, [0.025, 0.5, 0.975], axis=1).T
    # Few trials hide part of their own spread (Hesterberg 2015), and uneven ones count as fewer (Kish 1965).
    weights = np.exp(-t * t / 2) @ tries
    trials = max(2, round(weights.sum() ** 2 / (weights @ weights)))
    stretch = np.sqrt(trials / (trials - 1)) * student(trials) / Z
    ends = middle + stretch * (np.array([low, high]) - middle)
    return np.r_[crossed(*fitted), ends, modelled[::2]]


@lru_cache(maxsize=8)
def _draws(trials: int, resamples: int) -> np.ndarray:
    """How often each resample holds each trial. The same data always get the same interval."""
    return np.random.default_rng(1).multinomial(trials, np.full(trials, 1 / trials), resamples).astype(float)


def _chance(log_odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


def _logistic(
    t: np.ndarray, hits: np.ndarray, tries: np.ndarray, start: tuple[ArrayLike, ArrayLike] = (0, 0)
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of counts, the log-odds a + b t that fit best near t = 0, by Newton's method.

    Firth's (1993) penalty keeps the slope finite when the rates jump from all to nothing.
    """
    closeness = np.exp(-t * t / 2)
    powers = np.stack([np.ones_like(t), t, t * t], axis=1)
    a, b = (np.full((len(hits), 1), value, float) for value in start)
    for _ in range(30):
        p = _chance(a + b * t)
        weight = closeness * tries * p * (1 - p) + 1e-12
        s0, s1, s2 = (weight @ powers).T[:, :, None]
        determinant = s0 * s2 - s1 * s1
        leverage = weight * (s2 - 2 * s1 * t + s0 * t * t) / determinant
        g0, g1 = ((closeness * (hits - tries * p + leverage * (0.5 - p))) @ powers[:, :2]).T[:, :, None]
        da, db = (s2 * g0 - s1 * g1) / determinant, (s0 * g1 - s1 * g0) / determinant
        size = np.maximum(np.abs(da), np.abs(db))
        a, b = a + da / np.maximum(1, size), b + db / np.maximum(1, size)
        if size.max() < 1e-2:
            break
    return a, b
