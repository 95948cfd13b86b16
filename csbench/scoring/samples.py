"""Samples: the true and recovered signals of a few solves, which a results folder keeps for viewing."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.problems.arrays import is_complex
from csbench.scoring.answer import Answer

#: No sample is kept of a signal with more entries than this.
MAX_SAMPLE_SIZE = 2**20

#: A solver's trace is thinned to about this many values.
_MAX_TRACE_LENGTH = 5000


@dataclass(frozen=True)
class SampledSignals:
    """The signals of one solve.

    The fields are columns of `storage.schema.SAMPLE_SCHEMA`, which explains them.
    """

    shape: list[int]
    peak: float | None
    signal: np.ndarray | None
    signal_imag: np.ndarray | None
    recovered: np.ndarray | None
    recovered_imag: np.ndarray | None
    mask: np.ndarray | None
    trace: str | None


def sample_of(answer: Answer, trace: Any, with_signals: bool) -> SampledSignals:
    """Make the sample of an answer. `trace` is that of the solver's `Recovery`.

    The two signals may be left out, if they are stored elsewhere.
    """
    problem = answer.problem
    mask = problem.acquisition.get("mask")
    if mask is not None and mask.size != problem.signal.size:
        mask = None  # It cannot be drawn beside the signal.
    return SampledSignals(
        shape=list(problem.shape),
        peak=problem.peak,
        signal=_real_part(problem.flat_signal) if with_signals else None,
        signal_imag=_imaginary_part(problem.flat_signal) if with_signals else None,
        recovered=_real_part(answer.signal_hat) if with_signals else None,
        recovered_imag=_imaginary_part(answer.signal_hat) if with_signals else None,
        mask=None if mask is None else mask.ravel(),
        trace=_trace_as_json(trace),
    )


def _real_part(values: np.ndarray) -> np.ndarray:
    return values.real.astype(np.float32)


def _imaginary_part(values: np.ndarray) -> np.ndarray | None:
    return values.imag.astype(np.float32) if is_complex(values) else None


def _trace_as_json(trace: Any) -> str | None:
    """Write a trace as {name: [value, ...]}. It is only an extra, so a curve that is no list is left out."""
    if trace is None:
        return None
    named_curves = trace if isinstance(trace, Mapping) else {"trace": trace}

    curves = {}
    for name, values in named_curves.items():
        try:
            curve = np.asarray(values, dtype=float)
        except Exception:
            continue
        if curve.ndim == 1 and len(curve):
            stride = math.ceil(len(curve) / _MAX_TRACE_LENGTH)
            curves[str(name)] = [_short_number(value) for value in curve[::stride].tolist()]
    return json.dumps(curves) if curves else None


def _short_number(value: float) -> float | None:
    """Round to seven digits. JSON has neither NaN nor infinity, so they become None."""
    return float(f"{value:.7g}") if math.isfinite(value) else None
