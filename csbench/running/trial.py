"""One solver on one generated problem: its inputs, and the scores of its answer."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Recovery
from csbench.errors import Skip
from csbench.problems.building import Point, Problem, stream
from csbench.problems.inputs import read_only
from csbench.problems.solving import checked_hint, require_capable
from csbench.studies.choices import Entrant

#: A stored sample keeps signals up to this length, and curves thinned to about this many values.
MAX_SAMPLE_SIZE = 2**20
_MAX_CURVE = 5000


def matrix_for(solver: Component, problem: Problem, memory: float) -> Any:
    """The problem's matrix in the form that `solver` takes. Skips if there is none."""
    require_capable(solver, problem.y)
    return problem.matrix(solver.domain, None if solver.matrix_free else memory)


def hints_for(
    solver: Component, entrant: Entrant, problem: Problem, point: Point, trial: int
) -> dict[str, Any]:
    """The hints that `solver` names, less those withheld. Skips if it needs one that the problem lacks."""
    hints = {}
    for name in solver.inputs:
        if name in entrant.withhold:
            continue
        if name == "rng":
            value = stream(point.id, trial, "solver", solver.name, entrant.choice.params)
        elif name in entrant.hints:
            try:
                value = checked_hint(name, entrant.hints[name], len(problem.x_true))
            except ValueError as error:
                raise Skip(str(error)) from None
        else:
            value = problem.hint(name)
        if value is not None:
            hints[name] = value
        elif name in solver.required:
            raise Skip(f"it must be told {name}, and this problem has none")
    return hints


class Answer:
    """A solver's answer beside the truth: the inputs of metrics."""

    def __init__(self, solver: Component, problem: Problem, x: np.ndarray) -> None:
        self.problem = problem
        if solver.domain == "signal":
            self.signal_hat, self.x_hat = read_only(x), read_only(problem.to_coefficients(x))
        else:
            self.x_hat = read_only(x)
            self.signal_hat = self.x_hat if problem.truth.basis is None else read_only(problem.to_signal(x))

    def scores(self, metrics: list[Component]) -> tuple[dict[str, float], list[str]]:
        """The metrics that apply, and a complaint for each that failed."""
        own, problem = vars(self), self.problem
        scores, complaints = {}, []
        for metric in metrics:
            try:
                value = metric.function(
                    **{n: own[n] if n in own else getattr(problem, n) for n in metric.inputs}
                )
                if value is not None and not math.isnan(value):
                    scores[metric.name] = float(value)
            except Exception as error:
                complaints.append(f"metric {metric.name} failed: {type(error).__name__}: {error}")
        return scores, complaints

    def sample(self, recovery: Recovery) -> dict[str, Any]:
        """The columns of a stored sample, but for those that say whose it is."""
        problem = self.problem
        sample: dict[str, Any] = {"shape": list(problem.shape), "peak": problem.peak}
        for name, values in (("signal", problem.signal), ("recovered", self.signal_hat)):
            sample[name] = values.real.astype(np.float32)
            sample[f"{name}_imag"] = values.imag.astype(np.float32) if np.iscomplexobj(values) else None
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
