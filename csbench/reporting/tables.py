"""The statistics as tables for readers, the same in the terminal, in reports and in the dashboard."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from csbench.analysis import summary
from csbench.analysis.crossings import crossings, natural_axis
from csbench.analysis.opening import Folder, open_folders, steadily
from csbench.analysis.pairs import Comparison
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, is_number, setting_columns, told, varying
from csbench.reporting.formats import Column, Table, print_tables

NAMES = {
    "success_rate": "success rate",
    "cpu_time": "CPU time",
    "wall_time": "wall time",
    "rel_error": "relative error",
    "rms_error": "RMS error",
    "max_abs_error": "largest error",
    "snr_db": "SNR (dB)",
    "psnr_db": "PSNR (dB)",
    "ssim": "SSIM",
    "support_f1": "support F1",
}
SOLVER = Column.of("label", "solver", numeric=False)


def number(value: float) -> str:
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def percent(rate: float) -> str:
    """A rate that rounds to 0% or 100% only if it is exactly that."""
    return f"{rate:.0%}" if rate in (0, 1) else f"{min(max(rate, 0.001), 0.999):.1%}"


def seconds(time: float) -> str:
    factor, unit = (1, "s") if time >= 0.9995 else (1e3, "ms") if time >= 0.9995e-3 else (1e6, "µs")
    return f"{number(time * factor)} {unit}"


def p_value(p: float) -> str:
    return f"{p:.2g}" if p >= 1e-15 else "< 1e-15"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def form_of(measure: str) -> Callable[[float], str]:
    return {"success_rate": percent, "cpu_time": seconds, "wall_time": seconds}.get(measure, number)


def span(low: str, high: str, form: Callable[[float], str], heading: str = "95% interval") -> Column:
    return Column(low, heading, lambda r: "" if r[low] is None else f"{form(r[low])} – {form(r[high])}")


def _spare(column: Column) -> Column:
    return replace(column, spare=True)


def _failures(record: Record) -> str:
    return (
        ", ".join(f"{record[f'failed_{s}']:,} {s}" for s in summary.FAILURES if record[f"failed_{s}"]) or "0"
    )


def _outcome_columns(records: Sequence[Record], measures: Sequence[str], quartiles: bool) -> list[Column]:
    columns = [Column.of("success_rate", "success", percent), span("success_low", "success_high", percent)]
    for name in measures:
        median = Column.of(f"{name}_median", NAMES.get(name, name), form_of(name))
        columns.append(_spare(median) if quartiles and name != "cpu_time" else median)
        if quartiles and name != "products":
            columns.append(_spare(span(f"{name}_q1", f"{name}_q3", form_of(name), "quartiles")))
    columns.append(Column("failures", "failures", _failures, spare=not any(r["failures"] for r in records)))
    optional = (Column.of("skipped", form="{:,}".format), Column.of("told", numeric=False))
    return columns + [
        replace(column, spare=quartiles)
        for column in optional
        if any(record[column.key] for record in records)
    ]


def _setting_columns(cells: Sequence[Cell], without: str = "") -> list[Column]:
    names = [name for name in varying(cells) if name != without]
    return [Column.of(name, numeric=any(is_number(cell[name]) for cell in cells)) for name in names]


def fixed(cells: Sequence[Cell]) -> str:
    """What all these cells have in common, in words."""
    points = {cell.point: cell for cell in cells}.values()
    names = [name for name in setting_columns(points) if len({cell[name] for cell in points}) == 1]
    names = [name for name in names if name != "seed" and cells[0][name] is not False]
    return describe(cells[0].record(names)) if cells else ""


def _notes(rows: Rows, *notes: Any) -> list[str]:
    if not rows.cells:
        return ["There are no results yet."]
    rule = rows.rule_text and f"Success: {rows.rule_text}."
    return [note for note in (rule, *notes, *summary.warnings(rows)) if note]


def _everywhere(cells: Sequence[Cell]) -> str:
    return (common := fixed(cells)) and f"Everywhere {common}."


def pooled(ranking: Sequence[Record]) -> str:
    """How many settings each ranked solver's figures pool: "up to 6 settings". Empty if just one."""
    counts = {record["settings"] for record in ranking} - {0}
    most = max(counts, default=1)
    return f"{'up to ' * (len(counts) > 1)}{most:,} settings" if most > 1 else ""


def ranking_table(rows: Rows, measures: Sequence[str] = ("cpu_time",)) -> Table:
    records = summary.ranking(rows, measures)
    settings = pooled(records)
    columns = [Column.of("rank", "#"), SOLVER, *_outcome_columns(records, measures, quartiles=False)]
    uneven = any(record["league"] for record in records)
    if uneven:
        columns.insert(2, Column.of("settings"))
    notes = _notes(
        rows,
        f"Rates and medians pool {settings}." if settings else "Other figures are medians.",
        uneven and "Only solvers that met the same settings are ranked against each other.",
    )
    return Table("ranking", "Ranking", records, columns, [" ".join(notes)])


