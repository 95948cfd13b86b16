"""The alternating direction method of multipliers (ADMM) for the lasso, in plain NumPy.

Following Boyd et al. (2011), section 6.4, the lasso is split into two parts that are easy to minimise:

    minimise |A x - y|^2 / 2 + lam |z|_1 subject to x = z.
"""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, norm, truncated_svd
from csbench_plugins.solvers.l1._default_lam import default_lam, squared_column_lengths
from csbench_plugins.solvers.l1.ista import soft_threshold

#: The factor in the default rho. A small rho finds the large entries of x quickly, and a large rho settles
#: the small ones quickly. The two costs balance when rho is proportional to sqrt(lam).
_RHO_FACTOR = 3.0


@csbench.solver(cite="Boyd, Parikh, Chu, Peleato & Eckstein 2011, section 6.4", complex_data=True)
def admm(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    rho: Positive | None = None,
    tol: Positive = 1e-3,
    max_iterations: Count = 50_000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The lasso, min |A x - y|^2 / 2 + lam |x|_1, by textbook ADMM.

    ADMM is the alternating direction method of multipliers. Each step solves a ridge regression for x,
    soft-thresholds x + u to get z, and adds x - z to the scaled dual variable u. It starts from z = u = 0,
    keeps rho constant, and returns z, which is sparse.

    The iterates are those of the paper. The ridge regression uses one SVD of A in place of a Cholesky
    factorisation, so that it is accurate for any rank and any rho. The stopping test uses the paper's primal
    and dual residuals, but compares them with lam, so that it does not depend on the scale of the data.

    Parameters
    ----------
    lam
        The penalty's factor, as for `fista`, and with the same default.
    rho
        The factor of the augmented Lagrangian's term |x - z + u|^2 / 2. It defaults to the mean squared
        length of the columns, times 3 sqrt(lam / max|A'y|).
    tol
        It stops, and has converged, when the optimality conditions hold to this share of lam.
    max_iterations
        The most steps.
    """
    z = u = np.zeros(A.shape[1], y.dtype)
    lam_max = np.abs(adjoint(A)(y)).max()
    products = 1
    if lam is None:
        lam = default_lam(A, noise_std, lam_max)
    if lam_max == 0:
        return csbench.Recovery(z, iterations=0, products=products, converged=True)
    if rho is None:
        rho = _RHO_FACTOR * math.sqrt(lam / lam_max) * squared_column_lengths(A).mean()

    # With A = U diag(s) V^H, a product with V or V^H costs as much as one with A, and is counted as one.
    U, s, Vh = truncated_svd(A)
    rotated_y = adjoint(U)(y)
    ridge_gains = s / (s**2 + rho)
    L = s[0] ** 2
    primal_residuals: list[float] = []
    dual_residuals: list[float] = []
    converged = False

    while not converged and len(primal_residuals) < max_iterations:
        # 1. Solve the ridge regression: x = (A^H A + rho I)^-1 (A^H y + rho (z - u)).
        center = z - u
        x = center + adjoint(Vh)(ridge_gains * (rotated_y - s * (Vh @ center)))

        # 2. Shrink every entry of x + u towards zero.
        z_old = z
        z = soft_threshold(x + u, lam / rho)

        # 3. Update the scaled dual variable.
        u = u + x - z

        # z violates the optimality conditions by at most L |primal residual| + |dual residual|.
        primal_residuals.append(norm(x - z))
        dual_residuals.append(rho * norm(z - z_old))
        converged = L * primal_residuals[-1] + dual_residuals[-1] <= tol * lam
        products += 2
        if callback:
            callback(z.copy(), products=products)

    return csbench.Recovery(
        z,
        iterations=len(primal_residuals),
        products=products,
        converged=converged,
        trace={"primal_residual": primal_residuals, "dual_residual": dual_residuals},
    )
