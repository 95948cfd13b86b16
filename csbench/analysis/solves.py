"""The SQL table `solves`, from which every statistic is computed.

A cell is one solver at one setting. A query starts from groups of cells, such as all cells of each solver.
`solves` has one row for each solve of those cells, whichever folder or frame holds it. Besides the stored
columns it has these:

group_id
    The index of the group to which the solve's cell belongs.
point
    The number of the solve's setting.
cell_key
    The `key` of its cell.
whole_trial
    A number for its seed and its trial together. Settings share the matrix or the signal of a whole trial.
succeeded
    Whether it met the success rule. It is false for a failed solve, and null for a skipped one.
settled
    Whether it recovered a noiseless signal. What is left of its error then comes from the solver's stopping
    tolerance, so two such answers are equally good.
failed
    Whether it raised an error, crashed, or ran out of time or memory.
ALIAS_value
    One for each measure that the query asks for, under an alias of the query's choice. It is null unless the
    solve ended well. But a solve that ran out of time keeps its times, or slow solvers would look fast.
ALIAS_or_worst
    The same, except that a failed solve without a value has the worst possible one, so that it sorts last.
"""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.database import fetch_arrays, sql_text
from csbench.analysis.losses import LARGEST_VALUE
from csbench.analysis.measures import WORST
from csbench.storage.manifest import Manifest
from csbench.studies.rule import DEFAULT_RULE, Rule

#: The SQL of a number that identifies a trial of a setting, and that all solvers of it share.
TRIAL_ID = "hash(point, item, trial)"

#: The SQL aggregates that give `Cell.answers` and `Cell.unconverged`.
ANSWER_COUNTS = """
    count(*) FILTER (status = 'ok') AS answers,
    count(*) FILTER (status = 'ok' AND NOT converged) AS unconverged
"""

#: `whole_trial` is the trial plus a multiple of this for each seed.
TRIALS_PER_SEED = 2**40

_MEMBER_TYPES = json.dumps(
    [{"member": "VARCHAR", "group_id": "INTEGER", "point": "INTEGER", "seed_rank": "BIGINT", "noisy": "BOOL"}]
)

#: An image or a recording is recovered only below this error. A rule such as "psnr_db > 25" accepts answers
#: that still differ in earnest.
_RECOVERED_ERROR = Rule.parse(DEFAULT_RULE).threshold


@dataclass(frozen=True)
class Source:
    """A results folder or a pandas frame, as a place from which solves are read.

    Attributes
    ----------
    name
        What readers call it.
    table
        The SQL table that holds its solves.
    measures
        For each measure of which it has values, the SQL expression that reads it from `table`.
    manifest
        The record of the study behind it. For a pandas frame, it is made from the frame's `attrs`.
    folder, files
        The folder and its Parquet files, if it is a folder.
    arrow_table
        The solves as an Arrow table, if it is a frame.
    warnings
        What readers should know about its rows.
    has_hashes, lacks_hashes, has_windows
        Whether some rows have a `problem_hash`, some answers have none, and some rows have a `window_start`.
    """

    name: str
    table: str
    measures: Mapping[str, str]
    manifest: Manifest = field(default_factory=Manifest)
    folder: Path | None = None
    files: Sequence[Path] = ()
    arrow_table: Any = None
    warnings: Sequence[str] = ()
    has_hashes: bool = False
    lacks_hashes: bool = False
    has_windows: bool = False

    def label_with_folder(self, label: str) -> str:
        """Return the name that tells a solver in this folder from its namesakes, such as "bp (old)"."""
        return f"{label} ({self.name})"


@dataclass(frozen=True)
class MeasureColumn:
    """A measure that a query asks for, with the alias by which the query refers to it."""

    alias: str
    measure: str
    higher_is_better: bool


