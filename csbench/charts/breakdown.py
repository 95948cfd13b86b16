"""Where recovery breaks down: boundaries in the plane of delta and rho, and transitions along one axis."""

from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis.crossings import crossings, curves, natural_axis
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, grouped, order, varying
from csbench.analysis.theory import donoho_tanner
from csbench.charts import published
from csbench.charts.axes import Axis, listing, name_of
from csbench.charts.captions import closing_notes, marked, rule_note
from csbench.charts.chart import Chart, Mark, Plot, Point, Series
from csbench.charts.looks import MUTED, Look
from csbench.charts.panels import RATIOS, limited
from csbench.charts.planes import THEORY, plane_axes, planes, theory, theory_applies
from csbench.errors import InputError
from csbench.reporting.words import reach


class Breakdown:
    """Finds crossings, as records, and draws them in at most `most` panels."""

    def __init__(self, rows: Rows, most: int | None = None) -> None:
        self.rows, self.most, self.planes = rows, most, planes(rows)
        self.names, self.swept = marked(rows), varying(rows.cells)

    @property
    def axes(self) -> list[str]:
        """Those along which a transition can be looked for."""
        if self.rows.searched:
            return [self.rows.searched["along"]]
        return [axis for axis in ("k", "m") if any(len(run) > 1 for run in curves(self.rows, axis))]

    def along(self, axis: str | None, level: float | None = None) -> list[Record]:
        return crossings(self.rows, axis, None if level is None else [level])

    def in_plane(self, level: float | None = None) -> list[Record]:
        """The crossings that make up the boundaries. They lie along k, unless a search went along m."""
        if not self.planes:
            raise InputError("a phase diagram needs a study that sweeps both m and k; try transitions")
        if self.rows.searched:
            return self.along(natural_axis(self.rows), level)
        return self.along("k", 0.5 if level is None else level)

    def found(self) -> Chart:
        """The boundaries if there is a plane, and else the transitions."""
        return self.boundaries(self.in_plane()) if self.planes else self.transitions(self.along(None))

    def _tip(self, record: Record, setting: str) -> tuple[str, ...]:
        name = self.rows.shown(record["label"])
        if record["estimate"] is None:
            return name, setting, record["note"]
        where = f"{record['along']} = {record['estimate']:.4g} ({reach(record)})"
        return name, setting, f"{record['level']:.0%} at {where}"

    def boundary(self, records: Sequence[Record], cells: Sequence[Cell]) -> list[Point]:
        """That of one solver's cells in one plane, broken where it leaves the grid."""
        columns = ["label", *(name for name in self.swept if name not in ("m", "k"))]
        keys = {cell.values(columns) for cell in cells}
        own = [record for record in records if tuple(record[name] for name in columns) in keys]
        own.sort(key=lambda r: r["m"] / r["n"] if r["along"] == "k" else r.get("rho") or r["k"])
        return list(map(self._on_boundary, own))

    def _on_boundary(self, record: Record) -> Point:
        below = record["m" if record["along"] == "k" else "n"]
        share, low, high = (record[end] and record[end] / below for end in ("estimate", "low", "high"))
        tip = self._tip(record, describe({name: record.get(name) for name in ("m", "k", "rho")}))
        if record["along"] == "k":
            return Point(record["m"] / record["n"], share, low, high, tip=tip)
        rho = share and (record.get("rho") or record["k"] / record["estimate"])
        return Point(share, rho, low, high, tip=tip)

    def boundaries(self, records: Sequence[Record]) -> Chart:
        """All solvers' boundaries in one plane. `records` are those of `in_plane`."""
        notes = ["Higher is better. Whiskers are 95% intervals; a line breaks where it leaves the grid."]
        panels = limited(self.planes, self.most, notes)
        title = f"{records[0]['level']:.0%} boundaries" if records else "Boundaries"
        chart = Chart(title, *plane_axes(panels), [Plot(panel.title) for panel in panels])
        chart.sideways = any(record["along"] == "m" for record in records)
        blank = {label: self.rows.shown(label) for label in self.names}
        for label, name in self.names.items():
            for index, panel in enumerate(panels):
                points = self.boundary(records, [cell for cell in panel.cells if cell.label == label])
                if any(point.y is not None for point in points):
                    chart.add(index, Series(name, Look.of(self.rows, label), "path", points))
                    blank.pop(label, None)
        for index, panel in enumerate(panels):
            if theory_applies(panel.cells[0]):
                chart.add(index, theory())
        notes += [f"No boundary within the grid for {', '.join(blank.values())}."] * bool(blank)
        chart.notes += [*rule_note(self.rows), *notes, *closing_notes(self.rows, "success_rate")]
        return chart

    def transitions(self, records: Sequence[Record]) -> Chart:
        """Each solver's crossings along one axis: the first level solid, the others hollow."""
        along = records[0]["along"] if records else "k"
        notes = [
            f"Further {'right' if along in ('k', 'rho') else 'left'} is better. Whiskers are 95% intervals."
        ]
        columns = [name for name in (*self.swept, "rho") if any(r.get(name) is not None for r in records)]
        groups = grouped(records, lambda record: tuple(record.get(name) for name in columns))
        keys = limited(sorted(groups, key=order), self.most, notes)
        axes = Axis(along, name_of(along)), listing("solver", self.names.values())
        chart = Chart("Where recovery breaks down", *axes, [], sideways=True)
        levels, printed = list(dict.fromkeys(record["level"] for record in records)), []
        for level in levels:
            chart.list_in_legend(Series(f"{level:.0%} success", Look(MUTED), _mark(levels, level)))
        for key in keys:
            setting = dict(zip(columns, key, strict=True))
            printed += self._add_panel(chart, setting, groups[key], levels)
        notes += ["Arrows mark points outside the grid."] * any(record["side"] for record in records)
        if erratic := dict.fromkeys(self.names[r["label"]] for r in records if r["note"] and not r["side"]):
            notes.append(f"Not drawn where the rate is not monotone: {', '.join(erratic)}.")
        chart.notes += [*rule_note(self.rows), *notes, *closing_notes(self.rows, "success_rate")]
        published.explain(chart, printed)
        return chart

    def _add_panel(
        self, chart: Chart, setting: Record, records: Sequence[Record], levels: Sequence[float]
    ) -> list[published.Value]:
        along, held = chart.x.key, {name: value for name, value in setting.items() if name not in RATIOS}
        cells = [cell for cell in self.rows.cells if cell.record(held) == held and cell[along] is not None]
        grid = [cell[along] for cell in cells]
        plot = Plot(describe(setting), limits=chart.x.around(grid, 0.06).limits)
        chart.plots.append(plot)

        def row(label: str, level: float) -> float:
            return list(self.names).index(label) + 0.3 * (levels.index(level) - (len(levels) - 1) / 2)

        printed = published.values(self.rows, cells, "success_rate", along)
        printed = [value for value in printed if value.value in levels and along in value.where]
        for value in printed:
            look, place = Look.of(self.rows, value.cell.label), row(value.cell.label, value.value)
            plot.series.append(value.ring("published", look, value.where[along], place))
        for record in records:
            label, level, x, side = (record[key] for key in ("label", "level", "estimate", "side"))
            look, tip = Look.of(self.rows, label), self._tip(record, plot.title)
            if side:
                x, symbol = (
                    (min(grid), "arrow-left") if side.startswith("below") else (max(grid), "arrow-right")
                )
                look = replace(look, symbol=symbol)
            point = Point(x, row(label, level), record["low"], record["high"], tip=tip)
            name = f"{level:.0%} success" + f", {side}" * bool(side)
            plot.series.append(Series(name, look, _mark(levels, level), [point]))
        if along in ("k", "rho") and theory_applies(first := cells[0]) and first["delta"] < 1:
            x = float(donoho_tanner(first["delta"])) * (first["m"] if along == "k" else 1)
            ends = [Point(x, -0.49), Point(x, len(self.names) - 0.51)]
            chart.add(len(chart.plots) - 1, replace(THEORY, points=ends))
        return printed


def _mark(levels: Sequence[float], level: float) -> Mark:
    return "dots" if level == levels[0] else "hollow"
