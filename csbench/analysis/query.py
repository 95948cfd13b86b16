"""Result rows behind DuckDB, so that statistics on a folder never hold its rows in memory.

Python keeps one `Cell` per solver and setting. A query names groups of cells, and finds their rows in
`solves`, with the number of the group in `grp`.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from csbench.analysis.database import execute, literal
from csbench.analysis.labels import rounded, tell_apart
from csbench.analysis.settings import Cell, grouped, is_number, metric_column, order, setting_columns, show
from csbench.errors import InputError, unknown
from csbench.storage.schema import METRICS, SCHEMA
from csbench.studies.rule import Rule

COSTS = ("cpu_time", "wall_time", "iterations", "products", "setup_time")
#: The measures that have a stored column.
MEASURES = tuple(name for name in (*METRICS, *COSTS) if name in SCHEMA.names)
#: Early folders do not record which way a metric points.
_HIGHER = ("success_rate", "snr_db", "psnr_db", "ssim", "support_f1")

#: What a failure counts as in a query. Unlike infinity, it can be subtracted from and averaged with itself.
WORST = 1e100
#: A relative error below this is rounding, and says nothing about a solver.
EXACT = 1e-10


def unbounded(value: float | None) -> float | None:
    """A query's answer, with infinity in the place of whatever `WORST` entered."""
    return value if value is None or abs(value) < WORST / 10 else math.copysign(math.inf, value)


