"""Loading a study from a TOML file, from the name of a bundled study, or from a dict."""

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
from csbench.studies.choices import plain
from csbench.studies.grid import expand_grid
from csbench.studies.layout import lay_out
from csbench.studies.resolver import OptionResolver
from csbench.studies.rule import Rule
from csbench.studies.schema import BY_SUCCESS, StudySettings, checked_settings, overridden, split_keys
from csbench.studies.study import Study

#: A study file, the name of a bundled study, or a dict with the keys of a study file.
StudySource = str | PathLike[str] | Mapping[str, Any]

#: A plugin file, or a decorated function.
PluginSource = str | PathLike[str] | Callable[..., Any]

_MAX_FILE_BYTES = 10**7
_MAX_QUOTED_CHARACTERS = 120

#: The key `metric` also takes the names that tables give to these criteria.
_METRIC_ALIASES = {"success": BY_SUCCESS, "success_rate": BY_SUCCESS, "nmse_db": "rel_error"}


def load_study(
    source: StudySource,
    plugins: Iterable[PluginSource] = (),
    trials: int | None = None,
    reduced: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """Read, check and expand a study.

    Parameters
    ----------
    source
        The study.
    plugins
        Plugins to load in addition to those that the study names.
    trials
        The number of trials at every point, in place of the study's own.
    reduced
        Whether to apply the study's `[reduced]` table, which makes it quicker to run.
    changes
        Keys that override the study's, after those of `[reduced]`.
    """
    changes = dict(changes or {})
    if trials is not None:
        changes["trials"] = trials
    if isinstance(source, Mapping):
        return _build_study(source, "study", Path.cwd(), plugins, reduced, changes)
    path = _find_study_file(source)
    try:
        return _build_study(read_table(path), path.stem, path.absolute().parent, plugins, reduced, changes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def read_table(path: Path) -> dict[str, Any]:
    """Parse a study file as TOML, without checking its keys."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > _MAX_FILE_BYTES:
        raise InputError(f"it is over {_MAX_FILE_BYTES // 10**6} MB, the limit for a study file")

    text = decode(data)
    may_be_utf16 = b"\0" in data
    if not may_be_utf16 and "\N{REPLACEMENT CHARACTER}" in data.decode(errors="replace"):
        notice(f"{path} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if letters look wrong")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_toml_error_message(error, text)) from None


def _toml_error_message(error: Exception, text: str) -> str:
    """Describe a syntax error, and quote its line if the parser names one."""
    message = f"it is not valid TOML: {error}"
    match = re.search(r"at line (\d+)", str(error))
    if not match:
        return message
    line = text.split("\n")[int(match[1]) - 1]
    # `repr` makes a character such as a no-break space visible.
    return f"{message}: {line[:_MAX_QUOTED_CHARACTERS]!r}"


def _find_study_file(source: Any) -> Path:
    """Return the file that a path or a bundled name stands for. An existing file comes first."""
    if not isinstance(source, str | PathLike):
        raise InputError(f"a study is a path, a bundled name or a dict, not {type(source).__name__}")
    path = Path(source).expanduser()
    if path.exists() and not path.is_dir():
        return path
    bundled_path = bundled.path(str(source))
    if bundled_path:
        return bundled_path
    if path.is_dir():
        raise InputError(f"{source} is a folder; give a study file, or a name from csbench list studies")
    files_nearby = [str(file) for file in path.parent.glob("*.toml")]
    similar = difflib.get_close_matches(str(source), [*files_nearby, *bundled.names()], n=1)
    advice = f"did you mean {similar[0]!r}?" if similar else "csbench list studies names the bundled ones"
    raise InputError(f"{source} is neither a file nor a bundled study; {advice}")


def _build_study(
    table: Mapping[str, Any],
    default_name: str,
    base_folder: Path,
    extra_plugins: Iterable[PluginSource],
    reduced: bool,
    changes: Mapping[str, Any],
) -> Study:
    """Check and expand the keys of a study. Its relative paths start from `base_folder`."""
    setting_keys, grid_keys = split_keys(table, reduced)
    changed_setting_keys, changed_grid_keys = split_keys(changes, reduced=False)
    grid_keys = overridden(grid_keys, changed_grid_keys)
    settings = checked_settings(setting_keys | changed_setting_keys)
    if "name" not in settings.model_fields_set:
        settings = settings.model_copy(update={"name": default_name})

    registry = discover([*_plugins_of(settings, base_folder), *extra_plugins])
    settings = settings.model_copy(update={"metric": _criterion_metric(settings, registry)})
    rule = _rule_of(settings, registry)
    metrics = _metrics_of(settings, rule, registry)
    resolver = OptionResolver(base_folder, registry)
    grid = expand_grid(grid_keys, settings, registry, resolver, force_trials="trials" in changed_setting_keys)
    trials = max(solver.trials for solver in grid)
    resolved = settings.as_written() | {"success": str(rule), "seed": 0} | grid_keys
    if all(solver.point.item is not None for solver in grid) and "trials" not in settings.model_fields_set:
        resolved["trials"] = trials
    return Study(
        settings=settings,
        rule=rule,
        metrics=tuple(sorted(metrics)),
        trials=trials,
        layout=lay_out(grid, settings, registry),
        registry=registry,
        files=resolver.files,
        resolved=plain(resolved),
        dataset_paths=resolver.datasets.paths,
    )


def _plugins_of(settings: StudySettings, base_folder: Path) -> list[PluginSource]:
    plugins: list[PluginSource] = []
    for plugin in settings.plugins:
        if callable(plugin):
            plugins.append(plugin)
        else:
            plugins.append(base_folder / Path(str(plugin)).expanduser())
    return plugins


def _metrics_of(settings: StudySettings, rule: Rule, registry: Registry) -> set[str]:
    """Return the names of the metrics that the study names, and of those that are always computed."""
    listed = {registry.get("metric", metric).name for metric in settings.metrics}
    always = {metric.name for metric in registry.of_kind("metric") if not metric.on_request}
    if settings.metric and settings.metric != BY_SUCCESS:
        listed.add(settings.metric)
    listed.add(rule.metric)
    if "support_f1" in listed:
        # Reports compare the two, to see whether the F1 score is decided by its threshold.
        listed.add("support_top_k")
    return listed | always


def _criterion_metric(settings: StudySettings, registry: Registry) -> str | None:
    """Return the study's `metric`, spelt as it is registered."""
    if settings.metric is None:
        return None
    name = _METRIC_ALIASES.get(settings.metric.strip().casefold(), settings.metric.strip())
    if name == BY_SUCCESS:
        return name
    try:
        return registry.get("metric", name).name
    except InputError as error:
        raise InputError(f"metric: {error}") from None


def _rule_of(settings: StudySettings, registry: Registry) -> Rule:
    """Return the success rule, with its metric's name spelt as it is registered."""
    rule = Rule.parse(settings.success)
    try:
        return replace(rule, metric=registry.get("metric", rule.metric).name)
    except InputError as error:
        raise InputError(f"success: {error}") from None
