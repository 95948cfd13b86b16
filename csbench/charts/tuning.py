"""Charts of how each candidate did on the tuning problems, and which one won. The dashboard shows them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting
from csbench.analysis.tuning_results import CandidateResult, TuningResult
from csbench.analysis.values import group_by, is_number
from csbench.charts.axes import category_axis, statistic_axis, swept_axis
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.panels import limit_panels
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import TEXT_COLOUR, SeriesStyle, sequential_style
from csbench.charts.text import column_title
from csbench.reporting.notes import caveats
from csbench.reporting.tuning import describe_options
from csbench.reporting.words import format_percent, formatter_for

_WINNER = Series("winner", SeriesStyle(TEXT_COLOUR), "rings")


def tuning_charts(rows: Rows, results: Sequence[TuningResult], max_panels: int | None = None) -> list[Chart]:
    """Return a chart for each tuned solver. It shows at most `max_panels` of the solver's settings."""
    by_label = group_by(results, lambda result: result.label)
    return [_solver_chart(rows, solver_results, max_panels) for solver_results in by_label.values()]


def _solver_chart(rows: Rows, results: Sequence[TuningResult], max_panels: int | None) -> Chart:
    """Draw the scores along the option if a single number was tuned, and otherwise list the candidates."""
    first = results[0]
    name = rows.display_name(first.label)
    style = solver_styles(rows)[first.label]
    shown, limit_note = limit_panels(results, max_panels)
    candidates = [candidate for result in results for candidate in result.candidates]

    option = _single_numeric_option(candidates)
    if option is None:
        chart = _candidate_list(name, style, shown, candidates)
    else:
        chart = _curves_along_option(name, style, shown, candidates, option)
    chart.add_to_legend(_WINNER)

    chart.add_notes("Scores on the tuning problems, which are not those of the results.")
    if first.by_success:
        chart.add_notes("The success rate counts first, so the winner need not have the best score.")
    solver_rows = rows.where(lambda cell: cell.label == first.label)
    chart.add_notes(limit_note, *caveats(solver_rows, [first.statistic]))
    return chart


def _single_numeric_option(candidates: Sequence[CandidateResult]) -> str | None:
    """Return the name of the tuned option, if there is only one and all its values are numbers."""
    if len(candidates[0].options) != 1:
        return None
    (option,) = candidates[0].options
    return option if all(is_number(candidate.options.get(option)) for candidate in candidates) else None


def _curves_along_option(
    name: str,
    solver_style: SeriesStyle,
    results: Sequence[TuningResult],
    all_candidates: Sequence[CandidateResult],
    option: str,
) -> Chart:
    """Draw the score against the option in one panel, with a line for each setting."""
    values = sorted({candidate.options[option] for candidate in all_candidates})
    panel = Panel()
    x_axis = swept_axis(f"solver_{option}", values)
    chart = Chart(f"Candidates for {name}", x_axis, statistic_axis(results[0].statistic), [panel])
    for index, result in enumerate(results):
        candidates = sorted(result.candidates, key=lambda candidate: candidate.options[option])
        points = [_point(result, candidate, candidate.options[option]) for candidate in candidates]
        style = sequential_style(index, len(results)) if len(results) > 1 else solver_style
        chart.add(panel, Series(describe_setting(result.setting) or name, style, "line", points))
        panel.series.append(_ring_around_winner(candidates, points))
    return chart


def _candidate_list(
    name: str, style: SeriesStyle, results: Sequence[TuningResult], all_candidates: Sequence[CandidateResult]
) -> Chart:
    """Draw a panel for each setting, with a row for each candidate."""
    row_names = list(dict.fromkeys(describe_options(candidate.options) for candidate in all_candidates))
    x_axis = statistic_axis(results[0].statistic)
    chart = Chart(
        f"Candidates for {name}", x_axis, category_axis("candidate", row_names), [], horizontal=True
    )
    for result in results:
        points = []
        for candidate in result.candidates:
            row = row_names.index(describe_options(candidate.options))
            points.append(_point(result, candidate, row).transposed())
        series = [Series("", style, "dots", points), _ring_around_winner(result.candidates, points)]
        chart.panels.append(Panel(describe_setting(result.setting), series))
    return chart


def _point(result: TuningResult, candidate: CandidateResult, x: float) -> DataPoint:
    """Return a candidate's score at `x`. A candidate without a score is infinitely bad."""
    score = candidate.score
    if score is None:
        score = -math.inf if result.higher_is_better else math.inf
    score_text = f"{column_title(result.statistic)} {formatter_for(result.statistic)(score)}"
    outcome = f"{score_text}, success {format_percent(candidate.success_rate or 0)}"
    tooltip = (describe_options(candidate.options), describe_setting(result.setting), outcome)
    return DataPoint(x, score, failures=candidate.failures, tooltip=tooltip)


def _ring_around_winner(candidates: Sequence[CandidateResult], points: Sequence[DataPoint]) -> Series:
    winners = [point for candidate, point in zip(candidates, points, strict=True) if candidate.is_winner]
    return replace(_WINNER, points=[DataPoint(point.x, point.y) for point in winners])
