"""Result rows behind DuckDB, so that statistics on a folder never hold its rows in memory.

Python keeps one `Cell` per solver and setting. A query names groups of cells, and finds their rows in
`solves`, with the number of the group in `grp`.
"""

import json
import re
import tempfile
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import duckdb

from csbench.analysis.settings import Cell, grouped, order, setting_columns, show
from csbench.errors import InputError, unknown
from csbench.storage.schema import METRICS
from csbench.studies.rule import Rule

COSTS = ("cpu_time", "wall_time", "iterations", "products")
MEASURES = (*METRICS, *COSTS)


@cache
def _database() -> duckdb.DuckDBPyConnection:
    spill = Path(tempfile.gettempdir()) / f"csbench-{uuid.uuid4().hex}"
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "preserve_insertion_order": False,
        "temp_directory": str(spill),
    }
    database = duckdb.connect(config=config)
    with suppress(duckdb.CatalogException):  # Before version 1.3 there is no such cache.
        database.execute("SET GLOBAL enable_external_file_cache = false")
    return database


def execute(sql: str, tables: Mapping[str, Any] | None = None, arrays: bool = False) -> Any:
    """The answer to a query, as a list of dicts or a dict of arrays. Any thread may ask."""
    with _database().cursor() as cursor:
        cursor.execute("SET enable_progress_bar = false")
        for name, table in (tables or {}).items():
            cursor.register(name, table)
        cursor.execute(sql)
        if arrays:
            return cursor.fetchnumpy()
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def literal(text: str) -> str:
    """`text` as an SQL string. Nothing else that users wrote enters a query."""
    return "'" + text.replace("\0", "").replace("'", "''") + "'"


def parquet(files: Iterable[Path]) -> str:
    """The SQL table of exactly these files, whatever wildcards or `key=value` their paths hold."""
    paths = [re.sub(r"[*?\[]", r"[\g<0>]", path.absolute().as_posix()) for path in files]
    return f"read_parquet([{', '.join(map(literal, paths))}], hive_partitioning = false)"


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
        _tell_apart(sources, cells)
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
    def rules(self) -> list[str]:
        """The success rules that judge this selection. Folders may each have their own."""
        if self.rule:
            return [str(self.rule)]
        used = sorted({cell.source for cell in self.cells}) or range(len(self.sources))
        stored = (self.sources[index].manifest.get("success") for index in used)
        return list(dict.fromkeys(str(rule) for rule in stored if rule))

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

    def judged(self, success: str | None) -> "Rows":
        """The same solves under another success rule."""
        if not success:
            return self
        rule = Rule.parse(success)
        if self.cells and rule.metric not in self.measures:
            raise InputError(f"in the success rule: {self._absent(rule.metric)}")
        return replace(self, rule=rule)

    def _absent(self, name: str) -> str:
        if name in MEASURES:
            return f"these results have no {name}; choose from {', '.join(self.measures)}"
        return unknown("metric", name, self.measures)

    def label(self, name: str) -> str:
        """The label that a user means by a label, or by the name of a solver that has only one."""
        if name in self.solvers:
            return name
        variants = list(dict.fromkeys(cell.label for cell in self.cells if cell["solver"] == name))
        if len(variants) > 1:
            raise InputError(f"{name!r} ran in several forms; choose from {', '.join(variants)}")
        if not variants:
            raise InputError(unknown("solver", name, self.solvers))
        return variants[0]

    def query(
        self, sql: str, groups: Sequence[Sequence[Cell]], measures: Sequence[str] = (), arrays: bool = False
    ) -> Any:
        """Run `sql` on `solves`: the stored columns, `grp`, `point`, `hit`, and `measures` as v0, v1, ...

        `hit` is null for a skipped solve. A measure is null unless the solve ended well, except that a
        solve that ran out of time keeps its times, or slow solvers would look fast.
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
        values = "".join(f", {_value(source, name)} AS v{index}" for index, name in enumerate(measures))
        return f"""
            SELECT *, CASE WHEN status <> 'skipped' THEN coalesce(status = 'ok' AND {hit}, false) END AS hit
                {values}
            FROM {source.table}
            JOIN (SELECT unnest(from_json({literal(cells)}, '{shape}'), recursive := true))
            ON cell = fingerprint
        """


def _value(source: Source, name: str) -> str:
    value = f"nullif(CAST({source.measures.get(name, 'NULL')} AS DOUBLE), 'NaN'::DOUBLE)"
    late = f"WHEN 'timeout' THEN coalesce({value}, wall_time)" if name in ("cpu_time", "wall_time") else ""
    return f"(CASE status WHEN 'ok' THEN {value} {late} END)"


def _tell_apart(sources: Sequence[Source], cells: Sequence[Cell]) -> None:
    """Rename solvers that share a label but must not be pooled: other code, or the same setting again."""
    for label, group in grouped(cells, lambda cell: cell.label).items():
        forms = grouped(group, lambda cell: tuple(cell.solver.items()))
        origins = grouped(group, lambda cell: cell.source)
        repeated = len({cell.point for cell in group}) < len(group)
        if len(origins) > 1 and (repeated or len(forms) > 1):
            for cell in group:
                cell.label = f"{label} ({sources[cell.source].name})"
        elif repeated:
            names = dict.fromkeys(name for cell in group for name in cell.solver)
            differing = [name for name in names if len({cell[name] for cell in group}) > 1]
            for cell in group:
                parts = (f"{name.removeprefix('solver_')}={show(cell[name])}" for name in differing)
                cell.label = f"{label} ({', '.join(parts) or cell.key})"
