"""Answers are scored from their problems alone, many at a time."""

import numpy as np
import pytest
from generators.studies import built

from csbench.components.declaration import as_component
from csbench.components.registry import installed
from csbench.scoring.answer import Answer
from csbench.scoring.scorer import score_answers

METRICS = [installed().get("metric", name) for name in ("rel_error", "residual", "psnr_db")]


def test_a_batch_of_answers_is_scored_without_a_solver():
    problems = [built(trial, n=16, m=8, k=3) for trial in range(3)]
    answers = [Answer.of(p, gain * p.x_true) for p, gain in zip(problems, (1.0, 0.5, 0.0), strict=True)]
    values = [scores.values for scores in score_answers(METRICS, answers)]
    assert values == [pytest.approx({"rel_error": error, "residual": error}) for error in (0, 0.5, 1)]


def test_a_signal_and_its_coefficients_score_alike():
    problem = built(signal={"name": "image", "size": 8}, m=16)
    signal = problem.flat_signal + 2.55  # An error of 1% of the peak in every pixel is 40 dB.
    answers = [Answer.of(problem, signal, "signal"), Answer.of(problem, problem.to_coefficients(signal))]
    by_signal, by_coefficients = score_answers(METRICS, answers)
    assert by_signal.values["psnr_db"] == pytest.approx(40)
    assert by_signal.values == pytest.approx(by_coefficients.values)


def test_a_metric_that_fails_loses_one_value_and_cannot_change_the_problem():
    def fussy(x_hat, y):
        y[:] = 0
        return 1 / float(np.abs(x_hat).max())

    problem = built(n=16, m=8, k=3)
    answers = [Answer.of(problem, np.zeros(16)), Answer.of(problem, np.full(16, 2.0))]
    first, second = score_answers([METRICS[0], as_component("metric", fussy)], answers)
    assert first.values == {"rel_error": 1} and isinstance(first.errors["fussy"], ZeroDivisionError)
    assert second.values["fussy"] == 0.5 and not second.errors
    assert problem.y.any()
