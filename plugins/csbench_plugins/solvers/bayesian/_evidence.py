"""What sparse Bayesian learning shares: the posterior under a Gaussian prior, and the noise.

With the prior x = L u, where u is standard normal, y = W u + noise for W = A L. Then y has the covariance
C = noise I + W W^H, and every update follows from u's mean W^H C^-1 y and from H = W^H C^-1 W.
"""

import numpy as np

from csbench.toolkit import adjoint, gram, norm
from csbench_plugins.solvers._linear import lapack

#: The noise variance is at least this share of the mean square of y, which keeps C positive definite.
LEAST_NOISE = 1e-10
#: Learning starts from this share.
FIRST_NOISE = 1e-3


def posterior(W: np.ndarray, y: np.ndarray, noise: float, size: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The mean of u, and the diagonal blocks of H, of this size. u's covariance is I - H."""
    m, count = W.shape
    if count >= m:
        inverse = _inverse_factor(W, noise)
        G = inverse @ W
        return adjoint(G)(inverse @ y), _blocks(G, size)
    inverse = _inverse_factor(W.conj().T, noise)  # The smaller system: I - H = noise (noise I + W^H W)^-1.
    return adjoint(inverse)(inverse @ adjoint(W)(y)), np.eye(size) - noise * _blocks(inverse, size)


def _inverse_factor(W: np.ndarray, noise: float) -> np.ndarray:
    """The inverse of the Cholesky factor of noise I + W W^H."""
    C = gram(W)
    # Entries far larger than y can cancel in it, and their rounding must not outweigh the noise.
    C[np.diag_indices_from(C)] += max(noise, 1e-14 * C.trace().real)
    return lapack("trtri", C)(lapack("potrf", C)(C, lower=1, overwrite_a=1)[0], lower=1, overwrite_c=1)[0]


def _blocks(G: np.ndarray, size: int) -> np.ndarray:
    """The diagonal blocks of G^H G."""
    if size == 1:
        return np.einsum("ij,ij->j", G.conj(), G)[:, None, None]
    parts = G.T.reshape(-1, size, len(G))
    return parts.conj() @ parts.transpose(0, 2, 1)


def learnt_noise(residual: np.ndarray, fitted: float, noise: float) -> float:
    """EM's next noise variance, after a fit with so many degrees of freedom."""
    return max((norm(residual) ** 2 + noise * fitted) / len(residual), LEAST_NOISE)
