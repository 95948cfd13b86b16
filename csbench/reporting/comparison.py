"""Two solvers against each other, as a table and in sentences."""

import math
from collections.abc import Callable

from csbench.analysis import inference, summary
from csbench.analysis.pairs import Comparison
from csbench.analysis.query import Rows
from csbench.analysis.settings import Record, told
from csbench.reporting.formats import Column, Table
from csbench.reporting.notes import everywhere, noted, rule_note, setup_note
from csbench.reporting.tables import setting_columns, span, spare
from csbench.reporting.words import (
    counted,
    form_of,
    is_time,
    name_of_figure,
    number,
    p_value,
    percent,
    seconds,
)


def comparison_table(rows: Rows, comparison: Comparison, reason: str = "") -> Table:
    """Its notes start with the verdict. `reason` says why the metric was chosen."""
    a, b, metric = rows.shown(comparison.a), rows.shown(comparison.b), comparison.metric
    rows = rows.where(lambda cell: cell.label in (comparison.a, comparison.b))
    first, second = (a, b) if len(a + b) <= 14 else "AB"

    def better(record: Record) -> str:
        if record["too_few"]:
            return "too few trials"
        return {comparison.a: first, comparison.b: second}.get(record["better"], "")

    columns = [*setting_columns(comparison.cells), spare(Column.of("problems"))]
    if metric:
        form, signed = form_of(metric), _signed(metric)
        columns += [spare(Column.of("median_a", first, form)), spare(Column.of("median_b", second, form))]
        columns += [Column.of("wins_a", f"{first} wins"), Column.of("wins_b", f"{second} wins")]
        columns += [Column.of("difference", form=signed), span("difference_low", "difference_high", signed)]
        about = f"Values are medians of {name_of_figure(metric)}, and of {first} less {second}."
        about += " A failure loses to any answer, by an infinite difference."
    else:
        columns += [Column.of("success_a", first, percent), Column.of("success_b", second, percent)]
        columns += [Column.of("only_a", f"only {first}"), Column.of("only_b", f"only {second}")]
        about = rule_note(rows)
    columns += [spare(Column.of("p_value", "p", p_value)), Column.of("p_holm", "p (Holm)", p_value)]
    columns += [Column("better", "better", better, numeric=False)]
    ratio = Column.of("time_ratio", "time ratio", number)
    columns += [spare(ratio) if metric else ratio, spare(span("time_ratio_low", "time_ratio_high", number))]
    hints = {label: told(cell for cell in rows.cells if cell.label == label) for label in rows.solvers}
    notes = noted(
        rows,
        ["cpu_time"],
        *verdict(rows, comparison),
        reason,
        about,
        everywhere(comparison.cells),
        f"The time ratio is {first} over {second}, on problems where neither failed other than by a timeout.",
        setup_note(rows),
        *(f"{rows.shown(label)} was told: {what}." for label, what in hints.items() if what),
    )
    title = f"{a} against {b}" if first == a else f"{a} (A) against {b} (B)"
    return Table("comparison", title, comparison.settings, columns, notes)


def _signed(metric: str) -> Callable[[float], str]:
    unsigned = seconds if is_time(metric) else "{:.2f}".format if metric.endswith("_db") else number

    def form(value: float) -> str:
        size = "inf" if math.isinf(value) else unsigned(abs(value))
        return "0" if not value else ("+" if value > 0 else "-") + size

    return form


def verdict(rows: Rows, comparison: Comparison) -> list[str]:
    """The comparison in sentences: overall, in size, by setting, and in time."""
    a, b, overall = rows.shown(comparison.a), rows.shown(comparison.b), comparison.overall
    sentences = [_headline(rows, comparison)]
    if metric := comparison.metric:
        signed = _signed(metric)
        interval = span("difference_low", "difference_high", signed).text(overall)
        sentences.append(
            f"The median difference in {name_of_figure(metric)}, {a} less {b}, is "
            f"{signed(overall['difference'])}{interval and f' ({interval})'}."
        )
        sentences.append(_means(rows, comparison))
    sentences.append(_by_setting(rows, comparison))
    if overall["time_ratio"]:
        interval = span("time_ratio_low", "time_ratio_high", number).text(overall)
        ratio = number(overall["time_ratio"])
        sentences.append(f"{a} takes {ratio} times the CPU time of {b}{interval and f' ({interval})'}.")
    return [sentence for sentence in sentences if sentence]


def _headline(rows: Rows, comparison: Comparison) -> str:
    a, b, overall = rows.shown(comparison.a), rows.shown(comparison.b), comparison.overall
    shared = counted(overall["problems"], "shared problem")
    if comparison.metric:
        claim = f"has the better {name_of_figure(comparison.metric)}"
        facts = f"{a} wins {overall['wins_a']:,} and {b} {overall['wins_b']:,} of {shared}"
    else:
        claim = "recovers more"
        facts = f"{a} {percent(overall['success_a'])}, {b} {percent(overall['success_b'])} of {shared}"
    if overall["too_few"]:
        needed = inference.trials_needed()
        return f"Too few trials to tell ({overall['trials']}, where a test needs {needed}): {facts}."
    finding = f"{rows.shown(overall['better'])} {claim}" if overall["better"] else "No significant difference"
    p = p_value(overall["p_value"])
    return f"{finding} overall: {facts} (p {p if p.startswith('<') else f'= {p}'})."


def _means(rows: Rows, comparison: Comparison) -> str:
    """The test counts wins, whatever their size, so a solver with rare large errors can win it."""
    metric, points = str(comparison.metric), {cell.point for cell in comparison.cells}
    figure = (
        "nmse_db" if metric in ("rel_error", "snr_db") and "rel_error" in rows.measures else f"{metric}_mean"
    )
    pair = rows.where(lambda cell: cell.label in (comparison.a, comparison.b) and cell.point in points)
    records = summary.summary(pair, [], [figure])
    means = {record["label"]: record[figure] for record in records}
    if None in means.values() or any(r["trials"] != comparison.overall["problems"] for r in records):
        return ""
    a, b = (
        f"{form_of(figure)(means[label])} for {rows.shown(label)}" for label in (comparison.a, comparison.b)
    )
    best = (max if rows.higher(figure) else min)(means.values())
    winner = comparison.overall["better"]
    upset = winner and means[winner] != best and not any(record["failures"] for record in records)
    but = f": {rows.shown(winner)} wins more often, but loses by more" if upset else ""
    return f"The {name_of_figure(figure)} is {a} and {b}{but}."


def _by_setting(rows: Rows, comparison: Comparison) -> str:
    settings = comparison.settings
    few, needed = sum(record["too_few"] for record in settings), inference.trials_needed(len(settings))
    if few == len(settings):
        return f"Single settings have too few trials to tell; each needs {needed}." * (few > 1)
    wins = [sum(record["better"] == label for record in settings) for label in (comparison.a, comparison.b)]
    return (
        f"Of {counted(len(settings), 'setting')}, {rows.shown(comparison.a)} is significantly better at "
        f"{wins[0]} and {rows.shown(comparison.b)} at {wins[1]}, after Holm's correction."
    ) + f" At {few:,} there are too few trials to tell; each needs {needed}." * bool(few)
