"""A record for each solver and setting, and what readers must know to compare them.

A figure is what a table or a plot shows of a group of solves: `success_rate`, `nmse_db`, a measure's name
for its median, or that name and `_mean`.
"""

from collections.abc import Sequence
from typing import Any

from csbench.analysis.aggregates import aggregate
from csbench.analysis.query import Rows
from csbench.analysis.settings import (
    GENERATORS,
    SIZES,
    Cell,
    Record,
    by_solver,
    differing_options,
    grouped,
    setting_columns,
    told,
    varying,
)


def bounds(record: Record, figure: str) -> tuple[Any, Any, Any]:
    """A rate or a mean with its interval, or a median with its quartiles: middle, low, high."""
    if figure == "success_rate":
        return record[figure], record["success_low"], record["success_high"]
    if f"{figure}_low" in record:
        return record[figure], record[f"{figure}_low"], record[f"{figure}_high"]
    return record[f"{figure}_median"], record[f"{figure}_q1"], record[f"{figure}_q3"]


def figures(rows: Rows) -> list[str]:
    """All that `bounds` can give for these rows."""
    nmse = ["nmse_db"] * ("rel_error" in rows.measures)
    measures = [name for name in rows.measures if name != "nmse_db"]
    return ["success_rate", *nmse, *measures, *(f"{name}_mean" for name in measures)]


def usual_measures(rows: Rows) -> list[str]:
    """Time and error, and where there are any, set-up time, PSNR, products and the metric of the rule."""
    wanted = ("setup_time", "psnr_db", "products", rows.rule_text.partition(" ")[0])
    present = [name for name in wanted if name in rows.measures]
    return list(dict.fromkeys(["cpu_time", "rel_error", *present]))


def identifying(cells: Sequence[Cell]) -> list[str]:
    """The columns that name a setting in a table: sizes, generators, and whatever else varies."""
    wanted = {*SIZES, *GENERATORS, *varying(cells)}
    return [name for name in setting_columns(cells) if name in wanted] or [*SIZES, *GENERATORS]


def summary(
    rows: Rows, by: Sequence[str] | None = None, measures: Sequence[str] | None = None, all_means: bool = True
) -> list[Record]:
    """One record per solver and setting, or per solver and value of the columns `by`."""
    measures = usual_measures(rows) if measures is None else measures
    if by is None:
        columns = ["label", "solver", *differing_options(rows.cells), *identifying(rows.cells)]
        groups = [[cell] for cell in rows.cells]
    else:
        rows.require_columns(by)
        columns = list(dict.fromkeys(["label", *by]))
        groups = by_solver(rows.cells, by)
    return [
        group[0].record(columns) | record | {"told": told(group), "cpus": len(cpus(group))}
        for group, record in zip(groups, aggregate(rows, groups, measures, all_means), strict=True)
    ]


def cpus(cells: Sequence[Cell]) -> list[str]:
    return sorted({cpu for cell in cells for cpu in cell.cpus})


def cpu_warning(cells: Sequence[Cell]) -> str | None:
    if len(found := cpus(cells)) < 2:
        return None
    return f"Times come from unlike CPUs ({'; '.join(found)}) and cannot be compared; products can."


def matrix_note(rows: Rows) -> list[str]:
    fixed = any(manifest.get("fixed_matrix") for manifest in rows.manifests)
    return ["All trials share one matrix, so intervals and tests describe that matrix alone."] * fixed


def warnings(rows: Rows) -> list[str]:
    """Why these rows cannot be compared as they are."""
    rules = "; ".join(rows.rules)
    unlike = f"The folders have unlike success rules ({rules}); set one rule to compare their rates."
    repeats = (text for source in rows.sources for text in source.warnings)
    return [text for text in (rows.rules[1:] and unlike, cpu_warning(rows.cells), *repeats) if text]


def failures(rows: Rows, limit: int = 50) -> list[Record]:
    """Solves that failed or were skipped, by solver and status, with the first one's message."""
    found = rows.query(
        """SELECT grp, status, count(*) AS solves, min(trial) AS trial,
               first(message ORDER BY trial) AS message
           FROM solves WHERE status <> 'ok' GROUP BY grp, status ORDER BY status = 'skipped', grp, status""",
        [[cell] for cell in rows.cells],
    )
    kinds = grouped(found, lambda row: (rows.cells[row["grp"]].label, row["status"]))
    return [
        group[0] | {"cell": rows.cells[group[0]["grp"]], "solves": sum(row["solves"] for row in group)}
        for group in list(kinds.values())[:limit]
    ]
