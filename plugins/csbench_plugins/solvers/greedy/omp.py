"""Orthogonal matching pursuit, by entries and by blocks."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench_plugins.solvers._whitening import whitened
from csbench_plugins.solvers.greedy._pursuit import pursue


@csbench.solver(
    cite="Pati, Rezaiifar & Krishnaprasad 1993; Tropp & Gilbert 2007", complex_data=True, added=("whiten",)
)
def omp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int | None = None,
    noise_std: float | None = None,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Orthogonal matching pursuit.

    Each step adds the column at the smallest angle to the residual, and refits y by least squares. It
    stops after k steps, at the residual that `noise_std` explains, or at zero residual, whichever comes
    first. Without k it can outlast a wrong choice, and so recovers more from noiseless data. It has
    converged unless its last fit was nearly singular.

    Parameters
    ----------
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    if whiten:
        A, y, noise_std = whitened(A, y, noise_std)
    return pursue(A, y, block_size=1, blocks=k, noise_std=noise_std, callback=callback)


@csbench.solver(cite="Eldar, Kuppinger & Bölcskei 2010", complex_data=True, added=("whiten",))
def bomp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    block_size: int = 1,
    noise_std: float | None = None,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Block orthogonal matching pursuit.

    Each step adds the block whose unit columns correlate most with the residual, and refits y by least
    squares. It stops on the residual, at zero or at the noise, and so needs no count of the blocks. It has
    converged unless its last fit was nearly singular.

    Parameters
    ----------
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    if whiten:
        A, y, noise_std = whitened(A, y, noise_std)
    return pursue(A, y, block_size=block_size, blocks=None, noise_std=noise_std, callback=callback)
