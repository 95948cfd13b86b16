"""One figure for each solver and setting, with the best in bold, in a shape for a paper."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from csbench.analysis import inference, summary
from csbench.analysis.lead import lead
from csbench.analysis.pairs import wins
from csbench.analysis.query import Rows
from csbench.analysis.ranking import mean_losses
from csbench.analysis.settings import Cell, Record, grouped, is_oracle, naming, order, show, told, varying
from csbench.reporting.formats import ABSENT, Column, Table
from csbench.reporting.notes import everywhere, noted, rule_note, setup_note, told_note
from csbench.reporting.tables import setting_columns
from csbench.reporting.words import failure_note, is_mean, is_time, name_of_figure

#: With more settings than this and than solvers, the settings run down the page.
ACROSS = 8
#: They also do if the name of one has more letters than this.
_HEADING = 10


def pivot_table(rows: Rows, figure: str | None = None) -> Table:
    """Programs get a record per solver, with a key per setting; readers may get it transposed."""
    reason = ""
    if not figure:
        leading = lead(rows)
        figure, reason = leading.figure, leading.reason
    figure = "success_rate" if figure == "success" else figure
    rows.require(figure)
    records = dict(zip(rows.cells, summary.summary(rows, None, [figure]), strict=True))
    values = {cell: summary.bounds(record, figure)[0] for cell, record in records.items()}
    rivals = [cell for cell in rows.cells if not is_oracle(cell)] or rows.cells
    bold, needed = _best(rows, figure, {cell: records[cell] for cell in rivals})
    unit, form = _common_form(figure, [v for v in values.values() if v is not None and math.isfinite(v)])

    def entry(cell: Cell) -> Record:
        value, record = values[cell], records[cell]
        blank = "failed" if record["failures"] and value is None and figure.endswith("_mean") else ABSENT
        text = blank if value is None else "failed" if math.isinf(value) else form(value)
        partial = record["failures"] or record["skipped"]
        return {"text": text, "bold": cell in bold, "mark": "‡" * bool(partial and text[-1].isdigit())}

    entries = {cell: entry(cell) for cell in rows.cells}
    solvers = grouped(rows.cells, lambda cell: cell.label)
    names = {label: rows.shown(label) + " †" * bool(told(cells)) for label, cells in solvers.items()}
    axes, swept = naming(rows.cells), varying(rows.cells)
    ordered = sorted(rows.cells, key=lambda cell: (order(cell.values(axes)), cell.point))
    points = grouped(ordered, lambda cell: cell.point)
    keys = {point: _named(cells[0], swept) or figure for point, cells in points.items()}
    headings: dict[Any, str] = {
        p: ", ".join(map(show, cs[0].values(axes))) or figure for p, cs in points.items()
    }
    lines: list[Record]
    if len(points) > max(ACROSS, len(solvers)) or (axes[1:] and max(map(len, headings.values())) > _HEADING):
        columns, headings = setting_columns(rows.cells), names
        lines = [cs[0].record(axes) | {"cells": {c.label: entries[c] for c in cs}} for cs in points.values()]
    else:
        corner = "solver" + f" / {', '.join(axes)}" * bool(axes)
        columns = [Column.of("label", corner, names.__getitem__, numeric=False)]
        lines = [{"label": k, "cells": {c.point: entries[c] for c in cs}} for k, cs in solvers.items()]
    failed = any(record["failures"] for record in records.values())
    notes = noted(
        rows,
        [figure],
        reason,
        figure == "success_rate" and rule_note(rows),
        "Bold marks the best at each setting, and any that a paired test cannot tell from it"
        + ", unless their intervals lie apart" * is_mean(figure)
        + ".",
        len(rivals) < len(rows.cells) and "An oracle is a reference, and does not compete.",
        needed and f"With fewer than {needed} trials no test can tell, so all are bold there.",
        any(entry["mark"] for entry in entries.values()) and "‡ Some solves failed or were skipped.",
        failed and failure_note(figure),
        told_note(rows),
        is_time(figure) and figure != "setup_time" and setup_note(rows),
        everywhere(rows.cells),
    )
    data = [
        {"label": label} | dict.fromkeys(keys.values()) | {keys[cell.point]: values[cell] for cell in cells}
        for label, cells in solvers.items()
    ]
    median = figure != "success_rate" and not is_mean(figure)
    title = "median " * median + name_of_figure(figure) + unit
    title = f"{title[0].upper()}{title[1:]} by solver and {axes[0] if len(axes) == 1 else 'setting'}"
    across = [_column(key, heading) for key, heading in headings.items()]
    key = f"{rows.sources[0].name} {figure}"
    return Table("pivot", title, lines, columns + across, notes, data=data, repeated=len(columns), key=key)


def _named(cell: Cell, axes: Sequence[str]) -> str:
    return ", ".join(f"{axis}={show(cell[axis])}" for axis in axes if cell[axis] is not None)


def _column(key: Any, heading: str) -> Column:
    def part(name: str, absent: Any) -> Callable[[Record], Any]:
        return lambda line: line["cells"].get(key, {}).get(name, absent)

    return Column(str(key), heading, part("text", ABSENT), bold=part("bold", False), mark=part("mark", ""))


def _common_form(figure: str, values: Sequence[float]) -> tuple[str, Callable[[float], str]]:
    """One unit and one number of decimals for the whole table, so that they line up."""
    if figure == "success_rate":
        places = 0 if all(abs(100 * value - round(100 * value)) < 1e-9 for value in values) else 1
        return " (%)", lambda v: f"{100 * (v if v in (0, 1) else min(max(v, 0.001), 0.999)):.{places}f}"
    if figure.removesuffix("_mean").endswith("_db"):
        return "", "{:z.1f}".format
    sizes = [abs(value) for value in values if value] or [1]
    unit, factor = "", 1
    if is_time(figure):
        unit, factor = (" (s)", 1) if min(sizes) >= 0.1 else (" (ms)", 1000)
    least, most = (math.floor(math.log10(factor * end(sizes))) for end in (min, max))
    places = 0 if all(factor * value % 1 == 0 for value in values) else max(0, 1 - least, 2 - most)
    if places > 4 or most > 6:
        return unit, lambda value: f"{factor * value:.1e}"
    return unit, lambda value: f"{factor * value:z.{places}f}"


def _best(rows: Rows, figure: str, records: Mapping[Cell, Record]) -> tuple[set[Cell], int]:
    """Each setting's best cell and those not significantly worse; and the trials needed, if too few."""
    sign = -1 if rows.higher(figure) else 1
    values = {cell: summary.bounds(record, figure)[0] for cell, record in records.items()}
    losses: dict[Cell, Any] = {c: sign * v for c, v in values.items() if v is not None and math.isfinite(v)}
    if figure == "success_rate":  # Where nobody succeeds, nobody is best.
        won = {cell.point for cell, loss in losses.items() if loss}
        losses = {cell: loss for cell, loss in losses.items() if cell.point in won}
    if figure == "nmse_db":  # Where answers are worse than zero, failing must not come first.
        means = mean_losses(rows, figure)
        losses = {cell: means[cell] for cell in losses if means[cell].value < math.inf}
    fields = grouped(losses, lambda cell: cell.point)
    best = {
        point: min(field, key=lambda c: (records[c]["skipped"], losses[c])) for point, field in fields.items()
    }
    metric = None if figure == "success_rate" else rows.measure_of(figure)
    tests: dict[Cell, Record] = {}
    for cells in grouped((c for c in losses if c is not best[c.point]), lambda cell: cell.label).values():
        rivals = {cell.point: cell for cell in cells}
        found = wins(rows, [[best[point] for point in rivals], cells], metric)
        tests |= {rivals[row["point"]]: row for row in found}
    bold, needed = set(best.values()), 0
    for field in grouped(tests, lambda cell: cell.point).values():
        counts = [tests[cell] for cell in field]
        adjusted = inference.holm([inference.mcnemar(row["wins_a"], row["wins_b"]) for row in counts])
        for cell, row, p in zip(field, counts, adjusted, strict=True):
            # The test counts wins, so it misses the rare large errors that can decide a mean.
            apart = is_mean(figure) and _apart(records[cell], records[best[cell.point]], figure)
            if (p >= inference.ALPHA or row["wins_b"] > row["wins_a"]) and not (apart and row["wins_a"]):
                bold.add(cell)
                enough = inference.trials_needed(len(field))
                needed = max(needed, enough * (row["problems"] < enough))
    return bold, needed


def _apart(one: Record, other: Record, figure: str) -> bool:
    _, lows, highs = zip(summary.bounds(one, figure), summary.bounds(other, figure), strict=True)
    return None not in lows and max(lows) > min(highs)
