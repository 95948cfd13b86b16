"""The warm-up: an untimed first call, in which a solver does its imports and its compilation.

The warm-up has arguments of the same types as the real call, so that the same code gets compiled. It never
shows the solver the real y, which it could otherwise solve in advance and remember.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from csbench.problems.problem import GroundTruth, Problem
from csbench.solving.call import SolverCall
from csbench.solving.states import SetupState

#: The size of the small problem. Its signal can be read as an image of 8 x 8.
_N = 64
_M = 32
_K = 4


def warm_up(real_call: SolverCall, state: SetupState | None = None) -> None:
    """Call the solver of `real_call` once on another problem, and ignore what comes of it.

    A solver with a set-up has already seen its matrix and can take no other, so it gets another y only.
    """
    if state is None:
        # The hints that a user chose fit the real problem, so the small problem's own take their place.
        withheld = tuple(name for name in real_call.solver.component.inputs if name not in real_call.hints)
        solver = replace(real_call.solver, hints={}, withheld=withheld)
        problem = _small_problem(real_call)
    else:
        solver = real_call.solver
        problem = _with_another_signal(real_call)

    with contextlib.suppress(Exception):  # A fault that matters will show in the real call.
        SolverCall(solver, problem, state, dense_limit=math.inf, timed=False).run_unchecked()


def _small_problem(real_call: SolverCall) -> Problem:
    """Make a small problem that is complex, matrix-free, noisy or an image if the real one is."""
    rng = np.random.default_rng(0)
    orthonormal_columns, _ = np.linalg.qr(rng.standard_normal((_N, _M)))
    A = np.ascontiguousarray(orthonormal_columns.T, dtype=real_call.A.dtype)
    x = np.zeros(_N)
    x[:_K] = rng.standard_normal(_K)
    y = A @ x

    is_noisy = bool(real_call.hints.get("noise_std"))
    noise_std = 0.01 * float(np.linalg.norm(y)) / math.sqrt(_M) if is_noisy else 0.0
    is_image = len(real_call.hints.get("shape", ())) == 2
    shape = (8, 8) if is_image else (_N,)

    Phi = A
    if not isinstance(real_call.A, np.ndarray):
        from csbench.problems.operators import as_operator

        Phi = as_operator(A, "A")
    truth = GroundTruth(x, x.reshape(shape))
    return Problem(Phi, y, shape, truth=truth, k=_K, noise_std=noise_std, block_size=2, known=np.arange(2))


def _with_another_signal(real_call: SolverCall) -> Problem:
    """Keep the real matrix, and measure a shuffled and rescaled copy of the true coefficients."""
    rng = np.random.default_rng(0)
    x = rng.permutation(real_call.problem.x_true) * rng.uniform(0.5, 1.5)
    y = real_call.matrix @ x.astype(real_call.matrix.dtype)
    return real_call.problem.with_measurements(y)
