"""Measures how much the built-in solvers and transforms cost beyond the work that they cannot avoid.

A solver is compared with a replay of the linear algebra that it calls (see `_tape.py`), and a fast transform
with SciPy's FFT. The module also measures the memory that it takes to recover a large image.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from benchmarks._measure import Result, Task, median_cpu_seconds, run_in_new_process
from benchmarks._tape import Tape
from csbench.components.registry import installed
from csbench_datasets import images
from csbench_plugins.measurements.dense import gaussian
from csbench_plugins.measurements.transforms import dct_noiselet, hadamard, noiselet
from csbench_plugins.signals.sparse import block_sparse, sparse

#: The sizes of the dense problems.
N = 512
M = 200
BLOCK_SIZE = 8


class DenseCase(NamedTuple):
    """A solver to be measured on dense problems.

    Attributes
    ----------
    solver
        Its name.
    k
        A sparsity at which it mostly succeeds.
    max_ratio
        The target for its time, divided by that of its linear algebra.
    needs_blocks
        Whether its signals must be block-sparse.
    """

    solver: str
    k: int
    max_ratio: float
    needs_blocks: bool = False


DENSE_CASES = [
    DenseCase("sl0", k=80, max_ratio=1.5),
    DenseCase("ualp-cg", k=80, max_ratio=1.5),
    DenseCase("lp-rls-cg", k=80, max_ratio=1.5),
    DenseCase("l2p-rls", k=80, max_ratio=1.5, needs_blocks=True),
    DenseCase("vamp", k=80, max_ratio=1.5),
    DenseCase("niht", k=48, max_ratio=1.5),
    DenseCase("irls", k=64, max_ratio=1.3),
    DenseCase("lp-aux", k=64, max_ratio=1.3),
    DenseCase("lp-lq", k=64, max_ratio=1.3),
    DenseCase("lp-lq-direct", k=64, max_ratio=1.3),
    DenseCase("ialz", k=64, max_ratio=1.3),
]

#: An image of 256 x 256 pixels gets 21,000 measurements, and a smaller one gets the same share.
_MEASUREMENTS_PER_PIXEL = 21_000 / 256**2

#: A short transform is repeated until it has processed this many entries, so that the clock can resolve it.
_ENTRIES_PER_TIMING = 2**21

#: A program that recovers an image from a third as many measurements as it has pixels, and prints the PSNR.
_RECOVER_IMAGE = """
import numpy as np
import csbench
from csbench_plugins.measurements.transforms import dct_noiselet
from csbench_plugins.signals.natural import image

