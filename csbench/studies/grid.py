"""Expanding a study's grid into points, each with the solvers that meet it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from csbench.components import options
from csbench.components.component import call_named
from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.problems.building import Choice, Point
from csbench.studies import limits
from csbench.studies.axes import axis, combinations, count, with_keys
from csbench.studies.choices import Chooser, Entrant, entries
from csbench.studies.schema import GRID, RATIOS, RIVALS, SIZES, Settings, checked_settings, overridden

_DEFAULTS = {"signal": "sparse", "measurement": "gaussian", "noise": "none"}

Cell = tuple[Point, Entrant, int]


def expand(
    keys: Mapping[str, Any], settings: Settings, registry: Registry, chooser: Chooser, same_trials: bool
) -> list[Cell]:
    """Each possible point with each of its solvers, and their trials; `same_trials` overrules `points`."""
    blocks = []
    for table in _tables(keys):
        own = table.get("trials", settings.trials)
        trials = settings.trials if same_trials else checked_settings({"trials": own}).trials
        blocks.append(_Block(table, trials, settings.memory, registry, chooser))
    limits.check_counts(sum(block.count for block in blocks), max(block.trials for block in blocks))
    for block in blocks:
        block.check_largest()
    found: dict[str, dict[str, Cell]] = {}
    impossible: Counter[str] = Counter()
    for block in blocks:
        entrants = [entrant for entry in block.solvers for entrant in chooser.entrants(entry)]
        for point in block.points():
            if reason := block.rejection(point):
                impossible[reason] += 1
                continue
            for entrant in entrants:
                _enter(found.setdefault(point.id, {}), point, entrant, block.trials)
    if not found:
        raise InputError(f"no point of the grid is possible: {'; '.join(impossible)}")
    for remark in sorted(set().union(*(block.remarks for block in blocks))):
        notice(remark)
    if total := impossible.total():
        notice(f"left out {total} impossible point{'s' * (total > 1)}: {'; '.join(impossible)}")
    return sorted((cell for cells in found.values() for cell in cells.values()), key=_matrix)


def _matrix(cell: Cell) -> tuple[Any, ...]:
    """Sorting by this makes neighbours of the points that share a matrix, so that it is built once."""
    point = cell[0]
    return point.seed, point.n, point.m, point.measurement.name, point.measurement.params


def _enter(cells: dict[str, Cell], point: Point, entrant: Entrant, trials: int) -> None:
    if entrant.label in cells:
        point, first, earlier = cells[entrant.label]
        if _identity(first) != _identity(entrant):
            raise InputError(f"two different solvers have the label {entrant.label!r}; give each its own")
        trials = max(trials, earlier)
    cells[entrant.label] = point, entrant, trials


def _identity(entrant: Entrant) -> object:
    return entrant.choice.name, entrant.choice.params, entrant.withhold


def _tables(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    shared = _DEFAULTS | {key: value for key, value in keys.items() if key != "points"}
    points = keys.get("points", [{}])
    if not isinstance(points, list | tuple) or not points or not all(isinstance(p, Mapping) for p in points):
        raise InputError("points must be a list of tables, as in [{ m = 50, k = 16 }, { m = 80, k = 32 }]")
    return [overridden(shared, with_keys(point, (*GRID, "trials"), "key in points:")) for point in points]


class _Block:
    """One full product of axes: the whole study, or one entry of its `points`."""

    def __init__(
        self, table: Mapping[str, Any], trials: int, memory: int, registry: Registry, chooser: Chooser
    ):
        self.trials, self.memory = trials, memory
        self.components, self.chooser = registry.components, chooser
        self.remarks: set[str] = set()
        for rivals in RIVALS:
            if len(given := [key for key in rivals if key in table]) > 1:
                raise InputError(f"{' and '.join(given)} say the same thing; give only one of them")
        if "solvers" not in table:
            raise InputError('the key solvers is missing; add, say, solvers = ["bp", "omp"]')
        self.sizes = {
            key: axis(key, table[key], key not in RATIOS) for key in ("seed", *SIZES) if key in table
        }
        self.largest = {key: max(_size(key, v) for v in each.extremes()) for key, each in self.sizes.items()}
        self.generators = [entries(kind, table[kind], registry) for kind in _DEFAULTS]
        self.solvers = entries("solver", table["solvers"], registry)
        per_kind = (sum(count(entry.axes) for entry in kind) for kind in (*self.generators, self.solvers))
        self.count = count(self.sizes) * math.prod(per_kind)

    def _recipes(self) -> Iterator[tuple[Choice, ...]]:
        per_kind = ([c for entry in kind for c in self.chooser.choices(entry)] for kind in self.generators)
        return itertools.product(*per_kind)

    def check_largest(self) -> None:
        for recipe in self._recipes():
            self._point(self.largest, *recipe)

    def points(self) -> Iterator[Point]:
        for recipe in self._recipes():
            for sizes in combinations(self.sizes):
                yield self._point({key: _size(key, value) for key, value in sizes.items()}, *recipe)

    def _point(self, given: Mapping[str, Any], signal: Choice, measurement: Choice, noise: Choice) -> Point:
        n, m, k = self._sizes(given, signal, measurement).values()
        if n is None or (m is None and "delta" not in given):
            raise InputError(f"the size {'n' if n is None else 'm (or delta = m/n)'} is missing")
        m = _rounded(given["delta"] * n) if m is None else m
        if k is None and "rho" in given:
            k = _rounded(given["rho"] * m)
        elif k is None and "blocks" in given:
            k = given["blocks"] * self._block_size(signal)
        elif k is None and "k" in self.components["signal", signal.name].required:
            raise InputError(f"the size k (or rho = k/m) is missing, and signal {signal.name!r} needs it")
        entry_bytes = 16 if measurement.options.get("field") == "complex" else 8
        matrix = self.components["measurement", measurement.name]
        limits.check_sizes(n, m, matrix, entry_bytes, self.memory)
        return Point(given.get("seed", 0), n, m, k, signal, measurement, noise)

    def _sizes(self, given: Mapping[str, Any], signal: Choice, measurement: Choice) -> dict[str, Any]:
        """n, m and k as the generators fix them, else as the study gives them, else None."""
        sizes = {key: given.get(key) for key in ("n", "m", "k")}
        fixed: dict[str, int] = {}
        for choice in (signal, measurement):
            for key, size in (self._ask(choice, "sizes", sizes) or {}).items():
                if fixed.setdefault(key, int(size)) != size:
                    raise InputError(
                        f"signal {signal.name!r} has {key} = {fixed[key]}, "
                        f"but measurement {measurement.name!r} has {key} = {size}"
                    )
                for unused in given.keys() & next((r for r in RIVALS if key in r), (key,)):
                    if (unused, given[unused]) != (key, size):
                        self.remarks.add(
                            f"{choice.kind} {choice.name!r} sets {key}, so {unused} is not used for it"
                        )
            sizes |= fixed
        return sizes

    def _block_size(self, signal: Choice) -> int:
        values = options.resolved(self.components["signal", signal.name], signal.options)
        if not values.get("block_size"):
            raise InputError(f"blocks needs a signal with a block_size, and {signal.name!r} has none; give k")
        return int(values["block_size"])

    def rejection(self, point: Point) -> str | None:
        if point.k is not None and point.k > point.n:
            return "k > n"
        if point.m < 1:
            return "m < 1"
        for choice in point.choices:
            if reason := self._ask(choice, "rejects", {"n": point.n, "m": point.m, "k": point.k}):
                return f"{choice.name}: {reason}"
        return None

    def _ask(self, choice: Choice, question: str, sizes: Mapping[str, Any]) -> Any:
        component = self.components[choice.kind, choice.name]
        if (function := getattr(component, question)) is None:
            return None
        try:
            return call_named(function, options.resolved(component, choice.options) | dict(sizes))
        except Exception as error:
            kind = "" if isinstance(error, InputError) else f"its {question} raised {type(error).__name__}: "
            raise InputError(f"{choice.kind} {choice.name!r}: {kind}{error}") from None


def _size(key: str, value: Any) -> Any:
    number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf
    if key in RATIOS:
        if number and value <= limits.MAX_SIZE:
            return value
        raise InputError(f"{key} must be a ratio, zero or more, not {value!r}")
    least = int(key in ("n", "m"))
    if number and value == int(value) and value >= least and (key != "seed" or value < 2**63):
        return int(value)
    advice = {"m": "; for a share of n, use delta", "k": "; for a share of m, use rho"}
    tip = advice.get(key, "") if number and 0 < value < 1 else ""
    if isinstance(value, str | Mapping):
        tip = "; a range is written { start = 1, stop = 9, step = 2 }"
    raise InputError(f"{key} must be a whole number, {least} or more, not {value!r}{tip}")


def _rounded(size: float) -> int:
    """Halves go up, also those that binary fractions leave just short."""
    return math.floor(size + 0.5 + 1e-9)
