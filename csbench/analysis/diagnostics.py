"""What readers must know before they trust a comparison: unlike machines or rules, and failed solves."""

from collections.abc import Iterable
from dataclasses import dataclass

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.values import group_by


@dataclass(frozen=True)
class FailureGroup:
    """All solves of one solver that ended with one status other than "ok". Skipped solves form groups too.

    Attributes
    ----------
    status, solves
        How they ended, and how many they are.
    cell, trial, message
        Where the first of them is, and its message or traceback.
    """

    status: str
    solves: int
    cell: Cell
    trial: int
    message: str | None


def failure_groups(rows: Rows, limit: int = 50) -> list[FailureGroup]:
    """Group the failed solves, and after them the skipped ones, by solver and status."""
    sql = """
        SELECT
            group_id,
            status,
            count(*) AS solves,
            min(trial) AS first_trial,
            first(message ORDER BY trial) AS first_message
        FROM solves
        WHERE status <> 'ok'
        GROUP BY group_id, status
        ORDER BY status = 'skipped', group_id, status
    """
    answer = rows.query(sql, [[cell] for cell in rows.cells])
    groups = []
    for parts in group_by(answer, lambda row: (rows.cells[row["group_id"]].label, row["status"])).values():
        first = parts[0]
        solves = sum(part["solves"] for part in parts)
        cell = rows.cells[first["group_id"]]
        groups.append(
            FailureGroup(first["status"], solves, cell, first["first_trial"], first["first_message"])
        )
    return groups[:limit]


def cpu_names(cells: Iterable[Cell]) -> list[str]:
    """List the processors on which these cells were timed."""
    return sorted({cpu for cell in cells for cpu in cell.cpus})


def comparability_warnings(rows: Rows, about_times: bool = True) -> list[str]:
    """List the reasons why these rows cannot be compared as they are. Unlike CPUs matter only for times."""
    warnings = []
    if len(rows.rules) > 1:
        rules = "; ".join(rows.rule_texts)
        warnings.append(
            f"The folders have unlike success rules ({rules}); set one rule to compare their rates."
        )
    cpus = cpu_names(rows.cells)
    if about_times and len(cpus) > 1:
        warnings.append(
            f"Times come from unlike CPUs ({'; '.join(cpus)}) and cannot be compared; products can."
        )
    for source in rows.sources:
        warnings += source.warnings
    return warnings


def fixed_matrix_notes(rows: Rows) -> list[str]:
    """Return a sentence on what intervals mean if all trials share their matrix, and otherwise none."""
    if any(manifest.fixed_matrix for manifest in rows.manifests):
        return ["All trials share one matrix, so intervals and tests describe that matrix alone."]
    return []
