"""The scores of a solver's answer, and the sample that a folder keeps of it."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Recovery
from csbench.errors import InputError
from csbench.problems.arrays import read_only
from csbench.problems.problem import Problem
from csbench.running.containment.child.faults import blame_machine

#: A stored sample keeps signals up to this length, and curves thinned to about this many values.
MAX_SAMPLE_SIZE = 2**20
_MAX_CURVE = 5000


class Answer:
    """A solver's answer beside the truth: the inputs of metrics."""

    def __init__(self, solver: Component, problem: Problem, x: np.ndarray) -> None:
        self.problem = problem
        if solver.domain == "signal":
            self.signal_hat, self.x_hat = read_only(x), read_only(problem.to_coefficients(x))
        else:
            self.x_hat = read_only(x)
            self.signal_hat = self.x_hat if problem.truth.basis is None else read_only(problem.to_signal(x))

    def scores(self, metrics: list[Component], decisive: str = "") -> tuple[dict[str, float], list[str]]:
        """The metrics that apply, and a complaint for each that failed. The `decisive` one must work."""
        scores, complaints = {}, []
        for metric in metrics:
            try:
                value = self._score(metric, self.x_hat, self.signal_hat)
                if value is not None and not math.isnan(value):
                    scores[metric.name] = float(value)
            except Exception as error:
                blame_machine(error)
                complaints.append(f"metric {metric.name} failed: {type(error).__name__}: {error}")
                if metric.name == decisive and not self._works(metric):
                    raise InputError(f"the success rule cannot be judged: {complaints[-1]}") from None
        return scores, complaints

    def _score(self, metric: Component, x_hat: np.ndarray, signal_hat: np.ndarray) -> Any:
        own, problem = {"x_hat": x_hat, "signal_hat": signal_hat}, self.problem
        return metric.function(**{n: own[n] if n in own else getattr(problem, n) for n in metric.inputs})

    def _works(self, metric: Component) -> bool:
        """Whether a metric can score a good answer. Only then is its failure the solver's miss."""
        try:
            float(self._score(metric, 1.001 * self.problem.x_true, 1.001 * self.problem.signal))
        except Exception:
            return False
        return True

    def sample(self, recovery: Recovery) -> dict[str, Any]:
        """The columns of a stored sample, but for those that say whose it is."""
        problem = self.problem
        sample: dict[str, Any] = {"shape": list(problem.shape), "peak": problem.peak}
        for name, values in (("signal", problem.signal), ("recovered", self.signal_hat)):
            sample[name] = values.real.astype(np.float32)
            sample[f"{name}_imag"] = values.imag.astype(np.float32) if np.iscomplexobj(values) else None
        mask = getattr(problem.Phi, "mask", None)
        sample["mask"] = mask.ravel() if mask is not None and mask.size == problem.signal.size else None
        return sample | {"trace": _trace_text(recovery.trace)}


def _trace_text(trace: Any) -> str | None:
    if trace is None:
        return None
    curves = {}
    for name, values in (trace if isinstance(trace, Mapping) else {"trace": trace}).items():
        try:
            curve = np.asarray(values, dtype=float)
        except Exception:  # A curve is an extra, so a bad one is only left out.
            continue
        if curve.ndim == 1 and len(curve):
            thinned = curve[:: math.ceil(len(curve) / _MAX_CURVE)].tolist()
            curves[str(name)] = [float(f"{value:.7g}") if math.isfinite(value) else None for value in thinned]
    return json.dumps(curves) if curves else None
