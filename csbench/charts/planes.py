"""The plane of delta and rho: which settings span one, and what theory draws in it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, describe, split, varying
from csbench.analysis.theory import donoho_tanner
from csbench.charts.axes import Axis, name_of
from csbench.charts.chart import Point, Series
from csbench.charts.looks import INK, Look
from csbench.charts.panels import Panel

THEORY = Series("Donoho–Tanner (ℓ1)", Look(INK, dash="dash"), "guide")
_UNIVERSAL = ("gaussian", "bernoulli", "orthonormalized", "dct", "hadamard")


def theory_applies(cell: Cell) -> bool:
    """Real, exactly sparse signals under the real ensembles known to share the curve, without noise."""
    real = "complex" not in cell.values(("signal_amplitudes", "measurement_field"))
    return (
        real and cell.values(("signal", "noise")) == ("sparse", "none") and cell["measurement"] in _UNIVERSAL
    )


def theory() -> Series:
    delta = np.linspace(0, 1, 101)[1:].round(2)
    return replace(THEORY, points=list(map(Point, delta.tolist(), donoho_tanner(delta).round(4).tolist())))


def planes(rows: Rows) -> list[Panel]:
    """The settings that span both delta and rho. Lengths share a plane only if each has its own delta."""
    cells = [cell for cell in rows.cells if cell["rho"] is not None]
    sizes = {cell.values(("n", "m")) for cell in cells}
    merged = len({n for n, _ in sizes}) == len(sizes) == len({m / n for n, m in sizes})
    others = [name for name in varying(cells) if name not in ("m", "k") and not (merged and name == "n")]
    panels = [Panel(describe(group[0].record(others)), group) for group in split(cells, others)]
    return [
        panel
        for panel in panels
        if 1 < len({c["delta"] for c in panel.cells}) < len({c.point for c in panel.cells})
    ]


def plane_axes(panels: Sequence[Panel]) -> tuple[Axis, Axis]:
    def axis(name: str) -> Axis:
        values = [cell[name] for panel in panels for cell in panel.cells] or [0, 1]
        pad = (max(values) - min(values)) / (2 * max(4, min(len(set(values)), 12) - 1)) or 0.025
        return Axis(name, name_of(name), limits=(max(0, min(values) - pad), max(values) + pad))

    return axis("delta"), axis("rho")
