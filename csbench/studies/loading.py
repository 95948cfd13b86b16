"""From a file, a bundled name or a dict to a `Study`."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from csbench.components.registry import Registry, discover
from csbench.errors import InputError, notice
from csbench.files.decoding import decode
from csbench.studies import bundled
from csbench.studies.choices import Chooser, plain
from csbench.studies.grid import expand
from csbench.studies.layout import lay_out
from csbench.studies.rule import Rule
from csbench.studies.schema import Settings, checked_settings, overridden, split
from csbench.studies.study import Study

Source = str | PathLike[str] | Mapping[str, Any]
Plugin = str | PathLike[str] | Callable[..., Any]

_MAX_BYTES = 10**7


def load_study(
    source: Source,
    plugins: Iterable[Plugin] = (),
    trials: int | None = None,
    reduced: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """Read, check and expand a study. `changes` override its keys, after those of `[reduced]`."""
    changes = {**(changes or {}), **({} if trials is None else {"trials": trials})}
    if isinstance(source, Mapping):
        return _study("study", source, Path.cwd(), plugins, reduced, changes)
    path = _find(source)
    try:
        return _study(path.stem, read_table(path), path.absolute().parent, plugins, reduced, changes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _find(source: Any) -> Path:
    if not isinstance(source, str | PathLike):
        raise InputError(f"a study is a path, a bundled name or a dict, not {type(source).__name__}")
    path = Path(source).expanduser()
    if path.exists() and not path.is_dir():
        return path
    if found := bundled.path(str(source)):
        return found
    if path.is_dir():
        raise InputError(f"{source} is a folder; give a study file, or a name from csbench list studies")
    nearby = [str(each) for each in path.parent.glob("*.toml")]
    near = difflib.get_close_matches(str(source), [*nearby, *bundled.names()], n=1)
    advice = f"did you mean {near[0]!r}?" if near else "csbench list studies names the bundled ones"
    raise InputError(f"{source} is neither a file nor a bundled study; {advice}")


def read_table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"it is over {_MAX_BYTES // 10**6} MB, the limit for a study file")
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    text = decode(data)
    if b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
        notice(f"{path} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if letters look wrong")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # The line as Python would write it, which shows a no-break space for what it is.
        place = re.search(r"at line (\d+)", str(error))
        line = ": " + repr(text.split("\n")[int(place[1]) - 1][:120]) if place else ""
        raise InputError(f"it is not valid TOML: {error}{line}") from None


def _study(
    name: str,
    table: Mapping[str, Any],
    base: Path,
    plugins: Iterable[Plugin],
    reduced: bool,
    changes: Mapping[str, Any],
) -> Study:
    values, grid = split(table, reduced)
    changed_values, changed_grid = split(changes, False)
    settings = checked_settings(values | changed_values)
    grid = overridden(grid, changed_grid)
    own = [each if callable(each) else base / Path(str(each)).expanduser() for each in settings.plugins]
    registry = discover([*own, *plugins])
    metrics, rule = _scoring(settings, registry)
    chooser = Chooser(base)
    meetings = expand(grid, settings, registry, chooser, same_trials="trials" in changed_values)
    name = settings.name if "name" in settings.model_fields_set else name
    return Study(
        name=name,
        title=settings.title,
        description=settings.description.strip(),
        trials=max(meeting.trials for meeting in meetings),
        rule=rule,
        rule_stated="success" in settings.model_fields_set,
        timeout=settings.timeout,
        setup_timeout=settings.setup_timeout,
        fixed_matrix=settings.fixed_matrix,
        convergence=settings.convergence,
        memory=settings.memory,
        metrics=metrics,
        tuning=settings.tuning,
        search=settings.search,
        layout=lay_out(meetings, settings, registry),
        registry=registry,
        files=chooser.files,
        resolved=plain(_stated(settings) | {"name": name, "success": str(rule), "seed": 0} | grid),
    )


def _stated(settings: Settings) -> dict[str, Any]:
    """The settings as a study file would give them."""
    tables = settings.model_dump(include={"tuning", "search"} & settings.model_fields_set, exclude_none=True)
    return {key: value for key, value in settings if key not in ("tuning", "search")} | tables


def _scoring(settings: Settings, registry: Registry) -> tuple[tuple[str, ...], Rule]:
    """The metrics to compute, and the rule with its metric's name as registered."""
    names = {registry.get("metric", metric).name for metric in settings.metrics}
    rule = Rule.parse(settings.success)
    try:
        rule = replace(rule, metric=registry.get("metric", rule.metric).name)
    except InputError as error:
        raise InputError(f"success: {error}") from None
    names |= {metric.name for metric in registry.of_kind("metric") if not metric.on_request}
    return tuple(sorted(names | {rule.metric})), rule