def summary_table(rows: Rows, measures: Sequence[str] | None = None) -> Table:
    measures = summary.usual_measures(rows) if measures is None else measures
    records = summary.summary(rows, None, measures)
    columns = [SOLVER, *_setting_columns(rows.cells), _spare(Column.of("trials"))]
    columns += _outcome_columns(records, measures, quartiles=True)
    notes = _notes(rows, _everywhere(rows.cells), measures and "Other figures are medians.")
    return Table("summary", "Each solver at each setting", records, columns, notes)


def open_span(low: float, high: float, form: Callable[[float], str], word: str = "–") -> str:
    """The interval of a transition, whose open ends are 0 and infinity."""
    if math.isinf(high):
        return f"{form(low)} or more" if low else "unbounded"
    return f"{form(low)} {word} {form(high)}" if low else f"{form(high)} or less"


def reach(crossing: Record) -> str:
    return crossing["note"] or open_span(crossing["low"], crossing["high"], "{:,.1f}".format)


def transitions_table(rows: Rows, records: Sequence[Record]) -> Table:
    along = records[0]["along"] if records else "k"

    def point(record: Record) -> str:
        return record["side"] or f"{record['estimate']:,.1f}"

    columns = [SOLVER, *_setting_columns(rows.cells, along), Column.of("level", "success", "{:.0%}".format)]
    columns += [Column("estimate", f"at {along}", point), Column("low", "95% interval", reach)]
    notes = _notes(rows, _everywhere(rows.cells))
    return Table("transitions", f"Transitions along {along}", records, columns, notes)


def comparison_table(rows: Rows, comparison: Comparison) -> Table:
    a, b = comparison.a, comparison.b
    rows = rows.where(lambda cell: cell.label in (a, b))
    first, second = (a, b) if len(a + b) <= 14 else "AB"
    columns = [
        *_setting_columns(comparison.cells),
        _spare(Column.of("problems")),
        *(Column.of("success_a", first, percent), Column.of("success_b", second, percent)),
        *(Column.of("only_a", f"only {first}"), Column.of("only_b", f"only {second}")),
        *(_spare(Column.of("p_value", "p", p_value)), Column.of("p_holm", "p (Holm)", p_value)),
        Column.of("better", form=lambda label: first if label == a else second, numeric=False),
        Column.of("time_ratio", "time ratio", number),
        _spare(span("time_ratio_low", "time_ratio_high", number)),
    ]
    hints = {label: told(cell for cell in rows.cells if cell.label == label) for label in (a, b)}
    privileges = [f"{label} was told: {what}." for label, what in hints.items() if what]
    about = _everywhere(comparison.cells), f"The time ratio is {first} over {second}.", *privileges
    notes = [*verdict(comparison), *_notes(rows, *about)]
    title = f"{a} against {b}" if first == a else f"{a} (A) against {b} (B)"
    return Table("comparison", title, comparison.settings, columns, notes)


def verdict(comparison: Comparison) -> list[str]:
    """The comparison in sentences: overall, by setting, and in time."""
    a, b, overall = comparison.a, comparison.b, comparison.overall
    leader = f"{overall['better']} recovers more" if overall["better"] else "No significant difference"
    wins = [sum(record["better"] == label for record in comparison.settings) for label in (a, b)]
    sentences = [
        f"{leader} overall: {a} {percent(overall['success_a'])}, {b} {percent(overall['success_b'])} "
        f"of {counted(overall['problems'], 'shared problem')} (p {_is(p_value(overall['p_value']))}).",
        f"Of {counted(len(comparison.settings), 'setting')}, {a} is significantly better at {wins[0]} "
        f"and {b} at {wins[1]}, after Holm's correction.",
    ]
    if overall["time_ratio"]:
        interval = span("time_ratio_low", "time_ratio_high", number).text(overall)
        ratio = number(overall["time_ratio"])
        sentences.append(f"{a} takes {ratio} times the CPU time of {b}{interval and f' ({interval})'}.")
    return sentences


def _is(text: str) -> str:
    return text if text.startswith("<") else f"= {text}"


def report_tables(rows: Rows, names: Sequence[str]) -> list[Table]:
    """The tables with these names. Among others, the transitions are left out if nothing is swept."""
    found = []
    if "ranking" in names:
        found.append(
            ranking_table(rows, ["psnr_db", "cpu_time"] if "psnr_db" in rows.measures else ["cpu_time"])
        )
    if "transitions" in names and (len(names) == 1 or natural_axis(rows)):
        found.append(transitions_table(rows, crossings(rows)))
    if "summary" in names:
        found.append(summary_table(rows))
    return found


def print_overview(folder: Folder) -> None:
    """Print a folder's solvers, ranked, with their success, time and failures."""
    print_tables(steadily([folder], lambda: report_tables(open_folders([folder]), ["ranking"])))
