"""Two solvers on their shared problems: who recovers what the other misses, and how fast."""

from collections.abc import Sequence

from csbench.analysis.pairs import Comparison
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, show, varying
from csbench.reporting.tables import number, p_value
from csbench_dashboard.figures import _panels
from csbench_dashboard.figures._canvas import Canvas
from csbench_dashboard.figures._style import INK, MUTED, Look, hover, link, marked, name_of, text, told_note


class Versus:
    def __init__(self, rows: Rows, comparison: Comparison, x: str | None, most: int | None = None) -> None:
        self.rows = rows.where(lambda cell: cell.label in (comparison.a, comparison.b))
        self.a, self.b = comparison.a, comparison.b
        self.records = dict(zip(comparison.cells, comparison.settings, strict=True))
        self.swept = varying(comparison.cells)
        self.x = x or _panels.best_axis(comparison.cells, solvers=False)
        panels, self.notes = _panels.arrange(comparison.cells, self.x)
        self.panels = _panels.limited(panels, most, self.notes)

    def _canvas(self, width: int, height: int) -> Canvas:
        canvas = Canvas([panel.title for panel in self.panels], width, height)
        canvas.notes += self.notes
        return canvas

    def _places(self, cells: Sequence[Cell]) -> list[str]:
        if self.x == "label":
            return ["all problems"]
        return [
            f"{cell[self.x]:.3g}" if self.x in _panels.RATIOS else text(show(cell[self.x])) for cell in cells
        ]

    def _x_axis(self) -> Record:
        title = "" if self.x == "label" else text(name_of(self.x))
        return {"title": {"text": title}, "type": "category", "showgrid": False}

    def _tip(self, cell: Cell, *lines: str) -> str:
        return hover(describe(cell.record(self.swept)) or "all problems", *lines)

    def wins(self, width: int) -> Record:
        """Bars up for the problems that only a recovers, down for those that only b does."""
        canvas, names = self._canvas(width, 320), marked(self.rows)
        for index, panel in enumerate(self.panels):
            records = [self.records[cell] for cell in panel.cells]
            tips = [self._tip(c, *self._outcome(self.records[c])) for c in panel.cells]
            for label, column, sign in ((self.a, "only_a", 1), (self.b, "only_b", -1)):
                look, name = Look.of(self.rows, label), f"only {names[label]} recovers"
                bars = {
                    "type": "bar",
                    "x": self._places(panel.cells),
                    "y": [sign * record[column] / record["problems"] for record in records],
                    "width": min(0.7, 0.12 * len(records)),
                    "marker": {"color": [look.tint(1 if r["better"] == label else 0.3) for r in records]},
                    "text": ["∗" * (record["better"] == label) for record in records],
                    "textposition": "outside",
                    "cliponaxis": False,
                    "hovertext": tips,
                    "customdata": [link(cell, solver=label) for cell in panel.cells],
                }
                canvas.add(index, bars, name, entry=False)
                canvas.add(
                    index,
                    {
                        "x": [None],
                        "y": [None],
                        "mode": "markers",
                        "marker": look.marker(11) | {"symbol": "square"},
                    },
                    name,
                )
        canvas.notes.insert(
            0, "Solid bars with a star are significant: exact McNemar test, Holm's correction, 5%."
        )
        canvas.notes += told_note(self.rows)
        most = max(max(r["only_a"], r["only_b"]) / r["problems"] for r in self.records.values())
        if not most:
            middle = {"x": 0.5, "y": 0.75, "xref": "paper", "yref": "paper", "showarrow": False}
            canvas.annotations.append(
                {"text": "Both recover the same problems.", "bgcolor": "white"} | middle
            )
        step = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.25, 0.5) if most <= 3 * step)
        ticks, reach = [step * i for i in range(-3, 4) if abs(step * i) <= 1], max(1.18 * most, 1.1 * step)
        axis: Record = {
            "title": {"text": "share of problems"},
            "tickvals": ticks,
            "ticktext": [f"{abs(t):.0%}" for t in ticks],
        }
        axis |= {"range": [-reach, reach], "zeroline": True, "zerolinecolor": MUTED}
        return canvas.figure(self._x_axis(), axis, barmode="overlay")

    def _outcome(self, record: Record) -> list[str]:
        return [
            f"only {self.a}: {record['only_a']}, only {self.b}: {record['only_b']}",
            f"both: {record['both']}, of {record['problems']}",
            f"p (Holm): {p_value(record['p_holm'])}",
        ]

    def times(self, width: int) -> Record:
        """The ratio of the CPU times, in the colour of whichever is faster."""
        canvas, neutral = self._canvas(width, 240), Look(MUTED, "circle", "solid")
        for index, panel in enumerate(self.panels):
            places, records = self._places(panel.cells), [self.records[cell] for cell in panel.cells]
            ratio, low, high = ([r[f"time_ratio{end}"] for r in records] for end in ("", "_low", "_high"))
            even = {
                "x": places,
                "y": [1] * len(places),
                "mode": "lines",
                "line": {"color": INK, "width": 1, "dash": "dot"},
            }
            canvas.add(index, even, "equally fast")
            colours = [Look.of(self.rows, self.a if (r or 1) < 1 else self.b).colour for r in ratio]
            dots = {"x": places, "y": ratio, "mode": "markers", "marker": {"color": colours, "size": 9}}
            tips = [
                self._tip(c, f"ratio {number(r)}" if r else "")
                for c, r in zip(panel.cells, ratio, strict=True)
            ]
            clicks = {"hovertext": tips, "customdata": [link(cell) for cell in panel.cells]}
            canvas.add(index, dots | clicks | {"error_y": neutral.whiskers(ratio, low, high)})
        canvas.notes.insert(
            0, f"Below 1, {self.a} is faster than {self.b}. Geometric means with 95% intervals."
        )
        axis = {
            "title": {"text": "CPU time ratio"},
            "type": "log",
            "ticksuffix": "×",
            "exponentformat": "none",
        }
        return canvas.figure(self._x_axis(), axis)
