"""The keys of a study, and the check of those that hold one value."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import pydantic
from pydantic import AfterValidator, BeforeValidator, Field

from csbench.errors import InputError
from csbench.problems.grid_point import GridPoint
from csbench.studies.axes import with_keys
from csbench.studies.rule import DEFAULT_RULE

SIZES = ("n", "m", "delta", "k", "rho", "blocks")
RATIOS = ("delta", "rho")

#: Keys that give the same size in different ways.
RIVALS = (("m", "delta"), ("k", "rho", "blocks"))

#: Keys that span the grid. An entry of `points` may override any of them.
GRID = (*SIZES, "seed", "signal", "measurement", "noise", "solvers")

_NO_LIMIT = 1e9


def _bytes(value: Any) -> int:
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", str(value), re.IGNORECASE)
    size = 0.0
    if match:
        size = float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index((match[2] or " ").lower())
    if size < 10**6:
        raise ValueError('it should be a size of at least 1MB, such as "500MB" or "4GB"')
    return int(size)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"[^/\\\x00.][^/\\\x00]*", name):
        raise ValueError("it names a folder, so it cannot be empty, hold a slash or start with a dot")
    return name


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _word(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


_Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]


class _Table(pydantic.BaseModel):
    @pydantic.model_validator(mode="before")
    @classmethod
    def _spelt(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            raise ValueError(f"it should be a table with the keys {', '.join(cls.model_fields)}")
        for key in map(str, table):
            if key.casefold() in KEYS and key.casefold() not in cls.model_fields:
                raise ValueError(misplaced(key, f"[{cls.__name__.lower()}]"))
        return with_keys(table, cls.model_fields)


class Tuning(_Table):
    """`budget` is the most candidates that any solver gets."""

    trials: _Count = 20
    budget: _Count = 32
    per: Annotated[Literal["setting", "study"], BeforeValidator(_word)] = "setting"


class Search(_Table):
    """`width` is in the units of `along`."""

    along: Annotated[Literal["k", "m", "rho", "delta"], BeforeValidator(_word)]
    width: Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
    level: Annotated[float, Field(gt=0, lt=1), BeforeValidator(_number)] = 0.5

    @property
    def size(self) -> str:
        """The size that moves."""
        return "k" if self.along in ("k", "rho") else "m"

    def unit(self, point: GridPoint) -> int:
        """How much of that size makes one of `along`."""
        return {"rho": point.m, "delta": point.n}.get(self.along, 1)


class Settings(pydantic.BaseModel):
    """Everything in a study but its grid."""

    name: Annotated[str, AfterValidator(_folder_name)] = "study"
    title: str = ""
    description: str = ""
    trials: _Count = 100
    success: str = DEFAULT_RULE
    timeout: Annotated[float, Field(gt=0), BeforeValidator(_number)] = 60.0
    setup_timeout: Annotated[float, Field(gt=0), BeforeValidator(_number)] = 600.0
    fixed_matrix: bool = False
    convergence: bool = False
    memory: Annotated[int, BeforeValidator(_bytes)] = 4 * 10**9
    plugins: Annotated[list[Path | Any], BeforeValidator(_listed)] = []
    metrics: Annotated[list[Any], BeforeValidator(_listed)] = []
    tuning: Tuning = Tuning()
    search: Search | None = None

    @pydantic.field_validator("timeout", "setup_timeout")
    @classmethod
    def _finite(cls, seconds: float) -> float:
        return min(seconds, _NO_LIMIT)


KEYS = (*Settings.model_fields, *GRID, "points")


def misplaced(key: str, header: str) -> str:
    """In TOML, a header takes in every key below it."""
    return f"{key} is a key of the study; put it above the first header, such as {header}"


def overridden(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`table` with `changes`; a size replaces the other ways to give it."""
    replaced = {key for rivals in RIVALS if changes.keys() & rivals for key in rivals}
    return {key: value for key, value in table.items() if key not in replaced} | dict(changes)


def split(table: Mapping[Any, Any], reduced: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """A study's keys, in lower case: those of `Settings`, and those of the grid."""
    keys = with_keys(table, (*KEYS, "reduced"))
    changes = keys.pop("reduced", {})
    if not isinstance(changes, Mapping):
        raise InputError("reduced must be a table of the keys that it overrides")
    changes = with_keys(changes, KEYS, "key in [reduced]:")
    keys = overridden(keys, changes) if reduced else keys
    return {key: keys.pop(key) for key in Settings.model_fields if key in keys}, keys


def checked_settings(values: Mapping[str, Any]) -> Settings:
    try:
        return Settings(**values)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"][: 2 if first["loc"][0] in ("tuning", "search") else 1]))
        if first["type"] == "missing":
            raise InputError(f'{key} is missing; write, say, search = {{ along = "k", width = 4 }}') from None
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if isinstance(first["input"], Mapping) and key in ("tuning", "search"):
            raise InputError(f"{key}: {reason}") from None
        raise InputError(f"{key} = {first['input']!r} is not valid: {reason}") from None