def solves_sql(
    sources: Sequence[Source],
    groups: Sequence[Sequence[Cell]],
    columns: Sequence[MeasureColumn],
    rule: Rule | None,
) -> str:
    """Return the SQL of `solves` for these groups. Without `rule`, the stored verdicts are used."""
    members_by_source: dict[int, list[dict[str, str | int]]] = {}
    seed_ranks = _seed_ranks([cell for group in groups for cell in group])
    for group_id, group in enumerate(groups):
        for cell in group:
            members_by_source.setdefault(cell.source, []).append(
                {
                    "member": cell.key,
                    "group_id": group_id,
                    "point": cell.point,
                    "seed_rank": seed_ranks[cell["seed"]],
                    "noisy": cell.noisy,
                }
            )
    selects = [
        _select_solves(sources[index], json.dumps(members), columns, rule)
        for index, members in members_by_source.items()
    ]
    return " UNION ALL ".join(selects)


def query_solves(
    sql: str,
    sources: Sequence[Source],
    groups: Sequence[Sequence[Cell]],
    columns: Sequence[MeasureColumn] = (),
    tables: Mapping[str, Any] | None = None,
) -> dict[str, np.ndarray]:
    """Run a query on `solves` alone, and return its columns. Statistics use `Rows.query` instead."""
    solves = solves_sql(sources, groups, columns, rule=None)
    all_tables = {**arrow_tables(sources), **(tables or {})}
    return fetch_arrays(f"WITH solves AS NOT MATERIALIZED ({solves}) {sql}", all_tables)


def arrow_tables(sources: Sequence[Source]) -> dict[str, Any]:
    """Return the tables of those sources that are frames, by the names that queries use."""
    return {source.name: source.arrow_table for source in sources if source.arrow_table is not None}


def _seed_ranks(cells: Sequence[Cell]) -> dict[int | None, int]:
    """Number the seeds, starting with the one that has the most settings.

    A repeated problem belongs to the first whole trial that holds it. In this order, a copy of one setting
    under another seed does not take that setting's problems out of the trials that they share with others.
    """
    settings = Counter({cell.point: cell["seed"] for cell in cells}.values())
    seeds = sorted(settings, key=lambda seed: (-settings[seed], seed or 0))
    return {seed: rank for rank, seed in enumerate(seeds)}


def _select_solves(
    source: Source, members_json: str, columns: Sequence[MeasureColumn], rule: Rule | None
) -> str:
    """Select the solves of one source. The cells enter as one JSON text, which keeps the SQL short."""
    is_recovered = f"{_measure_value(source, 'psnr_db')} IS NULL"
    is_recovered += f" OR {_measure_value(source, 'rel_error')} < {_RECOVERED_ERROR}"
    selected = [
        "*",
        f"seed_rank * {TRIALS_PER_SEED} + trial AS whole_trial",
        f"""CASE WHEN status <> 'skipped'
            THEN coalesce(status = 'ok' AND {_meets_rule(source, rule)}, false)
        END AS succeeded""",
        f"coalesce(succeeded AND NOT noisy AND ({is_recovered}), false) AS settled",
        "status NOT IN ('ok', 'skipped') AS failed",
    ]
    for column in columns:
        selected.append(f"{_measure_value(source, column.measure)} AS {column.alias}_value")
        selected.append(f"{_value_or_worst(column)} AS {column.alias}_or_worst")
    return f"""
        SELECT {", ".join(selected)}
        FROM {source.table}
        JOIN (SELECT unnest(from_json({sql_text(members_json)}, '{_MEMBER_TYPES}'), recursive := true))
            ON member = cell_key
    """


def _meets_rule(source: Source, rule: Rule | None) -> str:
    if rule is None:
        return "success"
    return f"{_measure_value(source, rule.metric)} {rule.comparison} CAST('{rule.threshold!r}' AS DOUBLE)"


def _measure_value(source: Source, measure: str) -> str:
    stored = source.measures.get(measure, "NULL")
    value = f"nullif(CAST({stored} AS DOUBLE), 'NaN'::DOUBLE)"
    cases = f"WHEN 'ok' THEN {value}"
    if measure in ("cpu_time", "wall_time"):
        cases += f" WHEN 'timeout' THEN greatest({value}, wall_time)"
    return f"(CASE status {cases} END)"


def _value_or_worst(column: MeasureColumn) -> str:
    value = f"{column.alias}_value"
    worst = -WORST if column.higher_is_better else WORST
    return f"""CASE
        WHEN {value} IS NOT NULL THEN greatest({-LARGEST_VALUE}, least({LARGEST_VALUE}, {value}))
        WHEN failed THEN {worst}
    END"""
