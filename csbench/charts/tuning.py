"""How each candidate did on the tuning problems, and which won."""

import math
from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis.query import Rows
from csbench.analysis.settings import Record, describe, grouped, is_number, varying
from csbench.charts.axes import listing, measure_axis, name_of, swept_axis
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.looks import INK, Look
from csbench.charts.panels import is_option, limited
from csbench.reporting.notes import caveats
from csbench.reporting.words import form_of, percent

_WINNER = Series("winner", Look(INK), "rings")


def tuning_charts(rows: Rows, records: Sequence[Record], most: int | None = None) -> list[Chart]:
    """One for each tuned solver. `records` are those of the tuning table."""
    return [_chart(rows, own, most) for own in grouped(records, lambda record: record["label"]).values()]


def _chart(rows: Rows, records: Sequence[Record], most: int | None) -> Chart:
    """Along the option if one number was tuned, with a line per setting. Otherwise a list per setting."""
    label, swept = records[0]["label"], varying(rows.cells)
    source = next(cell.source for cell in rows.cells if cell.label == label)
    tuning = rows.sources[source].manifest["tuning"]
    score, worst = f"{tuning['metric']}_mean", -math.inf if tuning["better"] == "higher" else math.inf
    notes = ["Scores on the tuning problems, which are not those of the results."]
    notes += ["The success rate counts first, so the winner need not have the best score."] * tuning[
        "by_success"
    ]
    settings = grouped(records, lambda record: describe({name: record[name] for name in swept}))
    contests = limited(list(settings.items()), most, notes)
    title, look = f"Candidates for {rows.shown(label)}", Look.of(rows, label)

    def point(record: Record, setting: str, place: float) -> Point:
        value = worst if record["score"] is None else record["score"]
        outcome = f"{name_of(score)} {form_of(score)(value)}, success {percent(record['success_rate'] or 0)}"
        return Point(place, value, failures=record["failures"], tip=(record["options"], setting, outcome))

    option, *others = (name for name in records[0] if is_option(name))
    if not others and all(is_number(record[option]) for record in records):
        across = swept_axis(option, sorted({record[option] for record in records}))
        chart = Chart(title, across, measure_axis(score), [Plot()], notes=notes)
        for index, (setting, contest) in enumerate(contests):
            contest = sorted(contest, key=lambda record: record[option])
            points = [point(record, setting, record[option]) for record in contest]
            own = Look.shade(index, len(contests)) if contests[1:] else look
            chart.add(0, Series(setting or rows.shown(label), own, "line", points))
            chart.plots[0].series.append(_winner(contest, points))
    else:
        names = list(dict.fromkeys(record["options"] for record in records))
        chart = Chart(title, measure_axis(score), listing("candidate", names), [], notes=notes, sideways=True)
        for setting, contest in contests:
            points = [point(record, setting, names.index(record["options"])) for record in contest]
            points = [replace(each, x=each.y, y=each.x) for each in points]
            chart.plots.append(Plot(setting, [Series("", look, "dots", points), _winner(contest, points)]))
    chart.list_in_legend(_WINNER)
    chart.notes += caveats(rows.where(lambda cell: cell.label == label), [score])
    return chart


def _winner(contest: Sequence[Record], points: Sequence[Point]) -> Series:
    won = [Point(point.x, point.y) for record, point in zip(contest, points, strict=True) if record["winner"]]
    return replace(_WINNER, points=won)
