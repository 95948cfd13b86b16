"""The hints: facts about a problem that a solver gets by naming them as keywords.

Every hint is declared once, in `HINTS` at the end of this file. Solvers, study files, `csbench.solve`,
`csbench check` and the reports all take what they need from that table.
"""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from csbench.errors import InputError

if TYPE_CHECKING:
    from csbench.problems.problem import Problem


@dataclass(frozen=True)
class Hint:
    """One fact about a problem that a solver may ask for.

    Attributes
    ----------
    name
        The keyword by which a solver asks for it.
    description
        What it is, in a sentence for users.
    read
        Returns its value in a problem, or None if the problem has none.
    convert
        Takes a value that a user gave and the number of unknowns n, which is None if it is not known yet.
        Returns the value in the type that solvers get, or raises `_WrongValue`.
    reveals
        If the hint gives away part of the answer, the words by which reports name that part.
    is_count
        Whether it is a whole number, so that a study rounds a range of its values.
    for_setup
        Whether a set-up may ask for it. A set-up serves many problems, so it cannot ask about one of them.
    for_study
        Whether a study file may set its value.
    yields_to_option
        Whether a keyword of this name is an ordinary option if its default or its annotation shows that it is
        plain data. Plugins that are older than the hint may have such an option.
    """

    name: str
    description: str
    read: Callable[["Problem"], Any]
    convert: Callable[[Any, int | None], Any]
    reveals: str = ""
    is_count: bool = False
    for_setup: bool = True
    for_study: bool = True
    yields_to_option: bool = False


def checked_hint(name: str, value: Any, n: int | None = None) -> Any:
    """Check a value that a user gave for a hint, and return it in the type that solvers get."""
    try:
        return HINTS[name].convert(value, n)
    except _WrongValue as expected:
        raise InputError(f"{name} must be {expected}, not {value!r}") from None


class _WrongValue(Exception):
    """A value does not suit its hint. The message says what was expected instead."""


def _as_sparsity(value: Any, n: int | None) -> int:
    return _as_count(value, 0, n)


def _as_block_size(value: Any, n: int | None) -> int:
    return _as_count(value, 1, n)


def _as_count(value: Any, smallest: int, n: int | None) -> int:
    is_whole = type(value) is int or (np.ndim(value) == 0 and _are_whole(np.asarray(value)))
    if is_whole and smallest <= value <= _upper_limit(n):
        return int(value)
    raise _WrongValue(f"a whole number from {smallest} to {_n_in_words(n)}")


def _as_noise_level(value: Any, n: int | None) -> float:
    array = np.asarray(value)
    if array.ndim == 0 and _are_finite(array) and array >= 0:
        return float(array)
    raise _WrongValue("a number, zero or more")


def _as_shape(value: Any, n: int | None) -> tuple[int, ...]:
    sides = np.asarray(value)
    are_sides = sides.ndim <= 1 and _are_whole(sides) and (sides > 0).all()
    if are_sides and (n is None or sides.prod() == n):
        return tuple(int(side) for side in sides.ravel())
    raise _WrongValue(f"a list of sides whose product is {_n_in_words(n)}")


def _as_indices(value: Any, n: int | None) -> np.ndarray:
    """Convert a list of indices, or a Boolean mask of length n, to sorted indices."""
    array = np.asarray(value)
    if array.dtype == bool and array.shape == (n,):
        return np.flatnonzero(array)
    if _are_whole(array) and (array >= 0).all() and (array < _upper_limit(n)).all():
        return np.unique(array.astype(np.intp))
    raise _WrongValue(f"a list of indices from 0 to {'n - 1' if n is None else n - 1}")


def _as_facts(value: Any, n: int | None) -> Mapping[str, Any]:
    """Return a read-only copy of a mapping, through which one solver can leave nothing for the next."""
    if not isinstance(value, Mapping):
        raise _WrongValue('a dict, such as {"mask": mask}')
    return MappingProxyType({name: _private_copy(fact) for name, fact in value.items()})


def _private_copy(value: Any) -> Any:
    is_mutable = isinstance(value, np.ndarray | list | dict | set)
    return copy.deepcopy(value) if is_mutable else value


def _as_generator(value: Any, n: int | None) -> np.random.Generator:
    return np.random.default_rng(value)


def _are_finite(array: np.ndarray) -> bool:
    return array.dtype.kind in "iuf" and bool(np.isfinite(array).all())


def _are_whole(array: np.ndarray) -> bool:
    return _are_finite(array) and bool((array % 1 == 0).all())


def _upper_limit(n: int | None) -> float:
    return math.inf if n is None else n


def _n_in_words(n: int | None) -> str:
    return "n" if n is None else f"n = {n}"


_DECLARATIONS = (
    Hint(
        "k",
        "The number of nonzero entries of x.",
        read=lambda problem: problem.k,
        convert=_as_sparsity,
        reveals="k",
        is_count=True,
    ),
    Hint(
        "noise_std",
        "The standard deviation of the noise in each measurement.",
        read=lambda problem: problem.noise_std,
        convert=_as_noise_level,
        reveals="noise",
    ),
    Hint(
        "block_size",
        "The length of the blocks in which the nonzero entries lie.",
        read=lambda problem: problem.block_size,
        convert=_as_block_size,
        is_count=True,
    ),
    Hint(
        "shape",
        "The shape of the signal, in C order.",
        read=lambda problem: problem.shape,
        convert=_as_shape,
    ),
    Hint(
        "known",
        "The indices of the part of the support that is known in advance.",
        read=lambda problem: problem.known,
        convert=_as_indices,
        reveals="part of the support",
        for_setup=False,
    ),
    Hint(
        "support",
        "The indices of all nonzero entries. A solver that takes them is an oracle.",
        read=lambda problem: problem.support,
        convert=_as_indices,
        reveals="support",
        for_setup=False,
    ),
    Hint(
        "acquisition",
        "Facts about how the measurements were taken, such as the mask of a sampling operator.",
        read=lambda problem: _as_facts(problem.acquisition, None),
        convert=_as_facts,
        for_study=False,
        yields_to_option=True,
    ),
    Hint(
        "rng",
        "A NumPy generator, seeded so that the solve can be repeated.",
        read=lambda problem: None,  # It belongs to a call of the solver, which makes a new one each time.
        convert=_as_generator,
        for_study=False,
    ),
)

#: Every hint, by its name.
HINTS = {hint.name: hint for hint in _DECLARATIONS}
