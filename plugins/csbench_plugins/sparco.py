"""The SPARCO problems that need no data file. Each is a signal and a measurement of one number.

They follow the published descriptions, so sizes and structure are the toolbox's, but the draws are not.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

import csbench
from csbench_plugins._operator import Products, operator
from csbench_plugins.measurements import dense, transforms
from csbench_plugins.measurements.local import convolution
from csbench_plugins.signals._bases import wavelets

CITE = "van den Berg, Friedlander, Hennenfent, Herrmann, Saab & Yılmaz 2009"
Number = Literal[2, 3, 5, 7, 8, 9, 10, 11, 12, 702, 902, 903]
Rng = np.random.Generator

# Donoho & Johnstone's Blocks: where it jumps, in hundredths of its length, and by how much.
_PLACES = (10, 13, 15, 23, 25, 40, 44, 65, 76, 78, 81)
_JUMPS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
_HAAR_LEVELS = 5


def _blocks(n: int) -> np.ndarray:
    steps = (1 + np.sign(100 * np.arange(1, n + 1)[:, None] - n * np.array(_PLACES))) / 2
    return steps @ _JUMPS


def _cleaned(x: np.ndarray) -> np.ndarray:
    return np.where(np.abs(x) > 1e-10, x, 0.0)


def _haar(n: int) -> Products:
    return wavelets("haar", (n,), _HAAR_LEVELS)


def _jumps(n: int) -> np.ndarray:
    return _cleaned(np.diff(_blocks(n), prepend=0))


def _step_lengths(n: int) -> np.ndarray:
    return np.sqrt(np.arange(n, 0, -1))


def _spikes(n: int, values: np.ndarray, rng: Rng) -> np.ndarray:
    x = np.zeros(n, values.dtype)
    x[rng.choice(n, len(values), replace=False)] = values
    return x


def _signs(count: int, rng: Rng) -> np.ndarray:
    return rng.choice([-1.0, 1.0], count)


def _cosines_and_spikes(n: int, cosines: int, spikes: int, rng: Rng) -> np.ndarray:
    """Slow cosines whose heights are of the order of the spikes', so that their coefficients are larger."""
    tones = np.zeros(n // 2)
    tones[1 + rng.choice(n // 16, cosines, replace=False)] = math.sqrt(n / 4) * rng.uniform(1, 4, cosines)
    return np.concatenate([tones, _spikes(n // 2, rng.standard_normal(spikes), rng)])


def _dct_beside_identity(n: int) -> Any:
    from scipy.fft import dct, idct

    half = n // 2
    return operator(
        (half, n),
        (
            lambda x: idct(x[:half], norm="ortho") + x[half:],
            lambda y: np.concatenate([dct(y, norm="ortho"), y]),
        ),
    )


def _gaussian_on_both(m: int, n: int, rng: Rng) -> np.ndarray:
    from scipy.fft import dct

    G = dense.gaussian(m, n // 2, rng)
    return np.hstack([dct(G, norm="ortho"), G])


def _cumulative_sum(n: int, lengths: np.ndarray | float = 1.0) -> Any:
    return operator((n, n), (lambda x: np.cumsum(x / lengths), lambda y: np.cumsum(y[::-1])[::-1] / lengths))


def _blur(m: int, n: int, rng: Rng) -> Any:
    squares = np.arange(-4, 5) ** 2
    weights = 1 / (1 + squares + squares[:, None])
    return operator((m, n), convolution(weights / weights.sum(), (math.isqrt(n),) * 2, periodic=True))


def _jittered(m: int, n: int, rng: Rng) -> Any:
    rows = np.arange(0, n, n // m) + rng.integers(0, n // m, m)
    return operator((m, n), transforms.transform_rows("dct", rows, (n,)))


def _seismic(m: int, n: int, rng: Rng) -> Any:
    """The second derivative of a Gaussian whose deviation is 8 samples."""
    t = np.arange(-48, 49) / 8
    pulse = (1 - t**2) * np.exp(-(t**2) / 2)
    return operator((m, n), convolution(pulse / np.linalg.norm(pulse), (n,), periodic=False))


class _Problem(NamedTuple):
    """`scales` marks the square problems that take any n."""

    m: int
    n: int
    matrix: Callable[[int, int, Rng], Any]
    coefficients: Callable[[int, Rng], np.ndarray]
    scales: bool = False


_PROBLEMS = {
    2: _Problem(
        1024,
        1024,
        lambda m, n, rng: operator((m, n), _haar(n)),
        lambda n, rng: _cleaned(_haar(n)[1](_blocks(n))),
        scales=True,
    ),
    3: _Problem(
        1024,
        2048,
        lambda m, n, rng: _dct_beside_identity(n),
        lambda n, rng: _cosines_and_spikes(n, 2, 120, rng),
    ),
    5: _Problem(300, 2048, _gaussian_on_both, lambda n, rng: _cosines_and_spikes(n, 3, 60, rng)),
    7: _Problem(600, 2560, dense.orthonormalized, lambda n, rng: _spikes(n, _signs(20, rng), rng)),
    8: _Problem(
        600, 2560, dense.orthonormalized, lambda n, rng: _spikes(n, np.exp(2j * np.pi * rng.random(20)), rng)
    ),
    9: _Problem(128, 128, lambda m, n, rng: _cumulative_sum(n), lambda n, rng: _jumps(n), scales=True),
    10: _Problem(
        1024,
        1024,
        lambda m, n, rng: _cumulative_sum(n, _step_lengths(n)),
        lambda n, rng: _jumps(n) * _step_lengths(n),
        scales=True,
    ),
    11: _Problem(256, 1024, dense.gaussian, lambda n, rng: _spikes(n, rng.standard_normal(32), rng)),
    12: _Problem(
        2000, 8192, transforms.dct, lambda n, rng: _spikes(n, _signs(300, rng) * 1000 ** rng.random(300), rng)
    ),
    702: _Problem(
        128**2, 128**2, _blur, lambda n, rng: _spikes(n, _signs(round(n / 100), rng), rng).reshape(128, 128)
    ),
    902: _Problem(200, 1000, _jittered, lambda n, rng: _spikes(n, rng.standard_normal(3), rng)),
    903: _Problem(1024, 1024, _seismic, lambda n, rng: _spikes(n, rng.standard_normal(12), rng)),
}


def _length(n: int | None, problem: int) -> int:
    return n if n and _PROBLEMS[problem].scales else _PROBLEMS[problem].n


def _misfit(n: int, problem: int) -> str | None:
    return (
        f"problem 2 needs a multiple of {2**_HAAR_LEVELS} as n"
        if problem == 2 and n % 2**_HAAR_LEVELS
        else None
    )


def _signal_sizes(n: int | None, problem: int) -> dict[str, Any]:
    n = _length(n, problem)
    if _misfit(n, problem):
        return {}
    x = _PROBLEMS[problem].coefficients(n, np.random.default_rng(0))
    return {"n": n, "k": np.count_nonzero(x), "shape": x.shape}


def _measurement_sizes(n: int | None, problem: int) -> dict[str, int]:
    n = _length(n, problem)
    return {"n": n, "m": n if _PROBLEMS[problem].scales else _PROBLEMS[problem].m}


@csbench.signal(name="sparco", cite=CITE, sizes=_signal_sizes, rejects=_misfit)
def sparco_signal(n: int, rng: Rng, *, problem: Number = 7) -> np.ndarray:
    """The coefficients of a SPARCO problem. Use it with the measurement `sparco` of the same number.

    Parameters
    ----------
    problem
        The problem's number. It sets n and k, though problems 2, 9 and 10 take the study's n if it has one.
    """
    return _PROBLEMS[problem].coefficients(n, rng)


@csbench.measurement(name="sparco", cite=CITE, matrix_free=True, sizes=_measurement_sizes, rejects=_misfit)
def sparco_measurement(m: int, n: int, rng: Rng, *, problem: Number = 7) -> Any:
    """The operator of a SPARCO problem, from its coefficients to its data.

    Parameters
    ----------
    problem
        The problem's number. It sets m and n, though problems 2, 9 and 10 take the study's n if it has one.
    """
    return _PROBLEMS[problem].matrix(m, n, rng)
