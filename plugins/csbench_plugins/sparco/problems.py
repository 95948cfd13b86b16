"""The signal `sparco` and the measurement `sparco`, and the table of the problems that they offer.

A study chooses a problem by giving the same number to both. The signal then makes its true coefficients
(see `_coefficients.py`), and the measurement makes its operator (see `_operators.py`).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import csbench
from csbench_plugins.measurements import dense, transforms
from csbench_plugins.sparco import _coefficients, _operators

_CITE = "van den Berg, Friedlander, Hennenfent, Herrmann, Saab & Yılmaz 2009"
ProblemNumber = Literal[2, 3, 5, 7, 8, 9, 10, 11, 12, 702, 902, 903]


@dataclass(frozen=True)
class SparcoProblem:
    """The definition of one SPARCO problem.

    Attributes
    ----------
    m, n
        Its sizes in the toolbox.
    make_operator
        Takes m, n and a random generator, and returns the matrix or operator.
    make_coefficients
        Takes n and a random generator, and returns the true coefficients.
    is_resizable
        Whether it takes the study's n in place of its own. Such a problem is square.
    """

    m: int
    n: int
    make_operator: Callable[[int, int, np.random.Generator], Any]
    make_coefficients: Callable[[int, np.random.Generator], np.ndarray]
    is_resizable: bool = False


_PROBLEMS = {
    2: SparcoProblem(1024, 1024, _operators.haar_basis, _coefficients.blocks_in_haar, is_resizable=True),
    3: SparcoProblem(1024, 2048, _operators.cosines_and_identity, _coefficients.two_cosines_and_spikes),
    5: SparcoProblem(300, 2048, _operators.gaussian_of_dictionary, _coefficients.three_cosines_and_spikes),
    7: SparcoProblem(600, 2560, dense.orthonormalized, _coefficients.sign_spikes),
    8: SparcoProblem(600, 2560, dense.orthonormalized, _coefficients.complex_spikes),
    9: SparcoProblem(128, 128, _operators.steps, _coefficients.blocks_in_steps, is_resizable=True),
    10: SparcoProblem(
        1024, 1024, _operators.normalized_steps, _coefficients.blocks_in_normalized_steps, is_resizable=True
    ),
    11: SparcoProblem(256, 1024, dense.gaussian, _coefficients.gaussian_spikes),
    12: SparcoProblem(2000, 8192, transforms.dct, _coefficients.wide_range_spikes),
    702: SparcoProblem(128**2, 128**2, _operators.image_blur, _coefficients.image_of_spikes),
    902: SparcoProblem(200, 1000, _operators.jittered_dct, _coefficients.three_spikes),
    903: SparcoProblem(1024, 1024, _operators.seismic_convolution, _coefficients.seismic_reflections),
}


def _sparco_rejects(n: int, problem: int) -> str | None:
    """Reject an n that cannot be halved at every level of problem 2's Haar transform."""
    divisor = 2**_operators.HAAR_LEVELS
    if problem == 2 and n % divisor != 0:
        return f"problem 2 needs a multiple of {divisor} as n"
    return None


def _signal_sizes(n: int | None, problem: int) -> dict[str, Any]:
    """Return the problem's n, k and shape. Every draw has the same, so one draw is enough to find them."""
    n = _problem_length(n, problem)
    if _sparco_rejects(n, problem):
        return {}
    x = _PROBLEMS[problem].make_coefficients(n, np.random.default_rng(0))
    return {"n": n, "k": np.count_nonzero(x), "shape": x.shape}


@csbench.signal(name="sparco", cite=_CITE, sizes=_signal_sizes, rejects=_sparco_rejects)
def sparco_signal(n: int, rng: np.random.Generator, *, problem: ProblemNumber = 7) -> np.ndarray:
    """The coefficients of a SPARCO problem. Use it with the measurement `sparco` of the same number.

    Parameters
    ----------
    problem
        The problem's number. It sets n and k, though problems 2, 9 and 10 take the study's n if it has one.
    """
    return _PROBLEMS[problem].make_coefficients(n, rng)


def _measurement_sizes(n: int | None, problem: int) -> dict[str, int]:
    """Return the problem's n and m."""
    definition = _PROBLEMS[problem]
    n = _problem_length(n, problem)
    return {"n": n, "m": n if definition.is_resizable else definition.m}


@csbench.measurement(
    name="sparco", cite=_CITE, matrix_free=True, sizes=_measurement_sizes, rejects=_sparco_rejects
)
def sparco_measurement(m: int, n: int, rng: np.random.Generator, *, problem: ProblemNumber = 7) -> Any:
    """The operator of a SPARCO problem, from its coefficients to its data.

    Parameters
    ----------
    problem
        The problem's number. It sets m and n, though problems 2, 9 and 10 take the study's n if it has one.
    """
    return _PROBLEMS[problem].make_operator(m, n, rng)


def _problem_length(study_n: int | None, problem: int) -> int:
    """Return the study's n if it gives one and the problem can be resized, and otherwise the toolbox's."""
    definition = _PROBLEMS[problem]
    if study_n and definition.is_resizable:
        return study_n
    return definition.n
