"""Print and save the answers of `csbench solve`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from csbench.errors import InputError, RunError, notice, printable
from csbench.files.writing import ARCHIVES, PICTURES, WRITERS, require_writable, save_arrays
from csbench.problems.arrays import relative_distance
from csbench.problems.matrices import multiply
from csbench.problems.problem import Problem
from csbench.solving.attempts import Attempt

#: An answer with a smaller relative residual than this fits y exactly.
_EXACT_RESIDUAL = 1e-8

#: Whether any x can fit y is found out only if that takes no more operations than this.
_MAX_LEAST_SQUARES_WORK = 1e9


class AnswerTable:
    """Prints a line for each answer as soon as it is known.

    `truth` has the true signal for each column of y in its columns, or is None. `all_fit` says whether every
    answer so far has explained y exactly.
    """

    def __init__(self, problem: Problem, truth: np.ndarray | None, solver_names: Sequence[str]) -> None:
        self.all_fit = True
        self._problem = problem
        self._truth = truth
        self._name_width = max(len(name) for name in ["solver", *solver_names])

    def print_headings(self) -> None:
        """Print the first line."""
        headings = ["residual", "nonzeros", "time (s)"]
        if self._truth is not None:
            headings.append("error")
        self._print_line("solver", "column", headings)

    def print_attempt(self, solver_name: str, column: int, attempt: Attempt) -> None:
        """Print the line of one solver on one column of y."""
        figures = []
        fits = False
        if attempt.signal is not None:
            y = self._problem.snapshot(column).y
            residual = relative_distance(multiply(self._problem.Phi, attempt.signal), y)
            fits = residual <= _EXACT_RESIDUAL
            figures = [f"{residual:.2e}", str(attempt.nonzeros), f"{attempt.seconds:.3g}"]
            if self._truth is not None:
                figures.append(f"{relative_distance(attempt.signal, self._truth[:, column]):.2e}")
        self.all_fit = self.all_fit and fits
        self._print_line(solver_name, str(column + 1), figures, attempt.remark)

    def _print_line(self, name: str, column: str, figures: Sequence[str], remark: str = "") -> None:
        cells = [name.ljust(self._name_width)]
        if self._problem.snapshots:
            cells.append(f"{column:>6}")
        cells += [f"{figure:>9}" for figure in figures]
        cells.append(remark)
        print(printable("  ".join(cells).rstrip()), flush=True)


def require_usable_output(out: Path, inputs: Iterable[Path], problem: Problem) -> None:
    """Refuse a value of `--out` that would overwrite an input, or that cannot hold the answer."""
    if out.exists() and any(out.samefile(path.expanduser()) for path in inputs):
        raise InputError(f"--out {out} would overwrite an input; choose another name")
    require_writable(out, WRITERS)
    is_one_image = len(problem.shape) == 2 and not problem.snapshots
    if out.suffix.lower() in PICTURES and not is_one_image:
        raise InputError(
            f"cannot write {out}: x is not one image; with --basis, add --set shape=[ROWS,COLUMNS]"
        )


def save_answers(
    out: Path, attempts: Mapping[str, Sequence[Attempt]], problem: Problem, with_coefficients: bool
) -> None:
    """Write the attempts of each solver to a file.

    NaN stands for a missing answer, so that each keeps its place.
    """
    holds_named_arrays = out.suffix.lower() in ARCHIVES

    def key(quantity: str, solver_name: str) -> str:
        return quantity if len(attempts) == 1 else f"{quantity}_{solver_name}"

    arrays = {}
    for name, its_attempts in attempts.items():
        signals = _side_by_side(
            [attempt.signal for attempt in its_attempts], problem.shape, problem.snapshots
        )
        if problem.snapshots and not holds_named_arrays:
            signals = signals.reshape(-1, problem.snapshots)
        arrays[key("x", name)] = signals

    if with_coefficients and holds_named_arrays:
        for name, its_attempts in attempts.items():
            vectors = [attempt.coefficients for attempt in its_attempts]
            arrays[key("coefficients", name)] = _side_by_side(
                vectors, (problem.A.shape[1],), problem.snapshots
            )
    save_arrays(out, arrays, WRITERS)


def _side_by_side(
    vectors: Sequence[np.ndarray | None], shape: tuple[int, ...], snapshots: int | None
) -> np.ndarray:
    """Give each answer its shape, and stack those of several columns of y along a last axis."""
    columns = [np.full(shape, np.nan) for _ in range(snapshots or 1)]
    for column, vector in enumerate(vectors):
        if vector is not None:
            columns[column] = vector.reshape(shape)
    return np.stack(columns, axis=-1) if snapshots else columns[0]


def conclude(attempts: Sequence[Attempt], problem: Problem, all_fit: bool, out: Path | None) -> None:
    """Say what the user should know at the end, and fail if there is no answer at all."""
    if not all_fit:
        _explain_inconsistent_system(problem)
    if all(attempt.skipped for attempt in attempts):
        raise InputError(f"no solver took the problem ({attempts[0].remark}); see csbench list solver")

    missing = sum(attempt.signal is None for attempt in attempts)
    if missing == len(attempts):
        consequence = ", so nothing was written" if out else ""
        raise RunError(f"no solver gave an answer{consequence}")
    if out and missing:
        notice(f"wrote {out}, with NaN for the {missing} of {len(attempts)} answers missing")
    elif out:
        notice(f"wrote {out}")


def _explain_inconsistent_system(problem: Problem) -> None:
    """Tell the user if no x at all can fit y, provided that A is small enough to find that out quickly."""
    A = problem.A
    if not isinstance(A, np.ndarray) or A.size * min(A.shape) > _MAX_LEAST_SQUARES_WORK:
        return
    Y = problem.measurements.reshape(len(A), -1)
    X, _, rank, _ = np.linalg.lstsq(A, Y)
    residuals = [relative_distance(A @ x, y) for x, y in zip(X.T, Y.T, strict=True)]
    if rank < len(A) and max(residuals) >= _EXACT_RESIDUAL:
        shown = ", ".join(f"{residual:.2e}" for residual in residuals[:20])
        notice(
            f"A has rank {rank} but {len(A)} rows, and y lies outside its range, so no x fits exactly; "
            f"the least possible residual is {shown}"
        )
