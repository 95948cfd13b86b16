"""The phase transition that theory predicts for l1 minimisation, for charts to draw beside measured ones."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike


def donoho_tanner(delta: ArrayLike) -> np.ndarray:
    """Return the rho = k/m up to which l1 minimisation recovers most real sparse signals, at delta = m/n.

    This is the weak threshold for large Gaussian matrices without noise (Donoho and Tanner 2009).
    """
    deltas, rhos = _tabulated_curve()
    return np.interp(np.asarray(delta, float), deltas, rhos)


@cache
def _tabulated_curve() -> tuple[np.ndarray, np.ndarray]:
    """Tabulate delta and rho from the curve's parametric form (Donoho, Maleki and Montanari 2009).

    The parameter z is the best soft threshold, in units of the noise. As it falls, delta rises from 0 to 1.
    """
    from scipy.special import erfcx

    z = np.geomspace(8, 1e-4, 4000)
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    mills_ratio = np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2))  # The normal tail beyond z over the density.
    rho = 1 - z * mills_ratio
    delta = 2 * density / (z + 2 * density * rho)
    return np.r_[0, delta, 1], np.r_[0, rho, 1]
