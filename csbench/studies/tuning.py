"""The candidates among which tuning chooses a solver's options."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from csbench.errors import InputError
from csbench.problems.seeding import random_stream
from csbench.studies import limits
from csbench.studies.axes import combinations, count
from csbench.studies.choices import Chooser, Entry, SolverEntry, plain


@dataclass(frozen=True)
class Candidate:
    """`options` holds the tuned options. `edges` names those that stand at an end of their range."""

    entrant: SolverEntry
    options: Mapping[str, Any] = field(default_factory=dict)
    edges: tuple[str, ...] = ()


def candidates(entry: Entry, chooser: Chooser, budget: int) -> Iterator[list[Candidate]]:
    """For each label of the entry, its candidates. An untuned solver is its own only one."""
    for name, each in entry.tune.items():
        limits.check_tuned(name, each.size)
    values = {name: _distinct(list(entry.tune[name])) for name in sorted(entry.tune)}
    places = _spread([len(each) for each in values.values()], budget)
    tried = [{name: values[name][at] for name, at in zip(values, place, strict=True)} for place in places]
    for given in combinations(entry.axes):
        entrants = [chooser.entrant(entry, given | options) for options in tried]
        # As the solver gets them: "0.1" may have become a number.
        taken = [{name: {**each.choice.options, **each.hints}[name] for name in values} for each in entrants]
        ranges = {name: [each[name] for each in taken] for name in values}
        found = []
        for entrant, options, read in zip(entrants, tried, taken, strict=True):
            at = given | options
            edges = [n for n in read if _at_edge(n, ranges[n], entry, at | {n: read[n]}, chooser)]
            shown = {n: read[n] if isinstance(read[n], int | float) else options[n] for n in read}
            found.append(Candidate(entrant, plain(shown), tuple(edges)))
        yield list({each.entrant.choice.params: each for each in found}.values())


def cells_per_point(entry: Entry, budget: int) -> int:
    """A candidate has a cell to be tuned in, and one to be tested in should it win."""
    return count(entry.axes) * (2 * min(count(entry.tune), budget) if entry.tune else 1)


def _distinct(values: list[Any]) -> list[Any]:
    return list({repr(plain(value)): value for value in values}.values())


def _spread(sizes: Sequence[int], budget: int) -> list[tuple[int, ...]]:
    """All places in a product of axes, or `budget` of them that use each axis evenly from end to end."""
    import numpy as np

    if math.prod(sizes) <= budget:
        return list(np.ndindex(*sizes))
    rng = random_stream("candidates", list(sizes), budget)
    shares = np.linspace(0, 1, budget) if budget > 1 else np.array([0.5])
    columns = [
        np.arange(budget) * size // budget if size < budget else np.round(shares * (size - 1)).astype(int)
        for size in sizes
    ]
    # Of many Latin hypercubes (McKay, Beckman and Conover 1979), the one whose points crowd least.
    designs = [np.stack([rng.permutation(column) for column in columns], axis=1) for _ in range(32)]

    def crowding(design: Any) -> float:
        some = design[:256] / np.array(sizes)
        gaps = ((some[:, None] - some) ** 2).sum(axis=2)[np.triu_indices(len(some), 1)]
        return float(np.sum(1 / (gaps + 1e-9)))

    places = set(map(tuple, min(designs, key=crowding).tolist()))
    while len(places) < budget:
        places.add(tuple(rng.integers(sizes).tolist()))
    return sorted(places)


def _at_edge(name: str, values: list[Any], entry: Entry, given: Mapping[str, Any], chooser: Chooser) -> bool:
    """Whether a value is the least or the greatest of several, and the solver would take one beyond it."""
    numbers = [each for each in values if isinstance(each, int | float) and not isinstance(each, bool)]
    value = given[name]
    if len(numbers) < 2 or value not in (min(numbers), max(numbers)):
        return False
    sign = 1 if value == max(numbers) else -1
    for beyond in (math.nextafter(value, sign * math.inf), value + sign):
        with suppress(InputError):
            chooser.entrant(entry, {**given, name: beyond})
            return True
    return False
