"""What readers must know before they trust a comparison: unlike machines or rules, and failed solves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from csbench.analysis.cells import Cell
from csbench.analysis.database import sql_text
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, group_by

#: A solver's rarer messages are put together, so that it has at most this many groups for one status.
_MOST_MESSAGES = 6

#: One number, or several in a row as in a printed array. The 1 of "l1" belongs to its word.
_NUMBER = r"[-+]?\b(0x[0-9a-f]+|\d+\.?\d*(e[-+]?\d+)?j?|nan\b|inf\b)"
_NUMBERS = rf"\s*{_NUMBER}([\s,.]*{_NUMBER})*\s*"


@dataclass(frozen=True)
class FailureGroup:
    """The solves of one solver that failed alike, or that were skipped for the same reason.

    They have one status, and messages that differ at most in their numbers.

    Attributes
    ----------
    status, solves
        How they ended, and how many they are.
    cell, item, trial, message
        Where the first of them is, and its message or traceback. Outside a data set, `item` is None.
    messages
        How many unlike messages they have. It is 1, except in the group of a solver's rarest failures.
    """

    status: str
    solves: int
    cell: Cell
    item: str | None
    trial: int
    message: str | None
    messages: int = 1


@dataclass(frozen=True)
class UnconvergedSolver:
    """A solver, by its `label`, that gave `solves` answers, of which `unconverged` had not converged."""

    label: str
    unconverged: int
    solves: int


def failure_groups(rows: Rows) -> list[FailureGroup]:
    """Group the failed solves, and after them the skipped ones, by solver, status and message."""
    sql = f"""
        SELECT
            group_id,
            status,
            regexp_replace(
                split_part(message, chr(10) || 'Traceback', 1), {sql_text(_NUMBERS)}, '#', 'g'
            ) AS wording,
            count(*) AS solves,
            first(item ORDER BY item, trial) AS first_item,
            first(trial ORDER BY item, trial) AS first_trial,
            first(message ORDER BY item, trial) AS first_message
        FROM solves
        WHERE status <> 'ok'
        GROUP BY group_id, status, wording
        ORDER BY status = 'skipped', group_id, status, wording
    """
    answer = rows.query(sql, [[cell] for cell in rows.cells])
    groups = []
    for records in group_by(answer, lambda row: (rows.cells[row["group_id"]].label, row["status"])).values():
        by_wording = group_by(records, lambda row: row["wording"])
        groups += _most_frequent([_failure_group(rows, alike) for alike in by_wording.values()])
    return groups


def _failure_group(rows: Rows, records: Sequence[Record]) -> FailureGroup:
    """Join the records of one wording, of which each setting has its own."""
    first = records[0]
    return FailureGroup(
        status=first["status"],
        solves=sum(record["solves"] for record in records),
        cell=rows.cells[first["group_id"]],
        item=first["first_item"],
        trial=first["first_trial"],
        message=first["first_message"],
    )


def _most_frequent(groups: Sequence[FailureGroup]) -> list[FailureGroup]:
    """Put the largest groups first. If there are many, join the smallest into one."""
    ordered = sorted(groups, key=lambda group: -group.solves)
    if len(ordered) <= _MOST_MESSAGES:
        return ordered
    rare = ordered[_MOST_MESSAGES - 1 :]
    rest = replace(rare[0], solves=sum(group.solves for group in rare), messages=len(rare))
    return [*ordered[: _MOST_MESSAGES - 1], rest]


def unconverged_solvers(rows: Rows) -> list[UnconvergedSolver]:
    """List the solvers that reported, for more than half of their answers, that they had not converged."""
    solvers = []
    for label, cells in rows.cells_by_solver().items():
        answers = sum(cell.answers for cell in cells)
        unconverged = sum(cell.unconverged for cell in cells)
        if 2 * unconverged > answers:
            solvers.append(UnconvergedSolver(label, unconverged, answers))
    return solvers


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
