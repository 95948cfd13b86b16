"""Success rates, quartiles and failures of groups of solves, and the ranking of solvers."""

from collections.abc import Sequence

from csbench.analysis import inference
from csbench.analysis.query import Rows
from csbench.analysis.settings import (
    GENERATORS,
    SIZES,
    Cell,
    Record,
    by_solver,
    grouped,
    setting_columns,
    swept_options,
    told,
    varying,
)
from csbench.errors import InputError, unknown
from csbench.storage.schema import STATUSES

FAILURES = tuple(status for status in STATUSES if status not in ("ok", "skipped"))
QUARTILES = ("q1", "median", "q3")


def aggregate(rows: Rows, groups: Sequence[Sequence[Cell]], measures: Sequence[str] = ()) -> list[Record]:
    """For each group: its counts, its success rate with an interval, and the quartiles of `measures`."""
    counts = [f"count(*) FILTER (status = '{status}') AS failed_{status}" for status in FAILURES]
    quartiles = [f"quantile_cont(v{i}, [0.25, 0.5, 0.75]) AS v{i}" for i in range(len(measures))]
    found = rows.query(
        f"""SELECT grp, count(DISTINCT point) FILTER (hit IS NOT NULL) AS settings, count(hit) AS trials,
                count(*) FILTER (hit) AS successes, count(*) - count(hit) AS skipped,
                {", ".join(counts + quartiles)}
            FROM solves GROUP BY grp ORDER BY grp""",
        groups,
        measures,
    )
    spreads = _spreads(rows, groups) if any(row["settings"] > 1 for row in found) else {}
    return [_record(row, spreads.get(row["grp"]), measures) for row in found]


def _spreads(rows: Rows, groups: Sequence[Sequence[Cell]]) -> dict[int, Record]:
    """The sums over whole trials that their variance needs."""
    found = rows.query(
        """SELECT grp, count(*) AS trials, sum(s * s) AS ss, sum(s * n) AS sn, sum(n * n) AS nn
           FROM (SELECT grp, count(*) FILTER (hit) AS s, count(*) AS n FROM solves WHERE hit IS NOT NULL
                 GROUP BY grp, seed, trial)
           GROUP BY grp""",
        groups,
    )
    return {row["grp"]: row for row in found}


def _record(row: Record, spread: Record | None, measures: Sequence[str]) -> Record:
    rate = low = high = None
    if row["trials"]:
        rate = row["successes"] / row["trials"]
        low, high = inference.wilson(rate, row["trials"])
        if spread and row["settings"] > 1:
            squares = max(0.0, spread["ss"] - 2 * rate * spread["sn"] + rate * rate * spread["nn"])
            low, high = inference.clustered(rate, row["trials"], spread["trials"], squares)
    record = {name: row[name] for name in ("settings", "trials", "successes")}
    record |= {"success_rate": rate, "success_low": low, "success_high": high}
    for index, measure in enumerate(measures):
        values = row[f"v{index}"] or [None] * 3
        record |= {f"{measure}_{name}": value for name, value in zip(QUARTILES, values, strict=True)}
    failed = {f"failed_{status}": row[f"failed_{status}"] for status in FAILURES}
    return record | {"failures": sum(failed.values()), **failed, "skipped": row["skipped"]}


def usual_measures(rows: Rows) -> list[str]:
    """Time and error, and where there are any, PSNR, products and the metric of the success rule."""
    present = [
        name for name in ("psnr_db", "products", rows.rule_text.partition(" ")[0]) if name in rows.measures
    ]
    return list(dict.fromkeys(["cpu_time", "rel_error", *present]))


def identifying(cells: Sequence[Cell]) -> list[str]:
    """The columns that name a setting in a table: sizes, generators, and whatever else varies."""
    wanted = {*SIZES, *GENERATORS, *varying(cells)}
    return [name for name in setting_columns(cells) if name in wanted] or [*SIZES, *GENERATORS]


def summary(
    rows: Rows, by: Sequence[str] | None = None, measures: Sequence[str] | None = None
) -> list[Record]:
    """One record per solver and setting, or per solver and value of the columns `by`."""
    measures = usual_measures(rows) if measures is None else measures
    if by is None:
        columns = ["label", "solver", *swept_options(rows.cells), *identifying(rows.cells)]
        groups = [[cell] for cell in rows.cells]
    else:
        known = {"label", "delta", "rho", *(name for c in rows.cells for name in (*c.setting, *c.solver))}
        for name in by:
            if rows.cells and name not in known:
                raise InputError(unknown("column", name, known))
        columns = list(dict.fromkeys(["label", *by]))
        groups = by_solver(rows.cells, by)
    return [
        group[0].record(columns) | record | {"told": told(group), "cpus": len(cpus(group))}
        for group, record in zip(groups, aggregate(rows, groups, measures), strict=True)
    ]


def ranking(rows: Rows, measures: Sequence[str] = ("cpu_time",)) -> list[Record]:
    """Solvers by their success over all settings; ties go to the better image, then the shorter time.

    Only solvers that met the same settings are ranked against each other. They share a `league`, and the
    league with the most settings is number 0.
    """
    records = summary(rows, [], measures)
    tried = {cell.label: set[int]() for cell in rows.cells}
    if any(record["skipped"] for record in records):
        sql = "SELECT DISTINCT grp FROM solves WHERE hit IS NOT NULL"
        cells = [rows.cells[row["grp"]] for row in rows.query(sql, [[cell] for cell in rows.cells])]
    else:
        cells = list(rows.cells)
    for cell in cells:
        tried[cell.label].add(cell.point)
    leagues = grouped(records, lambda record: frozenset(tried[record["label"]]))
    ranked = []
    for league, points in enumerate(sorted(leagues, key=lambda key: (-len(key), -len(leagues[key])))):
        for rank, record in enumerate(sorted(leagues[points], key=_merit), 1):
            ranked.append({"league": league, "rank": rank if points else None} | record)
    return ranked


def contends(record: Record) -> bool:
    """Whether a ranked solver is a real choice: in the first league, and not told the whole support."""
    return record["league"] == 0 and "support" not in record["told"].split(", ")


def _merit(record: Record) -> tuple[float, ...]:
    time = record.get("cpu_time_median")
    quality = round(record.get("psnr_db_median") or 0, 1)
    return -(record["success_rate"] or 0), -quality, float("inf") if time is None else time


def pareto(costs: Sequence[float], merits: Sequence[float]) -> list[int]:
    """The indices of the entries that no other beats in both cost and merit, cheapest first."""
    front: list[int] = []
    for index in sorted(range(len(costs)), key=lambda i: (costs[i], -merits[i])):
        last = front[-1] if front else None
        if (
            last is None
            or merits[index] > merits[last]
            or (costs[index], merits[index]) == (costs[last], merits[last])
        ):
            front.append(index)
    return front


def cpus(cells: Sequence[Cell]) -> list[str]:
    return sorted({cpu for cell in cells for cpu in cell.cpus})


def cpu_warning(cells: Sequence[Cell]) -> str | None:
    if len(found := cpus(cells)) < 2:
        return None
    return f"Times come from unlike CPUs ({'; '.join(found)}) and cannot be compared; products can."


def warnings(rows: Rows) -> list[str]:
    """Why these rows cannot be compared as they are."""
    rules = "; ".join(rows.rules)
    unlike = f"The folders have unlike success rules ({rules}); set one rule to compare their rates."
    return [text for text in (rows.rules[1:] and unlike, cpu_warning(rows.cells)) if text]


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
