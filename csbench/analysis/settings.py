"""What tells one group of solves from another: the setting of the problem, and the solver."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

from csbench.storage.schema import SCHEMA

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
Record = dict[str, Any]

SIZES = ("n", "m", "k")
GENERATORS = ("signal", "measurement", "noise")
KINDS = (*GENERATORS, "solver")
PROBLEM_COLUMNS = (*SIZES, *(kind + end for kind in GENERATORS for end in ("", "_params")), "seed")
SOLVER_COLUMNS = ("label", "solver", "solver_params", "solver_version", "hints")

#: Hints that give away part of the answer, as they are named to readers.
PRIVILEGES = {"k": "k", "noise_std": "noise", "known": "part of the support", "support": "support"}

_STORED = frozenset(SCHEMA.names)


@dataclass(eq=False)
class Cell:
    """One solver at one setting. Its rows differ only in their trial."""

    source: int
    key: str
    label: str
    setting: Record
    solver: Record
    solves: int = 0
    cpus: set[str] = field(default_factory=set)
    #: The metrics and costs of which it has values.
    measures: set[str] = field(default_factory=set)
    #: The same number for all cells with the same setting.
    point: int = 0

    @classmethod
    def of(cls, source: int, key: str, row: Mapping[str, Any]) -> "Cell":
        setting = {name: row.get(name) for name in SIZES}
        for kind in GENERATORS:
            setting |= {kind: row.get(kind), **options(kind, row.get(f"{kind}_params"))}
        solver = {name: row.get(name) for name in ("solver", "solver_version", "hints")}
        solver |= options("solver", row.get("solver_params"))
        label = str(row.get("label") or row.get("solver"))
        return cls(source, key, label, setting | {"seed": row.get("seed")}, solver)

    def __getitem__(self, column: str) -> Any:
        if column in self.setting:
            return self.setting[column]
        if column in ("delta", "rho"):
            above, below = (self["m"], self["n"]) if column == "delta" else (self["k"], self["m"])
            return above / below if above is not None and below else None
        if column == "setting":
            return self.point
        return self.label if column == "label" else self.solver.get(column)

    @property
    def tuned(self) -> bool:
        """Whether tuning chose its options, which may then differ from one setting to the next."""
        return bool(re.search(r"[\[,]tuned\]", self.label))

    @property
    def noisy(self) -> bool:
        silent = self["noise_std"] == 0 or str(self["noise_snr_db"]) == "inf"
        return self["noise"] not in (None, "none") and not silent

    def values(self, columns: Iterable[str]) -> tuple[Any, ...]:
        return tuple(self[column] for column in columns)

    def record(self, columns: Iterable[str]) -> Record:
        return {column: self[column] for column in columns}


def json_object(text: Any) -> Record:
    """The JSON object in `text`, or an empty one if it holds anything else."""
    try:
        parsed = json.loads(text)
    except (TypeError, ValueError):
        return {}
    return parsed if isinstance(parsed, dict) else {}


@lru_cache(maxsize=4096)
def options(kind: str, params: str | None) -> Mapping[str, Any]:
    """Stored options as columns, such as `noise_snr_db`. Lists and tables stay JSON text."""
    columns = {}
    for name, value in json_object(params).items():
        column = f"{kind}_option_{name}" if f"{kind}_{name}" in _STORED else f"{kind}_{name}"
        columns[column] = json.dumps(value) if isinstance(value, list | dict) else value
    return columns


def metric_column(name: str) -> str:
    """The column of a plugin's metric: its own name, unless a stored column has that."""
    return f"extra_{name}" if name in _STORED else name


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def order(values: Iterable[Any]) -> tuple[tuple[int, Any], ...]:
    """A sort key for values of any types: nothing, then numbers, then text."""
    return tuple((0, 0) if v is None else (1, v) if is_number(v) else (2, str(v)) for v in values)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def split(cells: Iterable[Cell], columns: Sequence[str]) -> list[list[Cell]]:
    """The cells in groups that agree on `columns`, in ascending order."""
    groups = grouped(cells, lambda cell: cell.values(columns))
    return [groups[key] for key in sorted(groups, key=order)]


def by_solver(cells: Iterable[Cell], columns: Sequence[str]) -> list[list[Cell]]:
    """`split` within each solver, with the solvers in the order of `cells`."""
    return [
        part for group in grouped(cells, lambda cell: cell.label).values() for part in split(group, columns)
    ]


