"""The keys of a study file.

There are two sorts. The *grid keys* may hold lists and ranges, and `grid` expands them. All other keys hold
one value, and are the fields of `StudySettings`. To add such a key, add a field there. It is then checked,
recorded in the manifest, and available as `study.settings.NAME`.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import pydantic
from pydantic import AfterValidator, BeforeValidator, Field

from csbench.errors import InputError
from csbench.problems.grid_point import GridPoint
from csbench.studies.axes import as_list, as_python_scalar, with_known_keys
from csbench.studies.rule import DEFAULT_RULE

SIZES = ("n", "m", "delta", "k", "rho", "blocks")

#: The sizes that need not be whole numbers: delta = m/n and rho = k/m.
RATIOS = ("delta", "rho")

#: Each group holds the keys that give the same size in different ways. A study may use one key of each.
ALTERNATIVE_SIZES = (("m", "delta"), ("k", "rho", "blocks"))

#: The keys that span the grid. An entry of `points` may override any of them.
GRID_KEYS = (*SIZES, "seed", "signal", "measurement", "noise", "solvers")

#: The value of the key `metric` that stands for the success rate.
BY_SUCCESS = "success"

#: The fields of `StudySettings` that are tables with keys of their own.
_TABLE_KEYS = ("tuning", "search")

#: A longer time limit, such as infinity, is cut to this, which timers and JSON can hold.
_MAX_SECONDS = 1e9

_MIN_MEMORY_BYTES = 10**6
_MEMORY_PATTERN = re.compile(
    r"\s*(?P<number>\d+\.?\d*|\.\d+)\s*(?:(?P<prefix>[kmgt])(?P<binary>i?))?b?\s*", re.IGNORECASE
)
_PREFIX_POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def _as_bytes(value: Any) -> int:
    """Convert a size such as "500MB" or "4 GiB" to bytes."""
    match = _MEMORY_PATTERN.fullmatch(str(value))
    size = 0.0
    if match:
        base = 1024 if match["binary"] else 1000
        prefix = (match["prefix"] or "").lower()
        size = float(match["number"]) * base ** _PREFIX_POWERS[prefix]
    if size < _MIN_MEMORY_BYTES:
        raise ValueError('it should be a size of at least 1MB, such as "500MB" or "4GB"')
    return int(size)


def _as_number(value: Any) -> Any:
    """Accept NumPy's scalars, and refuse true and false, which pydantic would read as 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return as_python_scalar(value)


def _as_lower_case(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def _as_one_name(value: Any) -> Any:
    if isinstance(value, list | tuple):
        raise ValueError("it names the one metric that ranks the solvers; list further ones under metrics")
    return value


def _as_finite_time(seconds: float) -> float:
    return min(seconds, _MAX_SECONDS)


def _checked_folder_name(name: str) -> str:
    if not re.fullmatch(r"[^/\\\x00.][^/\\\x00]*", name):
        raise ValueError("it names a folder, so it cannot be empty, hold a slash or start with a dot")
    return name


_Count = Annotated[int, Field(ge=1), BeforeValidator(_as_number)]
_Seconds = Annotated[float, Field(gt=0), BeforeValidator(_as_number), AfterValidator(_as_finite_time)]


class _SettingsTable(pydantic.BaseModel):
    """A table inside a study, whose keys may be in any letter case. `HEADER` is its header in TOML."""

    HEADER: ClassVar[str]

    @pydantic.model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            raise ValueError(f"it should be a table with the keys {', '.join(cls.model_fields)}")
        for key in table:
            lower_key = str(key).casefold()
            if lower_key in KEYS and lower_key not in cls.model_fields:
                raise ValueError(misplaced_key_message(key, cls.HEADER))
        return with_known_keys(table, cls.model_fields)


class TuningSettings(_SettingsTable):
    """The `[tuning]` table of a study.

    Attributes
    ----------
    trials
        The number of tuning problems at each setting.
    budget
        The largest number of candidates that any solver gets.
    per
        Whether options are chosen for each setting, or once for the whole study.
    """

    HEADER = "[tuning]"

    trials: _Count = 20
    budget: _Count = 32
    per: Annotated[Literal["setting", "study"], BeforeValidator(_as_lower_case)] = "setting"


class SearchSettings(_SettingsTable):
    """The `[search]` table of a study.

    Attributes
    ----------
    along
        The axis along which each solver's transition is searched for.
    width
        The widest confidence interval for the transition that is accepted, in the units of `along`.
    level
        The success rate that defines the transition.
    """

    HEADER = "[search]"

    along: Annotated[Literal["k", "m", "rho", "delta"], BeforeValidator(_as_lower_case)]
    width: Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_as_number)]
    level: Annotated[float, Field(gt=0, lt=1), BeforeValidator(_as_number)] = 0.5

    @property
    def size(self) -> str:
        """The size that changes along the axis: "k" or "m"."""
        return "k" if self.along in ("k", "rho") else "m"

    def unit(self, point: GridPoint) -> int:
        """Return by how much that size changes when `along` changes by 1."""
        if self.along == "rho":
            return point.m
        if self.along == "delta":
            return point.n
        return 1


