"""Listing the candidates among which tuning chooses a solver's options.

The candidates are all combinations of the values in an entry's `tune` table. If those are more than the
study's budget, an evenly spread sample of them is taken, which is the same in every run.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.problems.seeding import random_stream
from csbench.studies import limits
from csbench.studies.axes import combinations, count_combinations
from csbench.studies.choices import SolverEntry, plain
from csbench.studies.entries import ComponentEntry
from csbench.studies.resolver import OptionResolver

#: The number of random samples among which the most evenly spread one is chosen.
_DESIGNS = 32

#: The evenness of a sample is judged on at most this many of its points, since the cost is quadratic.
_POINTS_COMPARED = 256


@dataclass(frozen=True)
class Candidate:
    """One set of options that tuning may choose. A solver that is not tuned is its own only candidate.

    Attributes
    ----------
    solver
        The solver with these options.
    options
        The values of the tuned options alone, in the types of JSON.
    edges
        The tuned options whose value lies at an end of its range, although the solver allows values beyond.
    """

    solver: SolverEntry
    options: Mapping[str, Any]
    edges: tuple[str, ...]


def candidates_per_label(
    entry: ComponentEntry, resolver: OptionResolver, budget: int
) -> Iterator[list[Candidate]]:
    """Yield the list of candidates for each label of an entry. An entry that sweeps options has several."""
    values_to_try = _values_to_try(entry, budget)
    for fixed_values in combinations(entry.axes):
        yield _candidates(entry, resolver, fixed_values, values_to_try)


def cells_per_point(entry: ComponentEntry, budget: int) -> int:
    """Return how many cells an entry adds at each point of the grid, without building its candidates."""
    labels = count_combinations(entry.axes)
    if not entry.tune:
        return labels
    candidates = min(count_combinations(entry.tune), budget)
    # A candidate has one cell in which it is tuned, and one in which it is tested if it wins.
    return labels * candidates * 2


def _values_to_try(entry: ComponentEntry, budget: int) -> list[dict[str, Any]]:
    """Return at most `budget` combinations of the tuned options' values, as the study wrote them."""
    for name, tuned_axis in entry.tune.items():
        limits.check_tuned(name, tuned_axis.size)
    values = {name: _distinct(entry.tune[name]) for name in sorted(entry.tune)}
    sizes = [len(option_values) for option_values in values.values()]
    chosen = []
    for indices in _spread_indices(sizes, budget):
        chosen.append({name: values[name][index] for name, index in zip(values, indices, strict=True)})
    return chosen


def _distinct(values: Iterable[Any]) -> list[Any]:
    """Remove repeated values, which need not be hashable."""
    return list({repr(plain(value)): value for value in values}.values())


def _candidates(
    entry: ComponentEntry,
    resolver: OptionResolver,
    fixed_values: Mapping[str, Any],
    values_to_try: Sequence[Mapping[str, Any]],
) -> list[Candidate]:
    """Build the candidates of one label. `fixed_values` holds the options that are set and not tuned."""
    solvers = [resolver.solver(entry, {**fixed_values, **written}) for written in values_to_try]
    ranges = {name: _numeric_range(solvers, name) for name in entry.tune}

    by_params = {}  # Values that are written differently may turn out to be the same candidate.
    for solver, written in zip(solvers, values_to_try, strict=True):
        shown = dict(written)
        edges = []
        for name in written:
            value = _value_received(solver, name)
            if isinstance(value, int | float):
                shown[name] = value
            for beyond in _values_beyond(value, ranges[name]):
                if _is_allowed(entry, resolver, {**fixed_values, **written, name: beyond}):
                    edges.append(name)
                    break
        by_params[solver.choice.params] = Candidate(solver, plain(shown), tuple(edges))
    return list(by_params.values())


def _value_received(solver: SolverEntry, name: str) -> Any:
    """Return an option or a hint as the solver gets it. The text "0.1", say, may have become a number."""
    return solver.hints[name] if name in solver.hints else solver.choice.options[name]


def _numeric_range(solvers: Sequence[SolverEntry], name: str) -> tuple[float, float] | None:
    """Return the smallest and the largest value of an option, or None if fewer than two are numbers."""
    values = [_value_received(solver, name) for solver in solvers]
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(numbers) < 2:
        return None
    return min(numbers), max(numbers)


def _values_beyond(value: Any, numeric_range: tuple[float, float] | None) -> list[float]:
    """If a value is an end of the range, return the next float and the next whole step outside the range."""
    if numeric_range is None or value not in numeric_range:
        return []
    direction = 1 if value == max(numeric_range) else -1
    return [math.nextafter(value, direction * math.inf), value + direction]


def _is_allowed(entry: ComponentEntry, resolver: OptionResolver, values: Mapping[str, Any]) -> bool:
    try:
        resolver.solver(entry, values)
    except InputError:
        return False
    return True


def _spread_indices(sizes: Sequence[int], budget: int) -> list[tuple[int, ...]]:
    """Return all indices of an array of this shape, or `budget` of them that cover each axis evenly.

    The sample is the least crowded of several Latin hypercubes (McKay, Beckman and Conover 1979).
    """
    if math.prod(sizes) <= budget:
        return list(np.ndindex(*sizes))
    rng = random_stream("candidates", list(sizes), budget)
    columns = [_even_indices(size, budget) for size in sizes]
    designs = []
    for _ in range(_DESIGNS):
        shuffled_columns = [rng.permutation(column) for column in columns]
        designs.append(np.stack(shuffled_columns, axis=1))
    best_design = min(designs, key=lambda design: _crowding(design, sizes))

    chosen = {tuple(indices) for indices in best_design.tolist()}
    while len(chosen) < budget:  # On short axes, a design can hold the same point twice.
        chosen.add(tuple(rng.integers(sizes).tolist()))
    return sorted(chosen)


def _even_indices(size: int, count: int) -> np.ndarray:
    """Return `count` indices spread evenly over an axis from end to end. On a short axis they repeat."""
    if size < count:
        return np.arange(count) * size // count
    positions = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    return np.round(positions * (size - 1)).astype(int)


def _crowding(design: np.ndarray, sizes: Sequence[int]) -> float:
    """Return the sum of the inverse squared distances between a design's points, which are its rows."""
    points = design[:_POINTS_COMPARED] / np.array(sizes)
    squared_distances = ((points[:, None] - points) ** 2).sum(axis=2)
    each_pair_once = np.triu_indices(len(points), 1)
    return float(np.sum(1 / (squared_distances[each_pair_once] + 1e-9)))
