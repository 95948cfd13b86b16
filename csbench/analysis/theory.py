"""Curves that theory predicts."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike


@cache
def _curve() -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import erfcx

    z = np.geomspace(8, 1e-4, 4000)
    mills = np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2))
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    delta = 2 * density / (z + 2 * density * (1 - z * mills))
    return np.r_[0, delta, 1], np.r_[0, 1 - z * mills, 1]


def donoho_tanner(delta: ArrayLike) -> np.ndarray:
    """The rho = k/m up to which l1 minimisation recovers most real sparse signals, at delta = m/n.

    This is the weak threshold for large Gaussian matrices without noise (Donoho and Tanner 2009), from
    its parametric form (Donoho, Maleki and Montanari 2009).
    """
    return np.interp(np.asarray(delta, float), *_curve())
