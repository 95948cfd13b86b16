"""The kind "gallery": the true image beside every solver's answer to the same problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.samples import Sample, SolveRow, SolveWithSample, cells_with_samples
from csbench.charts.captions import solver_names
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.one_problem import default_setting, explain_missing, read_problem, stored_settings
from csbench.charts.pictures import (
    Gallery,
    Picture,
    absolute_error,
    grey_levels,
    grey_like_truth,
    mask_picture,
)
from csbench.errors import InputError
from csbench.reporting.words import format_number

#: The metrics under each image, and how they are written.
_SCORE_FORMATS = {"psnr_db": "{:.1f} dB", "ssim": "SSIM {:.3f}"}
#: This quantile of an image's errors counts as its largest, so that a few pixels do not set the scale.
_PEAK_QUANTILE = 0.995


def problem_gallery(
    rows: Rows,
    settings: Mapping[str, Sequence[Cell]],
    setting: str,
    error_maps: bool,
    item: str | None = None,
) -> Gallery:
    """Show the true image and every answer, at one of the `stored_settings`."""
    problem = read_problem(rows, settings, setting, item)
    truth = problem.truth
    if not truth.is_image:
        raise InputError(f"{problem.description} is not an image; try the kind signals")
    white_error = _white_error([entry.sample for entry in problem.solves.values() if entry.sample])

    mask = mask_picture("", truth.mask) if error_maps and truth.mask is not None else None
    true_picture = Picture("true", grey_like_truth(truth.signal, truth), below=mask)
    gallery = Gallery("One problem, every solver", [true_picture])
    names = solver_names(rows)
    for cell, entry in problem.solves.items():
        picture = _answer_picture(names[cell.label], entry, truth, white_error if error_maps else None)
        gallery.pictures.append(picture)
        gallery.scores.append(_score_record(cell.label, entry.solve))

    gallery.notes.append(f"{problem.description}. PSNR and SSIM stand beneath.")
    if error_maps:
        white = format_number(white_error)
        gallery.notes.append(f"In the error maps, black is no error and white is {white} or more.")
    gallery.notes += problem.caveats("psnr_db")
    return gallery


def image_settings(rows: Rows) -> dict[str, list[Cell]]:
    """Return the `stored_settings` that have images. Raise `InputError` if there are none."""
    settings = stored_settings(rows, images=True)
    if not settings:
        raise explain_missing(rows, "a gallery needs the results folder of a study of images")
    return settings


def _white_error(samples: Sequence[Sample]) -> float:
    """Return the error that is white in all error maps. It is a median, so one diverged solver is ignored."""
    answered = [sample for sample in samples if sample.recovered is not None]
    peaks = [np.quantile(absolute_error(sample), _PEAK_QUANTILE) for sample in answered]
    return float(np.median(peaks)) if peaks else 0.0


def _answer_picture(name: str, entry: SolveWithSample, truth: Sample, white_error: float | None) -> Picture:
    """Return a solver's answer with its scores. Given `white_error`, it has a map of its error below it."""
    solve = entry.solve
    caption = [
        text.format(solve.measures[metric])
        for metric, text in _SCORE_FORMATS.items()
        if solve.measures.get(metric) is not None
    ]
    sample = entry.sample
    if sample is None or sample.recovered is None:
        why_empty = "not stored" if solve.status == "ok" else solve.status
        return Picture(name, None, [*caption, why_empty])
    error_map = None
    if white_error is not None:
        error_map = Picture("", grey_levels(absolute_error(sample), 0, white_error))
    return Picture(name, grey_like_truth(sample.recovered, truth), caption, error_map)


def _score_record(label: str, solve: SolveRow) -> dict[str, Any]:
    """Return one solver's row in the table of the figure's numbers."""
    record = {"problem_id": solve.problem_id, "trial": solve.trial, "status": solve.status, "label": label}
    if solve.item is not None:
        record["item"] = solve.item
    return record | {metric: solve.measures.get(metric) for metric in _SCORE_FORMATS}


def _build(rows: Rows, choices: ChartChoices) -> Gallery:
    settings = image_settings(rows)
    return problem_gallery(rows, settings, default_setting(settings), bool(choices.errors))


def _has_images(rows: Rows) -> bool:
    # Only images and recordings have a PSNR. Testing for it first spares other studies the query.
    return "psnr_db" in rows.measures and bool(cells_with_samples(rows, images=True))


KIND = ChartKind(
    name="gallery",
    title="Gallery",
    description="The true image and each solver's answer to one problem, with PSNR and SSIM.",
    build=_build,
    choices=("errors",),
    applies=_has_images,
    fixed_metrics=tuple(_SCORE_FORMATS),
)
