"""Apply metric plugins to answers."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from csbench.components.component import Component
from csbench.problems.problem import Problem
from csbench.scoring.answer import Answer

#: The start of a line that `failure_remark` wrote.
_FAILURE_REMARK = re.compile(r"metric (?P<name>\S+) failed: ")

_MAX_REASON_LENGTH = 400


@dataclass(slots=True)
class Scores:
    """What the metrics said about one answer.

    Attributes
    ----------
    values
        The value of each metric, by its name. A metric that does not apply, or that failed, is absent.
    errors
        What each metric that failed has raised, by its name.
    """

    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, Exception] = field(default_factory=dict)


def score_answers(metrics: Sequence[Component], answers: Sequence[Answer]) -> list[Scores]:
    """Compute every metric for every answer. A metric that raises an error loses only that one value."""
    needs_matrix = any("A" in metric.inputs for metric in metrics)
    all_inputs = [answer.metric_inputs(needs_matrix) for answer in answers]
    all_scores = [Scores() for _ in answers]

    # One metric goes through all answers before the next starts, which keeps its code in the CPU's caches.
    for metric in metrics:
        for inputs, scores in zip(all_inputs, all_scores, strict=True):
            try:
                value = _apply(metric, inputs)
                if value is not None and not math.isnan(value):
                    scores.values[metric.name] = float(value)
            except Exception as error:
                scores.errors[metric.name] = error
    return all_scores


def can_score_a_good_answer(metric: Component, problem: Problem) -> bool:
    """Say whether a metric gives a number for a nearly exact answer.

    If it does, then its failure on a solver's answer is the fault of that answer, and not of the metric.
    """
    good_answer = Answer(problem, 1.001 * problem.x_true, 1.001 * problem.flat_signal)
    try:
        float(_apply(metric, good_answer.metric_inputs("A" in metric.inputs)))
    except Exception:
        return False
    return True


def failure_remark(metric: str, error: Exception) -> str:
    """Describe the failure of a metric for a row's `message`.

    It is one line with a fixed start, so that it can be removed from a stored row along with its metric.
    """
    reason = " ".join(str(error).split())
    return f"metric {metric} failed: {type(error).__name__}: {reason[:_MAX_REASON_LENGTH]}"


def failed_metric_in(line: str) -> str | None:
    """Return the metric of a line that `failure_remark` wrote, or None for any other line."""
    match = _FAILURE_REMARK.match(line)
    return match["name"] if match else None


def _apply(metric: Component, inputs: Mapping[str, Any]) -> Any:
    keywords = {}
    for name in metric.inputs:
        keywords[name] = inputs[name]
    return metric.function(**keywords)
