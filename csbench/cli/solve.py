"""`csbench solve`"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._settings import Settings, share_out
from csbench.cli._shared import Plugins
from csbench.errors import InputError, RunError, notice, printable

if TYPE_CHECKING:
    from csbench.files.systems import System
    from csbench.problems.own_data import Attempt


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file with A, and perhaps y.")],
    y_file: Annotated[Path | None, typer.Argument(metavar="[Y_FILE]", help="A file with y.")] = None,
    names: Annotated[
        list[str] | None, typer.Option("--solver", metavar="NAME", help="May be repeated. Default: bp.")
    ] = None,
    settings: Settings = None,
    matrix: Annotated[
        str | None, typer.Option(metavar="VAR", help="The variable or sheet that is A.")
    ] = None,
    measurements: Annotated[
        str | None, typer.Option(metavar="VAR", help="The variable, sheet or column that is y.")
    ] = None,
    truth: Annotated[
        str | None, typer.Option(metavar="VAR_OR_FILE", help="The true x, to print the error.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write x to a .npy, .npz, .mat or .csv file.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Recover x from your own A and y (.mat, .npy, .npz, .csv, .xlsx, .mtx)."""
    from csbench.components.registry import discover
    from csbench.files.systems import read_system
    from csbench.problems.own_data import attempts, require_settings

    registry = discover(plugins or ())
    wanted = (registry.get("solver", name) for group in names or ["bp"] for name in group.split(","))
    solvers = list(dict.fromkeys(wanted))
    shares = share_out(settings or (), solvers)
    system = read_system(file, y_file, matrix, measurements, truth)
    for solver in solvers:
        require_settings(solver, shares[solver.name], system.A.shape[1])
    if out:
        _require_free(out := out.expanduser(), [*system.files, *(plugins or ())])
    notice(system.source)
    results: dict[str, list[Attempt]] = {solver.name: [] for solver in solvers}
    table = _Table(system, max(map(len, results)))
    for solver in solvers:
        try:
            for column, attempt in enumerate(attempts(solver, shares[solver.name], system.A, system.Y)):
                results[solver.name].append(attempt)
                table.add(solver.name, column, attempt)
        finally:  # After each solver, so that neither Ctrl-C nor a later solver's crash costs an answer.
            if out and any(attempt.x is not None for attempt in results[solver.name]):
                _save(out, results, system)
    _conclude([attempt for each in results.values() for attempt in each], system, table.misfit, out)


def _require_free(out: Path, inputs: Iterable[Path]) -> None:
    from csbench.files.writing import WRITERS, require_writable

    if out.exists() and any(out.samefile(path.expanduser()) for path in inputs):
        raise InputError(f"--out {out} would overwrite an input; choose another name")
    require_writable(out, WRITERS)


class _Table:
    """Prints each row as soon as it is known. `misfit` says whether any answer leaves y unexplained."""

    def __init__(self, system: System, width: int) -> None:
        self.system, self.width, self.misfit = system, max(width, len("solver")), False
        self._print("solver", "column", ["residual", "nonzeros", "time (s)", *["error"] * self._has_truth])

    @property
    def _has_truth(self) -> bool:
        return self.system.truth is not None

    def add(self, name: str, column: int, attempt: Attempt) -> None:
        from csbench.problems.probing import distance

        system, figures = self.system, []
        if attempt.x is not None:
            residual = distance(system.A @ attempt.x, system.Y[:, column])
            figures = [f"{residual:.2e}", str(attempt.nonzeros), f"{attempt.seconds:.3g}"]
            if system.truth is not None:
                figures.append(f"{distance(attempt.x, system.truth[:, column]):.2e}")
        self.misfit |= attempt.x is None or residual > 1e-8
        self._print(name, str(column + 1), figures, attempt.remark)

    def _print(self, name: str, column: str, figures: list[str], remark: str = "") -> None:
        cells = [f"{column:>6}"] * (self.system.Y.shape[1] > 1) + [f"{figure:>9}" for figure in figures]
        print(printable("  ".join([name.ljust(self.width), *cells, remark]).rstrip()), flush=True)


def _save(out: Path, results: Mapping[str, list[Attempt]], system: System) -> None:
    """Every solver and column keeps its place; NaN stands for an answer that is missing."""
    import numpy as np

    from csbench.files.writing import WRITERS, save_arrays

    missing, count = np.full(system.A.shape[1], np.nan), system.Y.shape[1]
    arrays = {}
    for name, made in results.items():
        columns = [missing if each.x is None else each.x for each in made] + [missing] * (count - len(made))
        arrays["x" if len(results) == 1 else f"x_{name}"] = (
            np.column_stack(columns) if count > 1 else columns[0]
        )
    save_arrays(out, arrays, WRITERS)


def _conclude(made: list[Attempt], system: System, misfit: bool, out: Path | None) -> None:
    from csbench.problems.own_data import inconsistency

    if misfit and (reason := inconsistency(system.A, system.Y)):
        notice(reason)
    missing = sum(attempt.x is None for attempt in made)
    if all(attempt.skipped for attempt in made):
        raise InputError(f"no solver took the problem ({made[0].remark}); see csbench list solver")
    if missing == len(made):
        raise RunError("no solver gave an answer" + ", so nothing was written" * bool(out))
    if out:
        notice(
            f"wrote {out}" + f", with NaN for the {missing} of {len(made)} answers missing" * bool(missing)
        )
