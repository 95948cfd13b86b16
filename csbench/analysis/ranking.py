"""Solvers in order of merit: by success, by the study's metric or by their transitions. Never by time."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from csbench.analysis.crossings import crossings
from csbench.analysis.lead import Lead, lead
from csbench.analysis.query import COSTS, EXACT, Rows
from csbench.analysis.settings import Cell, Record, grouped, setting_columns
from csbench.analysis.summary import summary


class Loss(NamedTuple):
    """How a solver did at one setting. The lowest is the best."""

    value: float
    failures: int = 0
    skipped: tuple[int, ...] = ()


#: Each solver's loss at each setting that it met.
Losses = dict[str, dict[Hashable, Loss]]


def ranking(rows: Rows, figures: Sequence[str] = ("cpu_time",), leading: Lead | None = None) -> list[Record]:
    """A record for each solver, best first, with `figures` and the study's metric pooled over its settings.

    Errors differ by orders of magnitude between settings, so solvers are ranked by the metric within each,
    and `mean_rank` averages that. Only solvers that met the same problems are ranked against each other.
    They share a `league`, and the league with the most settings is number 0. Equals share a `rank`.
    """
    leading = leading or lead(rows)
    records = summary(rows, [], [name for name in (*figures, leading.pooled) if name], all_means=False)
    losses = _by_transition(rows, records) if rows.searched else _by_metric(rows, leading.pooled)
    leagues = grouped(records, lambda record: frozenset(losses[record["label"]]))

    def size(met: frozenset[Hashable]) -> tuple[int, ...]:
        return len(met), -min(record["skipped"] for record in leagues[met]), len(leagues[met])

    def demerit(record: Record) -> tuple[float, float]:
        return 0 if leading.by_metric else -(record["success_rate"] or 0), record["mean_rank"] or 0

    ranked = []
    for league, met in enumerate(sorted(leagues, key=size, reverse=True)):
        rivals = [losses[record["label"]] for record in leagues[met]]
        for record, own in zip(leagues[met], rivals, strict=True):
            places = [_place(own[key], [rival[key] for rival in rivals]) for key in met]
            record["mean_rank"] = sum(places) / len(places) if places else None
        for record in sorted(leagues[met], key=demerit):
            rank = 1 + sum(demerit(rival) < demerit(record) for rival in leagues[met])
            ranked.append({"league": league, "rank": rank if met else None} | record)
    return ranked


def _place(own: Loss, field: Sequence[Loss]) -> float:
    return sum(loss < own for loss in field) + (field.count(own) + 1) / 2


def _by_metric(rows: Rows, figure: str) -> Losses:
    losses: Losses = {label: {} for label in rows.solvers}
    for cell, loss in mean_losses(rows, figure or "nmse_db").items():
        # A solver that skips some trials of a setting has not met the same problems as one that skips none.
        losses[cell.label][cell.point, loss.skipped] = loss
    return losses


def mean_losses(rows: Rows, figure: str) -> dict[Cell, Loss]:
    """The NMSE or the mean of each cell that was tried. Cells that differ only by rounding tie.

    A failure counts as the worst value that any solver has at that setting, so that it gains no place even
    where answers are worse than none.
    """
    measure = rows.measure_of(figure)
    loss = "w0 * w0" if figure == "nmse_db" else "-w0" if rows.higher(figure) else "w0"
    found = rows.query(
        f"""SELECT grp, point, count(hit) AS trials, count(*) FILTER (failed) AS failures, max(w1) AS error,
                avg({loss}) FILTER (NOT failed) AS mean, max({loss}) FILTER (NOT failed) AS worst,
                list(trial) FILTER (hit IS NULL) AS skipped
            FROM solves GROUP BY grp, point HAVING trials > 0""",
        [[cell] for cell in rows.cells],
        [measure, "rel_error"],
    )
    losses = {}
    for field in grouped(found, lambda row: row["point"]).values():
        known = [row["worst"] for row in field if row["worst"] is not None]
        worst = max(known + [1] * (figure == "nmse_db"), default=0)
        for row in field:
            share = row["failures"] / row["trials"]
            mean = math.inf if row["mean"] is None else (1 - share) * row["mean"] + share * worst
            error = mean if measure == "residual" else row["error"]
            exact = measure not in COSTS and error is not None and error < EXACT and not share
            value = -math.inf if exact else float(f"{mean:.8g}")
            losses[rows.cells[row["grp"]]] = Loss(value, row["failures"], tuple(sorted(row["skipped"] or ())))
    return losses


def _by_transition(rows: Rows, records: Sequence[Record]) -> Losses:
    """Also gives each record its mean `transition`, and withdraws its pooled rate, which means nothing."""
    along = rows.searched["along"]
    found = grouped(crossings(rows), lambda crossing: crossing["label"])
    columns = [name for name in (*setting_columns(rows.cells), "delta", "rho") if name != along]
    sign = 1 if along in ("m", "delta") else -1
    losses: Losses = {}
    for record in records:
        own = [c for c in found.get(record["label"], []) if c["side"] or c["estimate"] is not None]
        places = [_position(crossing) for crossing in own]
        losses[record["label"]] = {
            tuple(crossing.get(name) for name in columns): Loss(sign * place)
            for crossing, place in zip(own, places, strict=True)
        }
        inside = places and all(map(math.isfinite, places))
        record |= dict.fromkeys(("success_rate", "success_low", "success_high"))
        record |= {"curves": len(own), "transition": sum(places) / len(places) if inside else None}
        record |= {f"transition_{k}": own[0][k] if len(own) == 1 else None for k in ("low", "high", "side")}
    return losses


def _position(crossing: Record) -> float:
    if crossing["estimate"] is not None:
        return crossing["estimate"]
    return math.inf if crossing["side"].startswith("above") else -math.inf


def contends(record: Record) -> bool:
    """Whether a ranked solver is a real choice: in the first league, and not told the whole support."""
    return record["league"] == 0 and "support" not in record["told"].split(", ")


def leaders(rows: Rows) -> list[str]:
    """The labels, best first, with those that are no real choice at the end."""
    return [record["label"] for record in sorted(ranking(rows, []), key=lambda record: not contends(record))]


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
