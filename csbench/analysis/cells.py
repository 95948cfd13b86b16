"""The cell: one solver at one setting, which is the smallest group of solves that an analysis looks at.

A setting is everything about a problem except its trial: the sizes, the generators with their options, and
the seed. All items of a data set belong to one setting, whatever their sizes. Python keeps one `Cell` object
per solver and setting, while the solves themselves stay on disk.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from csbench.analysis.values import Record, json_object
from csbench.hints import HINTS
from csbench.storage.manifest import Manifest
from csbench.storage.schema import SCHEMA

SIZES = ("n", "m", "k")
GENERATORS = ("signal", "measurement", "noise")

#: The kinds of component that a row names, each with a column of JSON text for its options.
KINDS = (*GENERATORS, "solver")

#: The stored columns that describe a cell's setting, and those that describe its solver.
PROBLEM_COLUMNS = (
    *SIZES,
    *("signal", "signal_params"),
    *("measurement", "measurement_params"),
    *("noise", "noise_params"),
    "seed",
)
SOLVER_COLUMNS = ("label", "solver", "solver_params", "solver_version", "hints")

STORED_COLUMNS = frozenset(SCHEMA.names)

#: The columns that are not stored but computed, each with its numerator and its denominator.
RATIOS = {"delta": ("m", "n"), "rho": ("k", "m")}


class SizeRange(NamedTuple):
    """The smallest and the largest value of n, m or k among the items of a data set."""

    low: int
    high: int

    def covers(self, other: "SizeRange") -> bool:
        return self.low <= other.low and other.high <= self.high


@dataclass(eq=False)
class Cell:
    """One solver at one setting. Its solves differ only in their trial and their item.

    `cell[column]` gives the value of any column of the setting or of the solver, or None if it has none.

    Attributes
    ----------
    source
        The index in `Rows.sources` of the folder or frame that holds its solves.
    key
        What its solves have in the column `cell_key`. That is their fingerprint, except in a data set, where
        each item has one of its own.
    label
        The solver's label. It gets a suffix, as in "bp (old)", if another solver has the same one.
    stored_label
        The label as the study gave it, without such a suffix.
    base_name
        The stored label without its options: "fista" for "fista[lam=0.1]".
    tuned
        Whether tuning chose the solver's options, which may then differ from one setting to the next.
    setting, solver
        The columns that describe the problem and the solver, with one column for each option.
    solves
        The number of its solves.
    answers, unconverged
        How many of them gave an answer, and how many of those reported that they had not converged.
    items
        The number of items among them, which is 0 unless the signals come from a data set.
    size_ranges
        In a data set, the range of each size that it has. A size in which the items differ is None in
        `setting`.
    rough_signals
        About how many different true signals they have, or 0 if that is not known.
    cpus
        The processors on which they were timed.
    measures
        The metrics and costs of which it has values.
    point
        The number of its setting. Cells with the same setting have the same number.
    """

    source: int
    key: str
    label: str
    stored_label: str
    base_name: str
    tuned: bool
    setting: Record
    solver: Record
    solves: int = 0
    answers: int = 0
    unconverged: int = 0
    items: int = 0
    size_ranges: Mapping[str, SizeRange] = field(default_factory=dict)
    rough_signals: int = 0
    cpus: set[str] = field(default_factory=set)
    measures: set[str] = field(default_factory=set)
    point: int = 0

    @classmethod
    def from_row(cls, source: int, key: str, row: Mapping[str, Any], manifest: Manifest) -> "Cell":
        """Describe a cell by the stored columns of one of its solves."""
        label = str(row.get("label") or row.get("solver"))
        solver = {name: row.get(name) for name in ("solver", "solver_version", "hints")}
        solver |= option_columns("solver", row.get("solver_params"))
        return cls(
            source=source,
            key=key,
            label=label,
            stored_label=label,
            base_name=manifest.base_name(label),
            tuned=manifest.is_tuned(label),
            setting=setting_of(row),
            solver=solver,
        )

    def __getitem__(self, column: str) -> Any:
        if column in self.setting:
            return self.setting[column]
        if column in RATIOS:
            numerator, denominator = self.values(RATIOS[column])
            if numerator is None or not denominator:
                return None
            return numerator / denominator
        if column == "setting":
            return self.point
        if column == "label":
            return self.label
        return self.solver.get(column)

    @property
    def noisy(self) -> bool:
        """Whether its measurements have noise of a level above zero."""
        if self["noise"] in (None, "none"):
            return False
        has_infinite_snr = self["noise_snr_db"] in (math.inf, "inf")  # JSON may hold infinity as text.
        return self["noise_std"] != 0 and not has_infinite_snr

    @property
    def is_natural(self) -> bool:
        """Whether its signals are images or recordings. Only those have a PSNR."""
        return "psnr_db" in self.measures

    @property
    def pools_sizes(self) -> bool:
        """Whether its items may differ in n, m and k. Its nominal ratio then stands for the sizes."""
        return self.items > 0 and "delta" in self.setting

    def set_size_ranges(self, ranges: Mapping[str, SizeRange]) -> None:
        """Record the sizes of its items. If they differ in k, the study gave rho, which is shown instead."""
        self.size_ranges = ranges
        self.setting.pop("rho", None)
        for size, (low, high) in ranges.items():
            self.setting[size] = low if low == high else None
        if self["k"] is None and {"k", "m"} <= ranges.keys():
            self.setting["rho"] = float(f"{ranges['k'].high / ranges['m'].high:.3g}")

    def covers_sizes(self, ranges: Mapping[str, SizeRange]) -> bool:
        """Return whether items with these sizes could be some of this cell's items."""
        own = self.size_ranges
        return own.keys() == ranges.keys() and all(own[size].covers(ranges[size]) for size in own)

    def has_setting(self, row: Mapping[str, Any]) -> bool:
        """Return whether the stored columns of a problem describe this cell's setting.

        In a data set, the problem may be of a tuning item, whose size need not be that of any test item.
        """
        setting = setting_of(row)
        if self.pools_sizes:
            setting |= self.record(column for column in (*SIZES, "rho") if column in self.setting)
        return setting == self.setting

    def distance_in_sizes(self, row: Mapping[str, Any]) -> tuple[int, float]:
        """Say how badly a problem's sizes fit, to choose among settings of a data set that differ only so."""
        unlike_sizes = sum(self[size] not in (None, row.get(size)) for size in SIZES)
        rho = (row.get("k") or 0) / (row.get("m") or 1)
        return unlike_sizes, abs((self["rho"] or 0) - rho)

    @property
    def hints(self) -> frozenset[str]:
        """The names of the hints that the solver was given."""
        return _hint_names(self.solver.get("hints"))

    @property
    def is_oracle(self) -> bool:
        """Whether the solver was given the whole support. It is then a reference, and no rival."""
        return "support" in self.hints

    def values(self, columns: Iterable[str]) -> tuple[Any, ...]:
        return tuple(self[column] for column in columns)

    def record(self, columns: Iterable[str]) -> Record:
        return {column: self[column] for column in columns}


