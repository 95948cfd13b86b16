"""The true image beside every solver's answer to one and the same problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from csbench.analysis.query import Rows
from csbench.analysis.samples import Sample, one_problem, with_images
from csbench.analysis.settings import Cell, Record, describe, grouped, naming
from csbench.charts.captions import closing_notes, marked
from csbench.errors import InputError
from csbench.reporting.words import number


@dataclass(frozen=True)
class Picture:
    """`grey` runs from 0 for black to 1 for white; without it the frame stays empty."""

    title: str
    grey: np.ndarray | None
    caption: Sequence[str] = ()
    below: "Picture | None" = None


@dataclass
class Gallery:
    title: str
    pictures: list[Picture]
    notes: list[str] = field(default_factory=list)
    scores: list[Record] = field(default_factory=list)

    @property
    def aspect(self) -> float:
        """Height over width."""
        height, width = np.shape(self.pictures[0].grey)  # type: ignore[arg-type]
        return height / width

    def grid(self, most: int) -> list[list[Picture | None]]:
        """Rows of at most so many pictures, each followed by a row of what belongs below them."""
        count = len(self.pictures)
        columns = -(-count // -(-count // max(1, most)))
        rows: list[list[Picture | None]] = []
        for start in range(0, count, columns):
            row = [*self.pictures[start : start + columns], *[None] * columns][:columns]
            below = [picture.below if picture else None for picture in row]
            rows += [row, below] if any(below) else [row]
        return rows

    def records(self) -> list[Record]:
        return self.scores


def image_settings(rows: Rows) -> dict[str, list[Cell]]:
    """The cells of each setting that has images stored, by the setting in words.

    The first is the one to show: of those that most solvers met, the middle one.
    """
    points, swept = {cell.point for cell in with_images(rows)}, naming(rows.cells)
    cells = sorted((cell for cell in rows.cells if cell.point in points), key=lambda cell: cell.point)
    settings = grouped(cells, lambda cell: describe(cell.record(swept)))
    most = max(map(len, settings.values()), default=0)
    fullest = [name for name, group in settings.items() if len(group) == most]
    return {name: settings[name] for name in fullest[(len(fullest) - 1) // 2 :][:1]} | settings


def gallery_of(rows: Rows, setting: str | None = None, errors: bool = False) -> Gallery:
    """Of one of `image_settings`, on the trial that most solvers have stored."""
    if not (settings := image_settings(rows)):
        raise InputError("a gallery needs the results folder of a study of images")
    setting = setting or next(iter(settings))
    cells, names = settings[setting], marked(rows)
    solves = one_problem(rows, cells)
    samples = [sample for _, sample in solves.values() if sample]
    if not samples:
        raise InputError("no solve at this setting has its images stored yet")
    truth, trial = samples[0], next(iter(solves.values()))[0]["trial"]
    # One scale for all error maps, which a solver that diverged must not set.
    peaks = [np.quantile(_error(s), 0.995) for s in samples if s.recovered is not None]
    white = float(np.median(peaks)) if peaks else 0.0
    mask = _mask(truth, "") if errors and truth.mask is not None else None
    found = Gallery("One problem, every solver", [Picture("true", _grey(truth, truth.signal), below=mask)])
    for cell, (row, sample) in solves.items():
        answer = _grey(truth, sample.recovered) if sample and sample.recovered is not None else None
        missing = "not stored" if row["status"] == "ok" else row["status"]
        below = Picture("", _scaled(_error(sample), 0, white)) if sample and answer is not None else None
        caption = _scores(row["measures"]) + [missing] * (answer is None)
        found.pictures.append(Picture(names[cell.label], answer, caption, below if errors else None))
        found.scores.append(
            {name: row[name] for name in ("problem_id", "trial", "status")}
            | {"label": cell.label, **{name: row["measures"].get(name) for name in ("psnr_db", "ssim")}}
        )
    others = f", one of {len(settings)} settings" * (len(settings) > 1)
    found.notes.append(
        f"Trial {trial}{f' at {setting}' * bool(setting)}{others}. PSNR and SSIM stand beneath."
    )
    found.notes += [f"In the error maps, black is no error and white is {number(white)} or more."] * errors
    found.notes += closing_notes(rows.where(cells.__contains__), "psnr_db")
    return found


def recovery(sample: Sample, psnr: float | None) -> Gallery:
    """One solve: the true image, the answer, its error, and the mask of what was measured."""
    pictures = [Picture("True", _grey(sample, sample.signal))]
    if sample.recovered is not None:
        error, title = _error(sample), "Recovered" + (f", PSNR {psnr:.1f} dB" if psnr is not None else "")
        pictures.append(Picture(title, _grey(sample, sample.recovered)))
        pictures.append(Picture(f"Error, white = {number(error.max())}", _scaled(error, 0, error.max())))
    if sample.mask is not None:
        pictures.append(_mask(sample, "Mask"))
    return Gallery("True and recovered", pictures)


def _mask(sample: Sample, title: str) -> Picture:
    mask = np.asarray(sample.mask, float)
    return Picture(title, mask, [f"{mask.mean():.1%} sampled"])


def _scores(measures: Record) -> list[str]:
    forms = {"psnr_db": "{:.1f} dB", "ssim": "SSIM {:.3f}"}
    return [form.format(measures[name]) for name, form in forms.items() if measures.get(name) is not None]


def _error(sample: Sample) -> np.ndarray:
    return np.nan_to_num(np.abs(sample.recovered - sample.signal))


def _grey(truth: Sample, image: np.ndarray) -> np.ndarray:
    """On the scale of the true image, so that an answer of the wrong brightness looks wrong."""
    shown = np.abs if np.iscomplexobj(truth.signal) else np.real
    signal = shown(truth.signal)
    return _scaled(shown(image), min(0.0, float(signal.min())), float(truth.peak or signal.max()))


def _scaled(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.nan_to_num((values.astype(float) - low) / ((high - low) or 1)).clip(0, 1)