@dataclass(frozen=True)
class Source:
    """A folder or a frame. `table` is SQL; `measures` has the SQL of each measure that has values."""

    name: str
    table: str
    measures: Mapping[str, str]
    manifest: Mapping[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    files: Sequence[Path] = ()
    arrow: Any = None
    #: What readers should know about its rows.
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Rows:
    """A selection of solves, judged by `rule` or else as stored. `labels` outlasts any selection."""

    sources: Sequence[Source]
    cells: Sequence[Cell]
    labels: Sequence[str]
    rule: Rule | None = None

    @classmethod
    def of(cls, sources: Sequence[Source], cells: Sequence[Cell], labels: Sequence[str] = ()) -> "Rows":
        columns = setting_columns(cells)
        points = grouped(cells, lambda cell: cell.values(columns))
        for number, key in enumerate(sorted(points, key=order)):
            for cell in points[key]:
                cell.point = number
        tell_apart([source.name for source in sources], cells)
        known = list(dict.fromkeys([*labels, *sorted({cell.label for cell in cells})]))
        place = {label: index for index, label in enumerate(known)}
        return cls(sources, sorted(cells, key=lambda cell: (place[cell.label], cell.point)), known)

    @cached_property
    def measures(self) -> list[str]:
        """The metrics and costs of which this selection has values."""
        present = {name for cell in self.cells for name in cell.measures}
        return [
            name
            for name in dict.fromkeys(n for source in self.sources for n in source.measures)
            if name in present
        ]

    @property
    def solvers(self) -> list[str]:
        """The labels that have rows in this selection."""
        return list(dict.fromkeys(cell.label for cell in self.cells))

    @property
    def manifests(self) -> list[Mapping[str, Any]]:
        """Those of the sources that this selection draws on."""
        used = sorted({cell.source for cell in self.cells}) or range(len(self.sources))
        return [self.sources[index].manifest for index in used]

    @property
    def searched(self) -> Mapping[str, Any]:
        """The record of the search that chose these settings, if one did. Solvers then met unlike ones."""
        return next((manifest["search"] for manifest in self.manifests if manifest.get("search")), {})

    @property
    def rules(self) -> list[str]:
        """The success rules that judge this selection. Folders may each have their own."""
        if self.rule:
            return [str(self.rule)]
        stored = (manifest.get("success") for manifest in self.manifests)
        return list(dict.fromkeys(rule for text in stored if text for rule in str(text).split(" or ")))

    @property
    def rule_text(self) -> str:
        return " or ".join(self.rules)

    def progress(self, source: int) -> tuple[int, int]:
        """The solves that a source holds, and those that its study asks for."""
        done = sum(cell.solves for cell in self.cells if cell.source == source)
        total = self.sources[source].manifest.get("total")
        return done, total if isinstance(total, int) else done

    def where(self, keep: Callable[[Cell], bool]) -> "Rows":
        return replace(self, cells=[cell for cell in self.cells if keep(cell)])

    def chosen(self, solvers: Sequence[str] = (), conditions: Sequence[str] = ()) -> "Rows":
        """Only these solvers, where conditions such as "m=64" hold. Those on one column are alternatives."""
        wanted = {label for name in solvers for label in self._meant(name)}
        rows = self.where(lambda cell: not wanted or cell.label in wanted)
        for column, texts in grouped(conditions, lambda text: text.partition("=")[0].strip()).items():
            self.require_columns([column])
            held = list(dict.fromkeys(cell[column] for cell in rows.cells))
            kept = {value for text in texts for value in _matching(text, held)}
            rows = replace(rows, cells=[cell for cell in rows.cells if cell[column] in kept])
        return rows

    def require_columns(self, names: Iterable[str]) -> None:
        known = {"label", "delta", "rho", *(name for c in self.cells for name in (*c.setting, *c.solver))}
        for name in names:
            if self.cells and name not in known:
                raise InputError(unknown("column", name, known))

    def judged(self, success: str | None) -> "Rows":
        """The same solves under another success rule."""
        if not success:
            return self
        rule = Rule.parse(success)
        if self.cells and rule.metric not in self.measures:
            raise InputError(f"in the success rule: {self._absent(rule.metric)}")
        return replace(self, rule=rule)

    def measure_of(self, figure: str) -> str:
        """The measure of single solves behind a figure: a measure's name, its mean, or `nmse_db`."""
        if figure == "nmse_db":
            return "rel_error"
        measured = any(figure in source.measures for source in self.sources)
        return figure if measured else figure.removesuffix("_mean")

    def higher(self, figure: str) -> bool:
        """Whether more is better. For a metric that does not say so, a rule that asks for more does."""
        name = self.measure_of(figure)
        if name in (*_HIGHER, *MEASURES):
            return name in _HIGHER
        manifests = [source.manifest for source in self.sources]
        declared = (item for manifest in manifests for item in (manifest.get("better") or {}).items())
        rules = (str(rule) for rule in (self.rule, *(manifest.get("success") for manifest in manifests)))
        return any(metric_column(metric) == name and way == "higher" for metric, way in declared) or any(
            rule.startswith(f"{name} >") for rule in rules
        )

    def require(self, figure: str) -> None:
        if self.cells and figure != "success_rate" and self.measure_of(figure) not in self.measures:
            raise InputError(self._absent(self.measure_of(figure)))

    def _absent(self, name: str) -> str:
        if name in MEASURES:
            return f"these results have no {name}; choose from {', '.join(self.measures)}"
        return unknown("metric", name, self.measures)

    @cached_property
    def _shown(self) -> dict[str, str]:
        return rounded(self.labels)

    def shown(self, label: str) -> str:
        """A label as readers see it, with its long floats rounded."""
        return self._shown.get(label, label)

    def _meant(self, name: str) -> list[str]:
        """The labels that answer to a label as stored or as shown, or to a solver's name."""
        exact = [label for label in self.solvers if name in (label, self.shown(label))]
        starts = f"{name} ("
        named = (c.label for c in self.cells if name == c["solver"] or c.label.startswith(starts))
        short = (label for label in self.solvers if self.shown(label).startswith(starts))
        if found := exact or list(dict.fromkeys([*named, *short])):
            return found
        raise InputError(unknown("solver", name, map(self.shown, self.solvers)))

    def label(self, name: str) -> str:
        """The one label that a user means. Of copies of one solver in several folders, it is the fullest."""
        forms = {label: [cell for cell in self.cells if cell.label == label] for label in self._meant(name)}
        fullest = max(forms, key=lambda label: sum(cell.solves for cell in forms[label]))
        if {cell.key for cells in forms.values() for cell in cells} > {cell.key for cell in forms[fullest]}:
            choices = ", ".join(map(self.shown, forms))
            raise InputError(f"{name!r} ran in several forms; choose from {choices}")
        return fullest

    def query(
        self, sql: str, groups: Sequence[Sequence[Cell]], measures: Sequence[str] = (), arrays: bool = False
    ) -> Any:
        """Run `sql` on `solves`: the stored columns, `grp`, `point`, `hit`, and `measures` as v0, v1, ...

        `hit` is null for a skipped solve. A measure is null unless the solve ended well, except that a
        solve that ran out of time keeps its times, or slow solvers would look fast. w0, w1, ...
        are the same measures with `WORST`, or its negative, for any other solve that `failed`.
        """
        for name in measures:
            if name not in MEASURES and not any(name in source.measures for source in self.sources):
                raise InputError(self._absent(name))
        members = grouped(
            ((cell, number) for number, group in enumerate(groups) for cell in group), lambda m: m[0].source
        )
        selects = [self._select(self.sources[index], found, measures) for index, found in members.items()]
        if not selects:
            return {} if arrays else []
        tables = {source.table: source.arrow for source in self.sources if source.arrow is not None}
        return execute(
            f"WITH solves AS NOT MATERIALIZED ({' UNION ALL '.join(selects)}) {sql}", tables, arrays
        )

    def _select(self, source: Source, members: list[tuple[Cell, int]], measures: Sequence[str]) -> str:
        cells = json.dumps([{"cell": cell.key, "grp": grp, "point": cell.point} for cell, grp in members])
        shape = '[{"cell": "VARCHAR", "grp": "INTEGER", "point": "INTEGER"}]'
        hit = "success"
        if self.rule:
            threshold = f"CAST('{self.rule.threshold!r}' AS DOUBLE)"
            hit = f"{_value(source, self.rule.metric)} {self.rule.comparison} {threshold}"
        values = "".join(
            f", {_value(source, name)} AS v{index}, {_ranked(f'v{index}', self.higher(name))} AS w{index}"
            for index, name in enumerate(measures)
        )
        return f"""
            SELECT *, CASE WHEN status <> 'skipped' THEN coalesce(status = 'ok' AND {hit}, false) END AS hit,
                status NOT IN ('ok', 'skipped') AS failed {values}
            FROM {source.table}
            JOIN (SELECT unnest(from_json({literal(cells)}, '{shape}'), recursive := true))
            ON cell = fingerprint
        """


def _value(source: Source, name: str) -> str:
    value = f"nullif(CAST({source.measures.get(name, 'NULL')} AS DOUBLE), 'NaN'::DOUBLE)"
    late = f"WHEN 'timeout' THEN greatest({value}, wall_time)" if name in ("cpu_time", "wall_time") else ""
    return f"(CASE status WHEN 'ok' THEN {value} {late} END)"


def _ranked(value: str, higher: bool) -> str:
    bounded = f"greatest({-WORST / 1e9}, least({WORST / 1e9}, {value}))"
    return f"CASE WHEN {value} IS NOT NULL THEN {bounded} WHEN failed THEN {-WORST if higher else WORST} END"


def _matching(condition: str, values: Sequence[Any]) -> list[Any]:
    """The values that "KEY=VALUE" names, in full or as tables show them."""
    key, _, text = (part.strip() for part in condition.partition("="))
    forms = {text.casefold()}
    with suppress(ValueError):
        forms.add(show(float(text)))
    found = [v for v in values if show(float(v) if is_number(v) else v).casefold() in forms]
    if not found:
        held = ", ".join(show(value) for value in sorted(values, key=lambda value: order([value]))[:30])
        raise InputError(f"no results have {condition!r}; write {key}=VALUE with one of {held}")
    return found