def setting_columns(cells: Iterable[Cell]) -> list[str]:
    """Sizes, then each generator followed by its options, then the seed."""
    names = dict.fromkeys(name for cell in cells for name in cell.setting)
    place = {name: index for index, name in enumerate((*SIZES, *GENERATORS, "seed"))}
    return sorted(names, key=lambda name: place.get(name.partition("_")[0], len(place)))


def varying(cells: Sequence[Cell]) -> list[str]:
    """The columns that tell settings apart. An option does not, if its generator's name implies it."""
    points = list({cell.point: cell for cell in cells}.values())

    def varies(column: str) -> bool:
        kind, _, option = column.partition("_")
        owners = grouped(points, lambda cell: cell[kind] if option and kind in GENERATORS else None)
        return any(len({cell[column] for cell in group}) > 1 for group in owners.values())

    return [column for column in setting_columns(points) if varies(column)]


def naming(cells: Sequence[Cell]) -> list[str]:
    """The columns of `varying` that readers need. Of more than three, those that follow from the rest go."""
    points, columns = list({cell.point: cell for cell in cells}.values()), varying(cells)
    lesser = [name for name in columns if name in SIZES or name.endswith(("_basis", "_size"))]
    for name in dict.fromkeys([*lesser[::-1], *columns[::-1]] if len(columns) > 3 else []):
        rest = [other for other in columns if other != name]
        if name not in GENERATORS and len({cell.values(rest) for cell in points}) == len(points):
            columns = rest
    return columns


def brief(columns: Sequence[str]) -> dict[str, str]:
    """Each column without its generator's name, as in "pattern", unless another would be called the same."""
    short = {name: name.partition("_")[2] or name for name in columns}
    return {name: word if list(short.values()).count(word) == 1 else name for name, word in short.items()}


def setting_names(cells: Sequence[Cell]) -> dict[int, str]:
    """A short name for each point, in order: "phantom, radial, lines = 22"."""
    columns = brief(naming(cells))

    def words(cell: Cell) -> Iterator[str]:
        for column, word in columns.items():
            if column == "noise":
                yield f"{cell[column]} noise".replace("none ", "no ")
            elif (value := cell[column]) is not None:
                yield value if isinstance(value, str) else f"{word} = {show(value)}"

    return {group[0].point: ", ".join(words(group[0])) for group in split(cells, list(columns))}


def swept_options(cells: Sequence[Cell]) -> list[str]:
    """The options of which some solver has several values, other than by tuning."""
    return differing_options([cell for cell in cells if not cell.tuned])


def differing_options(cells: Sequence[Cell]) -> list[str]:
    found: dict[str, None] = {}
    for group in grouped(cells, lambda cell: cell["solver"]).values():
        names = dict.fromkeys(name for cell in group for name in cell.solver if name not in _STORED)
        found |= {name: None for name in names if len({cell[name] for cell in group}) > 1}
    return list(found)


def told(cells: Iterable[Cell]) -> str:
    """What these solves knew beyond A and y: "k, noise". A noise level of zero is of no help."""
    hints = {
        hint
        for text, noisy in {(cell["hints"], cell.noisy) for cell in cells}
        for hint in map(str.strip, (text or "").split(","))
        if noisy or hint != "noise_std"
    }
    return ", ".join(word for hint, word in PRIVILEGES.items() if hint in hints)


def is_oracle(cell: Cell) -> bool:
    """A solver that is told the whole support is a reference for the others, and no rival."""
    return "support" in told([cell]).split(", ")


def show(value: Any) -> str:
    return "none" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def describe(setting: Mapping[str, Any]) -> str:
    """A setting in words: "m = 100, noise = gaussian (snr_db = 20)". What has no value is left out."""
    words = grouped(
        (name for name, value in setting.items() if value is not None),
        lambda name: kind if (kind := name.partition("_")[0]) in GENERATORS and setting.get(kind) else name,
    )
    parts = []
    for name, columns in words.items():
        given = [f"{c.removeprefix(name + '_')} = {show(setting[c])}" for c in columns if c != name]
        parts.append(f"{name} = {show(setting[name])}" + f" ({', '.join(given)})" * bool(given))
    return ", ".join(parts)
