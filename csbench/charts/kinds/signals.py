"""The kind "signals": a true waveform or spectrum, with each solver's answer to it in a panel of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.samples import SolveWithSample, cells_with_samples
from csbench.charts.axes import Axis
from csbench.charts.captions import solver_names
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.one_problem import default_setting, explain_missing, read_problem, stored_settings
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import FAILURE_COLOUR, MUTED_COLOUR, TRUTH_COLOUR, SeriesStyle
from csbench.charts.text import column_title
from csbench.charts.thinning import indices_to_draw, is_sparse
from csbench.errors import InputError, unknown
from csbench.reporting.words import formatter_for

#: What a signal can be drawn against. The second gives its Fourier spectrum.
SIGNAL_AXES = ("sample", "frequency")

#: A panel's title gives the first of these metrics that its solve has.
_SCORES = ("prd", "prdn", "snr_db", "rel_error")

#: A spectrum is drawn down to this share of its largest magnitude, which is 120 dB below it.
_SPECTRUM_FLOOR = 1e-6


class _SignalView:
    """Turns the true signal, and any answer to it, into points in the same way.

    Parameters
    ----------
    truth
        The true signal.
    x
        One of `SIGNAL_AXES`.
    """

    def __init__(self, truth: np.ndarray, x: str) -> None:
        self._truth = truth.ravel()
        self._is_spectrum = x == "frequency"
        self._is_complex = np.iscomplexobj(truth)
        self._has_stems = is_sparse(truth) and not self._is_spectrum

    @property
    def x_axis(self) -> Axis:
        if self._is_spectrum:
            return Axis("frequency", "frequency (cycles per sample)")
        return Axis("sample", "index" if self._has_stems else "sample")

    @property
    def y_axis(self) -> Axis:
        if self._is_spectrum:
            return Axis("magnitude_db", "magnitude (dB)")
        if not self._is_complex:
            return Axis("value", "value")
        return Axis("magnitude", "magnitude") if self._has_stems else Axis("real_part", "real part")

    def true_series(self) -> Series:
        """Return the true signal as a thick line or, if it is sparse, as a ring on a stem at each nonzero."""
        if not self._has_stems:
            return Series("true", SeriesStyle(TRUTH_COLOUR), "backdrop", self.points(self._truth))
        _, values = self._curve(self._truth)
        stems = []
        for index in np.flatnonzero(values).tolist():
            value = float(values[index])
            stems.append(DataPoint(index, value, low=min(0, value), high=max(0, value)))
        return Series("true", SeriesStyle(MUTED_COLOUR), "hollow", stems)

    def points(self, signal: np.ndarray) -> list[DataPoint]:
        places, values = self._curve(signal.ravel())
        drawn = indices_to_draw(values)
        return list(map(DataPoint, places[drawn].tolist(), values[drawn].tolist()))

    def _curve(self, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the x and the y coordinates of a signal."""
        if not self._is_spectrum:
            shows_magnitude = self._is_complex and self._has_stems
            return np.arange(signal.size), np.abs(signal) if shows_magnitude else signal.real

        frequencies = np.fft.fftshift(np.fft.fftfreq(signal.size))
        magnitudes = np.fft.fftshift(np.abs(np.fft.fft(signal, norm="ortho")))
        largest = np.abs(np.fft.fft(self._truth, norm="ortho")).max() or 1.0
        decibels = 20 * np.log10(np.maximum(magnitudes, _SPECTRUM_FLOOR * largest))
        if self._is_complex:
            return frequencies, decibels
        # The spectrum of a real signal is symmetric, so one half is enough.
        lower_half = frequencies <= 0
        return np.abs(frequencies[lower_half])[::-1], decibels[lower_half][::-1]


def signals_chart(
    rows: Rows,
    settings: Mapping[str, Sequence[Cell]],
    setting: str,
    x: str,
    errors: bool,
    item: str | None = None,
) -> Chart:
    """Draw one of the `stored_settings` against `x`. With `errors`, each answer's error is drawn too."""
    if x not in SIGNAL_AXES:
        raise InputError(unknown("axis", x, SIGNAL_AXES))
    problem = read_problem(rows, settings, setting, item)
    view = _SignalView(problem.truth.signal, x)
    title = "True and recovered spectra" if x == "frequency" else "True and recovered signals"
    chart = Chart(title, view.x_axis, view.y_axis, panels=[], stacked=True)

    names = solver_names(rows)
    styles = solver_styles(rows)
    true_series = view.true_series()
    for cell, entry in problem.solves.items():
        panel = Panel(_panel_title(names[cell.label], entry))
        chart.panels.append(panel)
        chart.add(panel, true_series)
        if entry.sample is None or entry.sample.recovered is None:
            continue
        recovered = entry.sample.recovered
        style = replace(styles[cell.label], dash="solid", highlight=False)  # It is alone in its panel.
        chart.add(panel, Series(names[cell.label], style, "guide", view.points(recovered)))
        if errors:
            error = recovered.ravel() - problem.truth.signal.ravel()
            chart.add(panel, Series("error", SeriesStyle(FAILURE_COLOUR), "guide", view.points(error)))

    chart.add_notes(f"{problem.description}.", _fit_to_truth(chart), *problem.caveats())
    return chart


def _panel_title(name: str, entry: SolveWithSample) -> str:
    """Name a solver with its score, or with the reason why its panel has no answer."""
    solve = entry.solve
    if entry.sample is None or entry.sample.recovered is None:
        return f"{name}: {'not stored' if solve.status == 'ok' else solve.status}"
    for metric in _SCORES:
        value = solve.measures.get(metric)
        if value is not None:
            return f"{name}: {column_title(metric)} = {formatter_for(metric)(value)}"
    return name


def _fit_to_truth(chart: Chart) -> str:
    """Keep an answer that diverged from flattening all panels, and return a sentence if any is cut off."""
    true_series = chart.panels[0].series[0]
    true_values = [
        value for value in (*true_series.ys, *true_series.lows, *true_series.highs) if value is not None
    ]
    if not true_values or chart.x.key == "frequency":
        return ""
    low, high = chart.y.limits_around([0, *true_values], margin=1)
    values = chart.coordinates("y")
    visible = [value for value in values if low <= value <= high]
    if len(visible) == len(values):
        return ""
    chart.y = chart.y.fitted_to(visible, margin=0.05)
    return "Values far outside the range of the true signal are cut off."


def signal_settings(rows: Rows) -> dict[str, list[Cell]]:
    """Return the `stored_settings` of signals other than images. Raise `InputError` if there are none."""
    settings = stored_settings(rows, images=False)
    if not settings:
        raise explain_missing(rows, "signals need the results folder of a study of signals other than images")
    return settings


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    settings = signal_settings(rows)
    return signals_chart(
        rows, settings, default_setting(settings), choices.x or "sample", bool(choices.errors)
    )


def _has_recordings(rows: Rows) -> bool:
    # Random signals can be drawn too, but in the dashboard the view of a trial already shows those.
    is_measured_data = "psnr_db" in rows.measures or any(cell.items for cell in rows.cells)
    return is_measured_data and bool(cells_with_samples(rows, images=False))


KIND = ChartKind(
    name="signals",
    title="Signals",
    description="The true waveform or spectrum, and each solver's answer to it.",
    build=_build,
    choices=("x", "errors"),
    applies=_has_recordings,
    x_options=lambda rows: SIGNAL_AXES,
)
