"""The ranking, the summary and the transitions as tables, the same in the terminal and in the dashboard."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from csbench.analysis import summary
from csbench.analysis.aggregates import FAILURES
from csbench.analysis.lead import Lead, lead
from csbench.analysis.query import Rows
from csbench.analysis.ranking import ranking
from csbench.analysis.settings import Cell, Record, brief, is_number, naming, varying
from csbench.reporting.formats import Column, Table
from csbench.reporting.notes import everywhere, noted, rule_note
from csbench.reporting.words import (
    failure_note,
    form_of,
    is_mean,
    is_time,
    name_of_figure,
    open_span,
    percent,
    reach,
    size_form,
)


def solver_column(rows: Rows) -> Column:
    return Column.of("label", "solver", rows.shown, numeric=False)


def setting_columns(cells: Sequence[Cell]) -> list[Column]:
    names = naming(cells)
    headings = brief(names) if len(varying(cells)) > 3 else {}
    return [
        Column.of(name, headings.get(name, name), numeric=any(is_number(cell[name]) for cell in cells))
        for name in names
    ]


def span(low: str, high: str, form: Callable[[float], str], heading: str = "95% interval") -> Column:
    """Its ends are joined by "to", since a dash between negative numbers would read as a sign."""
    return Column(low, heading, lambda r: "" if r[low] is None else f"{form(r[low])} to {form(r[high])}")


def spare(column: Column) -> Column:
    return replace(column, spare=True)


def _failures(record: Record) -> str:
    return ", ".join(f"{record[f'failed_{s}']:,} {s}" for s in FAILURES if record[f"failed_{s}"]) or "0"


def _figure_columns(figure: str) -> tuple[Column, Column]:
    """A figure, and its interval or its quartiles."""
    form, name = form_of(figure), name_of_figure(figure)
    if figure == "success_rate":
        return Column.of(figure, "success", percent), span("success_low", "success_high", percent)
    if is_mean(figure):
        mean = Column(
            figure, name, lambda r: "failed" * bool(r["failures"]) if r[figure] is None else form(r[figure])
        )
        return mean, span(f"{figure}_low", f"{figure}_high", form)
    return Column.of(f"{figure}_median", name, form), span(f"{figure}_q1", f"{figure}_q3", form, "quartiles")


def _closing_columns(records: Sequence[Record], optional: bool) -> list[Column]:
    columns = [Column("failures", "failures", _failures, spare=not any(r["failures"] for r in records))]
    for column in (Column.of("skipped", form="{:,}".format), Column.of("told", numeric=False)):
        columns += [replace(column, spare=optional)] * any(record[column.key] for record in records)
    return columns


def _with_setup(rows: Rows, figures: Sequence[str]) -> list[str]:
    """Set-up time stands beside solve time."""
    beside = ["setup_time"] * ("setup_time" in rows.measures)
    return list(dict.fromkeys(name for f in figures if f for name in (f, *beside * is_time(f))))


def _failure_note(records: Sequence[Record], figures: Sequence[str]) -> str:
    return failure_note(*figures) * any(record["failures"] for record in records)


def pooled(ranking: Sequence[Record]) -> str:
    """How many settings each ranked solver's figures pool: "up to 6 settings". Empty if just one."""
    counts = {record["settings"] for record in ranking} - {0}
    most = max(counts, default=1)
    return f"{'up to ' * (len(counts) > 1)}{most:,} settings" if most > 1 else ""


def ranking_table(rows: Rows, figures: Sequence[str] = ("cpu_time",), leading: Lead | None = None) -> Table:
    """The ranking, with what it is ordered by, the study's metric and `figures`."""
    leading = leading or lead(rows)
    figures = _with_setup(rows, figures)
    records = ranking(rows, figures, leading)
    uneven = any(record["league"] for record in records)
    columns = [Column.of("rank", "#"), solver_column(rows)]
    if rows.searched:
        columns += [Column.of("curves")] * uneven
        ordering, order = _by_transition(rows, records)
        columns += ordering
    else:
        columns += [Column.of("settings")] * uneven
        ordering, order = _by_outcome(rows, records, leading)
        others = (_figure_columns(name)[0] for name in figures)
        columns += [*ordering, *(c for c in others if c.key not in {column.key for column in ordering})]
    ranks = [(record["league"], record["rank"]) for record in records if record["rank"]]
    notes = noted(
        rows,
        ["success_rate"] if rows.searched else figures,
        *order,
        len(set(ranks)) < len(ranks) and "Equals share a rank, and rounding error is no difference.",
        uneven and "Only solvers that met the same problems are ranked against each other.",
        not rows.searched and _failure_note(records, [leading.pooled, *figures]),
    )
    return Table("ranking", "Ranking", records, columns + _closing_columns(records, optional=False), notes)


