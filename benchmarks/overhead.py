"""Solvers against the bare linear algebra that they call; transforms against the FFT; an image's memory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from benchmarks._measure import Ratio, cpu_seconds, in_new_process
from benchmarks._tape import Tape
from csbench.components.registry import installed
from csbench_datasets import images
from csbench_plugins.measurements.dense import gaussian
from csbench_plugins.measurements.transforms import dct_noiselet, hadamard, noiselet
from csbench_plugins.signals.sparse import block_sparse, sparse

N, M, BLOCK = 512, 200, 8
#: Per solver: the most that it may cost beside its bare calls, and a k at which it mostly succeeds.
DENSE = {
    **dict.fromkeys(("sl0", "ualp-cg", "lp-rls-cg", "l2p-rls", "vamp"), (1.5, 80)),
    "niht": (1.5, 48),
    **dict.fromkeys(("irls", "lp-aux", "lp-lq", "lp-lq-direct", "ialz"), (1.3, 64)),
}

_RECOVER_IMAGE = """
import numpy as np, csbench
from csbench_plugins.measurements.transforms import dct_noiselet
from csbench_plugins.signals.natural import image
truth = image(size={side}, basis={basis!r})
A = dct_noiselet(truth.x.size // 3, truth.x.size, np.random.default_rng(0), truth.shape)
A = A if truth.basis is None else A @ truth.basis
found = csbench.solve(A, A @ truth.x, {solver!r}, shape=truth.shape, **{options!r})
print(f"{{20 * np.log10(255 * {side} / np.linalg.norm(found.x - truth.x)):.1f}} dB")
"""


def _solve(name: str, A: Any, y: np.ndarray, **hints: Any) -> Callable[[], object]:
    """The solver alone, as a sweep times it."""
    solver = installed().get("solver", name)
    return partial(solver.function, A, y, **{key: hints[key] for key in solver.inputs if key in hints})


def _against_tape(name: str, task: Callable[[], object], tape: Tape, most: float, rounds: int) -> Ratio:
    seconds = cpu_seconds({"solver": task, "replay": tape.replay, "rehearsal": tape.rehearse}, rounds)
    whole, bare = seconds["solver"], seconds["replay"] - seconds["rehearsal"]
    return Ratio(name, whole / bare, f"{1e3 * whole:.1f} ms / {1e3 * bare:.1f} ms for {tape}", at_most=most)


def _dense(name: str, trials: int, rounds: int) -> Ratio:
    most, k = DENSE[name]
    solves = []
    for trial in range(trials):
        rng = np.random.default_rng(trial)
        A = gaussian(M, N, rng)
        x = block_sparse(N, k, rng, block_size=BLOCK).x if name == "l2p-rls" else sparse(N, k, rng)
        solves.append(_solve(name, A, A @ x, k=k, block_size=BLOCK))

    def task() -> object:
        return [solve() for solve in solves]

    task()  # Compiling would be slow under the recorder.
    tape = Tape()
    tape.record(task)
    return _against_tape(f"`{name}` / bare calls, {trials} x {N}/{M}/{k}", task, tape, most, rounds)


def _image(side: int, rounds: int) -> Ratio:
    x, shape = images.load("camera", side).ravel(), (side, side)
    A = dct_noiselet(21_000 * x.size // 256**2, x.size, np.random.default_rng(0), shape)
    y, tape = A @ x, Tape()
    products = tape.watched("forward", A.matvec), tape.watched("adjoint", A.rmatvec)
    _solve("tvp-rls-cg", LinearOperator(A.shape, *products, dtype=float), y, shape=shape)()
    task = _solve("tvp-rls-cg", A, y, shape=shape)
    return _against_tape(f"`tvp-rls-cg` / bare transforms, {side} x {side}", task, tape, 1.5, rounds)


def _transform(measurement: Callable[..., Any], n: int, rounds: int) -> Ratio:
    """The whole transform, through its operator, in the slower of its two directions."""
    rng, repeats = np.random.default_rng(0), max(1, 2**21 // n)
    A, x = measurement(n, n, rng), rng.standard_normal(n)

    def repeated(transform: Callable[[np.ndarray], object]) -> None:
        for _ in range(repeats):
            transform(x)

    transforms = {"forward": A.matvec, "adjoint": A.rmatvec, "rfft": scipy.fft.rfft}
    seconds = cpu_seconds({name: partial(repeated, each) for name, each in transforms.items()}, rounds)
    ours, fft = (1e6 * s / repeats for s in (max(seconds["forward"], seconds["adjoint"]), seconds["rfft"]))
    name = f"`{measurement.__name__}` / SciPy's real FFT, length {n}"
    return Ratio(name, ours / fft, f"{ours:.1f} us / {fft:.1f} us", at_most=1.0)


def _memory(solver: str, side: int, basis: str = "identity", **options: Any) -> Ratio:
    code = _RECOVER_IMAGE.format(solver=solver, side=side, basis=basis, options=options)
    seconds, peak, psnr = in_new_process(code)
    name = f"Peak GB of `{solver}`, {side} x {side}"
    return Ratio(name, peak / 1e9, f"the whole process; {psnr} in {seconds:.1f} s", at_most=1.0)


def measure(quick: bool) -> list[Ratio]:
    trials, rounds, shrink = (1, 1, 4) if quick else (5, 15, 1)
    lengths = (2**12,) if quick else (2**10, 2**13, 2**16, 2**18, 2**20)
    return [
        *(_dense(name, trials, rounds) for name in DENSE),
        _image(256 // shrink, rounds),
        *(_transform(measurement, n, rounds) for measurement in (hadamard, noiselet) for n in lengths),
        _memory("tv", 512 // shrink),
        _memory("tvp-rls-cg", 512 // shrink),
        _memory("fista", 512 // shrink, "db4", max_iterations=300),
    ]