truth = image(size={side}, basis={basis!r})
A = dct_noiselet(truth.x.size // 3, truth.x.size, np.random.default_rng(0), truth.shape)
if truth.basis is not None:
    A = A @ truth.basis
recovery = csbench.solve(A, A @ truth.x, {solver!r}, shape=truth.shape, **{options!r})
rms_error = np.linalg.norm(recovery.x - truth.x) / {side}
print(f"{{20 * np.log10(255 / rms_error):.1f}} dB")
"""


def measure(quick: bool) -> list[Result]:
    """Measure the overhead of the solvers and of the transforms, and the memory for an image."""
    trials = 1 if quick else 5
    rounds = 1 if quick else 15
    timed_image_side = 64 if quick else 256
    large_image_side = 2 * timed_image_side
    lengths = [2**12] if quick else [2**10, 2**13, 2**16, 2**18, 2**20]

    results = [_dense_overhead(case, trials, rounds) for case in DENSE_CASES]
    results.append(_image_overhead(timed_image_side, rounds))
    for measurement in (hadamard, noiselet):
        results += [_transform_against_fft(measurement, n, rounds) for n in lengths]
    results.append(_peak_memory("tv", large_image_side))
    results.append(_peak_memory("tvp-rls-cg", large_image_side))
    results.append(_peak_memory("fista", large_image_side, basis="db4", max_iterations=300))
    return results


def _dense_overhead(case: DenseCase, trials: int, rounds: int) -> Result:
    """Compare a solver with its calls to BLAS and LAPACK, on Gaussian matrices."""
    solves = []
    for trial in range(trials):
        rng = np.random.default_rng(trial)
        A = gaussian(M, N, rng)
        x: Any
        if case.needs_blocks:
            x = block_sparse(N, case.k, rng, block_size=BLOCK_SIZE).x
        else:
            x = sparse(N, case.k, rng)
        solves.append(_solver_task(case.solver, A, A @ x, k=case.k, block_size=BLOCK_SIZE))

    def solve_all() -> None:
        for solve in solves:
            solve()

    solve_all()  # This compiles the solver's kernels, which would be slow under the recorder.
    tape = Tape()
    tape.record(solve_all)
    name = f"`{case.solver}` / bare calls, {trials} x {N}/{M}/{case.k}"
    return _compare_with_tape(name, solve_all, tape, case.max_ratio, rounds)


def _image_overhead(side: int, rounds: int) -> Result:
    """Compare `tvp-rls-cg` with its products by the measurement operator, on a square image."""
    shape = (side, side)
    x = images.load("camera", side).ravel()
    m = int(_MEASUREMENTS_PER_PIXEL * x.size)
    A = dct_noiselet(m, x.size, np.random.default_rng(0), shape)
    y = A @ x

    tape = Tape()
    recording_A = LinearOperator(
        A.shape, matvec=tape.wrap("forward", A.matvec), rmatvec=tape.wrap("adjoint", A.rmatvec), dtype=float
    )
    solve_and_record = _solver_task("tvp-rls-cg", recording_A, y, shape=shape)
    solve_and_record()

    solve = _solver_task("tvp-rls-cg", A, y, shape=shape)
    name = f"`tvp-rls-cg` / bare transforms, {side} x {side}"
    return _compare_with_tape(name, solve, tape, max_ratio=1.5, rounds=rounds)


def _solver_task(name: str, A: Any, y: np.ndarray, **hints: Any) -> Task:
    """Return a call of the solver's function alone, which is what a study times.

    It gets the hints it takes.
    """
    solver = installed().get("solver", name)
    accepted_hints = {hint: value for hint, value in hints.items() if hint in solver.inputs}
    return partial(solver.function, A, y, **accepted_hints)


def _compare_with_tape(name: str, solve: Task, tape: Tape, max_ratio: float, rounds: int) -> Result:
    """Divide the time of a solve by the time of the calls that were recorded from it."""
    tasks = {"solve": solve, "replay": tape.replay, "replay without calls": tape.replay_without_calls}
    seconds = median_cpu_seconds(tasks, rounds)
    call_seconds = seconds["replay"] - seconds["replay without calls"]
    detail = f"{1e3 * seconds['solve']:.1f} ms / {1e3 * call_seconds:.1f} ms for {tape.summary()}"
    return Result(name, seconds["solve"] / call_seconds, detail, at_most=max_ratio)


def _transform_against_fft(measurement: Callable[..., Any], n: int, rounds: int) -> Result:
    """Compare a full n x n transform with the real FFT. The slower of its two directions counts."""
    rng = np.random.default_rng(0)
    A = measurement(n, n, rng)
    x = rng.standard_normal(n)
    repeats = max(1, _ENTRIES_PER_TIMING // n)

    def repeat(transform: Callable[[np.ndarray], object]) -> None:
        for _ in range(repeats):
            transform(x)

    transforms = {"forward": A.matvec, "adjoint": A.rmatvec, "rfft": scipy.fft.rfft}
    tasks = {name: partial(repeat, transform) for name, transform in transforms.items()}
    seconds = median_cpu_seconds(tasks, rounds)
    our_microseconds = 1e6 * max(seconds["forward"], seconds["adjoint"]) / repeats
    fft_microseconds = 1e6 * seconds["rfft"] / repeats
    return Result(
        f"`{measurement.__name__}` / SciPy's real FFT, length {n}",
        our_microseconds / fft_microseconds,
        f"{our_microseconds:.1f} us / {fft_microseconds:.1f} us",
        at_most=1.0,
    )


def _peak_memory(solver: str, side: int, basis: str = "identity", **options: Any) -> Result:
    """Measure the peak memory of a new process that recovers a square image."""
    run = run_in_new_process(_RECOVER_IMAGE.format(solver=solver, side=side, basis=basis, options=options))
    detail = f"the whole process; {run.output} in {run.wall_seconds:.1f} s"
    return Result(f"Peak GB of `{solver}`, {side} x {side}", run.peak_bytes / 1e9, detail, at_most=1.0)
