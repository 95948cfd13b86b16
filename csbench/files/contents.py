"""What a file holds, whatever its format: arrays of numbers by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from csbench.errors import InputError, unknown
from csbench.files import limits

#: A sparse matrix of up to this many entries is made dense, so that it gives what its dense copy gives.
DENSE_ENTRIES = 2**24


#: Larger cell and struct arrays are not looked into.
MAX_ELEMENTS = 1000


class Flaw(NamedTuple):
    """Why a table cannot be used whole. `column` reads one column alone, which may still be sound."""

    reason: str
    column: Callable[[int], np.ndarray]


@dataclass(frozen=True, eq=False)
class Variable:
    """A float64 or complex128 array, or a large CSR matrix.

    `headings` are the rows that name a table's columns, the nearest first, and `notes` say what was guessed
    in reading it. `zero_on_top` marks a column whose first entry, 0, may instead be the heading that pandas
    writes. `calibrated` marks grey levels that their format puts on the scale of 0 to 255.
    """

    name: str
    array: Any
    headings: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    zero_on_top: bool = False
    calibrated: bool = False
    flaw: Flaw | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The nearest heading whose names differ, as units often do not."""
        distinct = [heading for heading in self.headings if len(set(heading)) == len(heading)]
        return next(iter(distinct or self.headings), ())

    @property
    def is_element(self) -> bool:
        """Whether it lies in a cell or struct array. Those are chosen unasked only if nothing else fits."""
        return re.search(r"\{\d+\}|\(\d+\)\.", self.name) is not None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def rank(self) -> int:
        """The number of sides longer than 1: 0 for a scalar, 1 for a row or a column."""
        return sum(side > 1 for side in self.shape)

    def __str__(self) -> str:
        return f"{self.name} ({' x '.join(map(str, self.shape)) or 'scalar'})"

    def dense(self) -> np.ndarray:
        if isinstance(self.array, np.ndarray):
            return self.array
        limits.require_shapes([self.shape])
        return self.array.toarray()

    def column_index(self, key: str) -> int | None:
        """The column with this heading, or else with this number, from 1."""
        if len(self.shape) != 2:
            return None
        for heading in self.headings:
            if (name := _match(key, heading)) is not None:
                return heading.index(name)
        return int(key) - 1 if key.isdecimal() and 0 < int(key) <= self.shape[1] else None

    def column(self, index: int, name: str) -> Variable:
        values = self.flaw.column(index)[:, 0] if self.flaw else self.dense()[:, index]
        return Variable(name, values, notes=self.notes)


@dataclass
class Contents:
    """`others` says what each variable that is not numbers is; `faults`, why a sheet is unreadable."""

    label: str = ""
    variables: dict[str, Variable] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, value: Any) -> None:
        """Keep an array or a SciPy sparse matrix of any type of number, and note anything else."""
        if value.dtype.kind not in "biufc":
            self.others[name] = "text" if value.dtype.kind in "US" else "not plain numbers"
        elif 0 in value.shape:
            self.others[name] = "empty"
        else:
            array = value if isinstance(value, np.ndarray) else _from_sparse(value)
            dtype = np.complex128 if array.dtype.kind == "c" else np.float64
            self.variables[name] = Variable(name, array.astype(dtype, copy=False))

    def find(self, key: str) -> Variable | None:
        """The variable called `key`, in any letter case; or that column of the one table that has it."""
        names = [*self.variables, *self.others, *self.faults]
        name = _match(key, names) or _match(key.strip("/").replace("/", "."), names)
        if name in self.faults:
            raise InputError(f"{self.label}: {self.faults[name]}")
        if name in self.others:
            raise InputError(f"{self.label}: cannot use {name}, which is {self.others[name]}")
        if name is not None:
            return self.sound(self.variables[name])
        tables = [each for each in self.variables.values() if self.only or each.headings or each.rank == 2]
        owner, _, column = key.rpartition(".")
        if (name := _match(owner, self.variables)) is not None and not self.only:
            tables, key = [self.variables[name]], column
        places = [(table, index) for table in tables if (index := table.column_index(key)) is not None]
        if len(places) != 1:
            return None
        try:
            return places[0][0].column(places[0][1], f"column {key}")
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    def sound(self, variable: Variable) -> Variable:
        """The variable, unless it is a table with a bad cell."""
        if variable.flaw:
            raise InputError(f"{self.label}: {variable.flaw.reason}")
        return variable

    def get(self, key: str) -> Variable:
        if found := self.find(key):
            return found
        columns = self.only.columns if self.only else ()
        raise InputError(f"{self.label}: {unknown('variable', key, [*self.variables, *columns])}")

    @property
    def only(self) -> Variable | None:
        return next(iter(self.variables.values())) if len(self.variables) == 1 else None

    def candidates(self) -> list[Variable]:
        """All there is to choose from. An unreadable sheet may be the one meant, so it stops the choice."""
        for fault in self.faults.values():
            raise InputError(f"{self.label}: {fault}")
        return [self.sound(each) for each in self.variables.values()]

    def inventory(self) -> str:
        others = [f"{name} ({what})" for name, what in self.others.items()]
        return listed([*self.variables.values(), *others]) or "nothing"


def listed(items: Iterable[object], most: int = 20, separator: str = ", ") -> str:
    texts = [str(item) for item in items]
    return separator.join(texts[:most] + [f"and {len(texts) - most} more"] * (len(texts) > most))


def _match(key: str, names: Iterable[str]) -> str | None:
    alike = [name for name in names if name.casefold() == key.casefold()]
    alike = [name for name in alike if name == key] or alike
    return alike[0] if len(alike) == 1 else None


def _from_sparse(matrix: Any) -> Any:
    from scipy.sparse import csr_array

    limits.require_shapes([[max(matrix.shape)]])
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy's compiled loops trust the indices.
    small = np.prod(matrix.shape, dtype=float) <= DENSE_ENTRIES
    return matrix.toarray() if small else csr_array(matrix)