def setting_of(row: Mapping[str, Any]) -> Record:
    """Turn the stored columns of a problem into a setting, which has one column for each option."""
    setting = {name: row.get(name) for name in SIZES}
    if row.get("nominal_delta") is not None:
        setting["delta"] = row["nominal_delta"]
    for kind in GENERATORS:
        setting[kind] = row.get(kind)
        setting |= option_columns(kind, row.get(f"{kind}_params"))
    setting["seed"] = row.get("seed")
    return setting


@lru_cache(maxsize=4096)
def option_columns(kind: str, params: str | None) -> Mapping[str, Any]:
    """Turn a component's stored options into columns such as `noise_snr_db`.

    Lists and tables stay JSON text, so that every value can be a key of a dictionary.
    """
    columns = {}
    for name, value in json_object(params).items():
        column = f"{kind}_{name}"
        if column in STORED_COLUMNS:
            column = f"{kind}_option_{name}"
        columns[column] = json.dumps(value) if isinstance(value, list | dict) else value
    return columns


def extra_column(name: str) -> str:
    """Return the column of an entry in a row's `extra`: its own name, unless a stored column has that."""
    return f"extra_{name}" if name in STORED_COLUMNS else name


def revealed_hints(cells: Iterable[Cell]) -> str:
    """Say for readers which parts of the answer these solves were given, as in "k, noise"."""
    given: set[str] = set()
    for cell in cells:
        if "noise_std" in cell.hints and not cell.noisy:  # A noise level of zero is of no help.
            given |= cell.hints - {"noise_std"}
        else:
            given |= cell.hints
    return ", ".join(hint.reveals for hint in HINTS.values() if hint.reveals and hint.name in given)


@lru_cache(maxsize=256)
def _hint_names(column: str | None) -> frozenset[str]:
    """Read the stored column `hints`, which lists names between commas."""
    if not column:
        return frozenset()
    return frozenset(name.strip() for name in column.split(","))
