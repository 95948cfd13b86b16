"""The Gaussian posterior and the noise estimate that `sbl` and `bsbl` share.

Both solvers give x a Gaussian prior, which they write as x = L u with a standard normal u. With W = A L,

    y = W u + noise,

and y has the covariance C = noise_variance * I + W W^H. Every update of either solver follows from two
quantities: the posterior mean of u, which is W^H C^-1 y, and the matrix H = W^H C^-1 W.

The solvers scale y to a mean square of 1, and the variances here are on that scale.
"""

from dataclasses import dataclass

import numpy as np

from csbench.toolkit import adjoint, gram, norm
from csbench_plugins.solvers._linear import lapack

#: A floor under the noise variance, which keeps C positive definite.
_MIN_NOISE_VARIANCE = 1e-10
#: The noise variance from which learning starts.
_FIRST_NOISE_VARIANCE = 1e-3
#: Entries of W that are far larger than y can cancel in y. So that their rounding error does not outweigh
#: the noise, the noise variance counts as at least this fraction of the trace of W W^H.
_ROUNDING_FLOOR = 1e-14
#: A floor under a number that is used as a divisor.
_TINY = 1e-300


@dataclass(frozen=True)
class GaussianPosterior:
    """The distribution of u, given y. Its covariance is I - H.

    Attributes
    ----------
    mean
        The posterior mean of u.
    H_blocks
        The diagonal blocks of H, with the shape (number of blocks, block size, block size).
    """

    mean: np.ndarray
    H_blocks: np.ndarray

    def degrees_of_freedom(self) -> np.ndarray:
        """Return the trace of each block of H: how many of its entries the data determine, not the prior."""
        return np.maximum(np.einsum("kii->k", self.H_blocks).real, _TINY)


def compute_posterior(
    W: np.ndarray, y: np.ndarray, noise_variance: float, block_size: int = 1
) -> GaussianPosterior:
    """Compute the posterior of u, by factorising the smaller of W W^H and W^H W."""
    m, unknowns = W.shape
    if unknowns >= m:
        # With C^-1 = R^H R and G = R W, the mean is G^H R y, and H is G^H G.
        R = _inverse_cholesky_factor(W, noise_variance)
        G = R @ W
        return GaussianPosterior(mean=adjoint(G)(R @ y), H_blocks=_diagonal_gram_blocks(G, block_size))

    # With (noise_variance * I + W^H W)^-1 = R^H R, the mean is R^H R W^H y, and the covariance is
    # noise_variance * R^H R.
    R = _inverse_cholesky_factor(W.conj().T, noise_variance)
    mean = adjoint(R)(R @ adjoint(W)(y))
    covariance_blocks = noise_variance * _diagonal_gram_blocks(R, block_size)
    return GaussianPosterior(mean=mean, H_blocks=np.eye(block_size) - covariance_blocks)


def posterior_products(W: np.ndarray, n: int) -> float:
    """Return the cost of `compute_posterior`, in products with a matrix A that has n columns."""
    return (min(W.shape) + 1) * W.shape[1] / n


def first_noise_variance(noise_std: float | None, y_rms: float) -> float:
    """Return the noise variance for y / y_rms: that of `noise_std`, or without it a start for learning."""
    if noise_std is None:
        return _FIRST_NOISE_VARIANCE
    return max((noise_std / y_rms) ** 2, _MIN_NOISE_VARIANCE)


def next_noise_variance(residual: np.ndarray, degrees_of_freedom: float, noise_variance: float) -> float:
    """Return the EM update of the noise variance, after a fit with this many degrees of freedom."""
    expected_square = norm(residual) ** 2 + noise_variance * degrees_of_freedom
    return max(expected_square / len(residual), _MIN_NOISE_VARIANCE)


def _inverse_cholesky_factor(W: np.ndarray, noise_variance: float) -> np.ndarray:
    """Return the inverse of the lower Cholesky factor of noise_variance * I + W W^H."""
    C = gram(W)
    C[np.diag_indices_from(C)] += max(noise_variance, _ROUNDING_FLOOR * C.trace().real)
    factor, _ = lapack("potrf", C)(C, lower=1, overwrite_a=1)
    inverse, _ = lapack("trtri", C)(factor, lower=1, overwrite_c=1)
    return inverse


def _diagonal_gram_blocks(G: np.ndarray, block_size: int) -> np.ndarray:
    """Return the diagonal blocks of G^H G, without computing the rest of it."""
    if block_size == 1:
        return np.einsum("ij,ij->j", G.conj(), G)[:, None, None]
    column_blocks = G.T.reshape(-1, block_size, len(G))
    return column_blocks.conj() @ column_blocks.transpose(0, 2, 1)