def _by_outcome(rows: Rows, records: Sequence[Record], leading: Lead) -> tuple[list[Column], list[str]]:
    """The columns that a ranking is ordered by, and the notes that say so."""
    success, settings = _figure_columns("success_rate"), pooled(records)
    pooling = f"Figures pool {settings}; costs are medians." if settings else "Costs are medians."
    if not leading.metric:
        return list(success), [f"Ordered by success rate. {rule_note(rows)} {pooling}"]
    value, interval = _figure_columns(leading.pooled)
    mean_rank = [Column.of("mean_rank", "mean rank", "{:.2f}".format)] * bool(settings)
    by = f"the mean over settings of the rank by {value.heading}" if settings else value.heading
    if leading.by_metric:
        if settings and leading.pooled == "nmse_db":
            pooling += " The hardest settings weigh most in the NMSE, so it need not follow the order."
        return [*mean_rank, value, interval], [leading.reason, f"Ordered by {by}. {pooling}"]
    tied = len({(record["league"], record["success_rate"]) for record in records}) < len(records)
    order = f"Ordered by success rate, then by {by}. {rule_note(rows)} {pooling}"
    return [*success, *mean_rank * tied, value], [order]


def _by_transition(rows: Rows, records: Sequence[Record]) -> tuple[list[Column], list[str]]:
    along, level = rows.searched["along"], f"{rows.searched['level']:.0%}"
    form, several = size_form(along), any(record["curves"] > 1 for record in records)

    def point(record: Record) -> str:
        outside = record["transition_side"] or "outside the grid" * bool(record["curves"])
        return form(record["transition"]) if record["transition"] else outside

    def interval(record: Record) -> str:
        low, high = record["transition_low"], record["transition_high"]
        return "" if low is None else open_span(low, high, form)

    column = Column("transition", f"{'mean ' * several}{along} at {level}", point)
    columns = [column, Column("transition_low", "95% interval", interval)]
    if several:
        columns = [Column.of("mean_rank", "mean rank", "{:.2f}".format), column]
    by = (
        "the mean over settings of the rank by " * several + f"the {along} at which {level} of solves succeed"
    )
    return columns, [
        f"Ordered by {by}. {rule_note(rows)}",
        "The search gave each solver its own points, so rates and times are not pooled.",
    ]


def summary_table(rows: Rows, figures: Sequence[str] | None = None, leading: Lead | None = None) -> Table:
    leading = leading or lead(rows)
    figures = _with_setup(rows, summary.usual_measures(rows) if figures is None else figures)
    first = leading.pooled if leading.by_metric else "success_rate"
    records = summary.summary(rows, None, [first, *figures])
    columns = [solver_column(rows), *setting_columns(rows.cells), spare(Column.of("trials"))]
    columns += _figure_columns(first)
    rates = not leading.by_metric or len({record["success_rate"] for record in records}) > 1
    for name in dict.fromkeys([*["success_rate"] * rates, *figures]):
        value, spread = _figure_columns(name)
        if name != first:
            columns += [value if is_time(name) else spare(value), *[spare(spread)] * (name != "products")]
    notes = noted(
        rows,
        figures,
        leading.reason,
        rates and rule_note(rows),
        everywhere(rows.cells),
        figures and "Other figures are medians.",
        _failure_note(records, [first, *figures]),
    )
    columns += _closing_columns(records, optional=True)
    return Table("summary", "Each solver at each setting", records, columns, notes)


def transitions_table(rows: Rows, records: Sequence[Record]) -> Table:
    along = records[0]["along"] if records else "k"

    def point(record: Record) -> str:
        return record["side"] if record["estimate"] is None else size_form(along)(record["estimate"])

    names = (name for name in (*varying(rows.cells), "delta", "rho") if name != along)
    apart = [Column.of(name) for name in names if len({record.get(name) for record in records}) > 1]
    columns = [solver_column(rows), *apart, Column.of("level", "success", "{:.0%}".format)]
    columns += [Column("estimate", f"at {along}", point), Column("low", "95% interval", reach)]
    notes = noted(rows, ["success_rate"], rule_note(rows), everywhere(rows.cells))
    return Table("transitions", f"Transitions along {along}", records, columns, notes)