class StudySettings(pydantic.BaseModel):
    """The keys of a study that hold one value. `model_fields_set` names those that the study stated.

    Attributes
    ----------
    name, title, description
        The name of the default results folder, and the texts that reports show.
    trials
        The number of problems at each point, unless an entry of `points` has its own.
    success
        The success rule as it was written.
    metric
        The metric by which solvers are ranked, compared and tuned, or "success" for the success rate. If it
        is None, `analysis.criterion` chooses.
    timeout, setup_timeout
        The seconds that one solve and one set-up may take.
    fixed_matrix
        Whether all trials of a point share one matrix.
    convergence
        Whether the error is recorded during each solve.
    answers
        Whether the answer of each solve is stored. None means that it is, unless the study is large.
    memory
        The bytes that one solve may use.
    plugins
        The plugin files or functions to load.
    metrics
        The metrics to compute in addition to the usual ones.
    tuning, search
        The tables of these names.
    """

    name: Annotated[str, AfterValidator(_checked_folder_name)] = "study"
    title: str = ""
    description: str = ""
    trials: _Count = 100
    success: str = DEFAULT_RULE
    metric: Annotated[str | None, BeforeValidator(_as_one_name)] = None
    timeout: _Seconds = 60.0
    setup_timeout: _Seconds = 600.0
    fixed_matrix: bool = False
    convergence: bool = False
    answers: bool | None = None
    memory: Annotated[int, BeforeValidator(_as_bytes)] = 4 * 10**9
    plugins: Annotated[list[Path | Any], BeforeValidator(as_list)] = []
    metrics: Annotated[list[Any], BeforeValidator(as_list)] = []
    tuning: TuningSettings = TuningSettings()
    search: SearchSettings | None = None

    def as_written(self) -> dict[str, Any]:
        """Return the settings as the keys of a study file. A table is included only if it was stated."""
        values = {key: value for key, value in self if key not in _TABLE_KEYS}
        if self.metric is None:
            del values["metric"]
        stated_tables = self.model_fields_set.intersection(_TABLE_KEYS)
        return values | self.model_dump(include=stated_tables, exclude_none=True)


#: All keys at the top level of a study, except for the table `reduced`.
KEYS = (*StudySettings.model_fields, *GRID_KEYS, "points")


def split_keys(table: Mapping[Any, Any], reduced: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """Check the names of a study's keys, and return those of `StudySettings` and those of the grid.

    With `reduced`, the keys in the study's `[reduced]` table override the others.
    """
    keys = with_known_keys(table, (*KEYS, "reduced"))
    reductions = keys.pop("reduced", {})
    if not isinstance(reductions, Mapping):
        raise InputError("reduced must be a table of the keys that it overrides")
    reductions = with_known_keys(reductions, KEYS, "key in [reduced]:")
    if reduced:
        keys = overridden(keys, reductions)
    setting_keys = {key: value for key, value in keys.items() if key in StudySettings.model_fields}
    grid_keys = {key: value for key, value in keys.items() if key not in setting_keys}
    return setting_keys, grid_keys


def overridden(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table with some keys changed. A changed size also replaces the other ways to give it."""
    replaced: set[str] = set()
    for alternatives in ALTERNATIVE_SIZES:
        if any(key in changes for key in alternatives):
            replaced.update(alternatives)
    kept = {key: value for key, value in table.items() if key not in replaced}
    return kept | dict(changes)


def checked_settings(values: Mapping[str, Any]) -> StudySettings:
    """Check the values of the settings. Raise an `InputError` that describes the first wrong one."""
    try:
        return StudySettings(**values)
    except pydantic.ValidationError as error:
        raise InputError(_validation_message(error.errors()[0])) from None


def misplaced_key_message(key: str, header: str) -> str:
    """Explain a common mistake: in TOML, every key below a header belongs to that header's table."""
    return f"{key} is a key of the study; put it above the first header, such as {header}"


def _validation_message(error: Mapping[str, Any]) -> str:
    """Reword one of pydantic's errors for the author of a study."""
    location = error["loc"]
    depth = 2 if location[0] in _TABLE_KEYS else 1
    key = ".".join(str(part) for part in location[:depth])
    if error["type"] == "missing":  # Only `[search]` has keys without defaults.
        return f'{key} is missing; write, say, search = {{ along = "k", width = 4 }}'
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if key in _TABLE_KEYS and isinstance(error["input"], Mapping):
        return f"{key}: {reason}"
    return f"{key} = {error['input']!r} is not valid: {reason}"
