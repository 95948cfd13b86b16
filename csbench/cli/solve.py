"""`csbench solve`"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from csbench.cli._settings import Settings, share_out
from csbench.cli._shared import Plugins
from csbench.errors import InputError, RunError, notice, printable, unknown

if TYPE_CHECKING:
    import numpy as np

    from csbench.solving.own_data import Attempt, OwnProblem


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file with A, and perhaps y; or with samples.")
    ],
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
        Path | None,
        typer.Option(
            metavar="FILE", help="Write x to a .npy, .npz, .mat or .csv file, or a .png or .tif image."
        ),
    ] = None,
    plugins: Plugins = None,
    basis: Annotated[
        str | None,
        typer.Option(
            metavar="VAR_FILE_OR_NAME", help="What the signal is sparse in, such as Psi, dct or db4."
        ),
    ] = None,
    mask: Annotated[
        str | None,
        typer.Option(metavar="VAR_OR_FILE", help="Where the signal was sampled. It takes the place of A."),
    ] = None,
    fourier: Annotated[
        bool, typer.Option("--fourier", help="The samples are of the signal's Fourier transform.")
    ] = False,
    layout: Annotated[
        str | None,
        typer.Option(
            metavar="centred|corner", help="Where k-space has frequency zero. Default: as the data show."
        ),
    ] = None,
) -> None:
    """Recover x from your own A and y, or from samples and their mask."""
    from csbench.cli import _problem
    from csbench.components.registry import discover
    from csbench.files.inputs import Inputs
    from csbench.files.systems import read_truth
    from csbench.solving.own_data import attempts, checked_settings

    registry = discover(plugins or ())
    wanted = (registry.get("solver", name) for group in names or ["bp"] for name in group.split(","))
    solvers = list(dict.fromkeys(wanted))
    shares = share_out(settings or (), solvers)
    inputs = Inputs(file, y_file)
    truths = inputs.named("--truth", truth) if truth is not None else None
    sparse_in = _problem.find_basis(inputs, basis)
    if layout and not fourier:
        raise InputError("--layout goes with --fourier")
    if mask or fourier:
        if matrix or y_file:
            raise InputError("--mask and --fourier take the place of A; give one file, with the samples")
        problem = _problem.from_samples(
            inputs, mask, measurements, sparse_in, _layout(layout), fourier, registry
        )
        if not basis and any(solver.domain != "signal" for solver in solvers):
            notice("without --basis the signal itself must be sparse; for images try db4, or --solver tv")
    else:
        shape = next((share["shape"] for share in shares.values() if "shape" in share), None)
        problem = _problem.from_matrix(inputs, matrix, measurements, sparse_in, shape, registry)
    shares = {solver.name: checked_settings(solver, shares[solver.name], problem) for solver in solvers}
    table = _Table(problem, truths and read_truth(*truths, problem.shape, problem.Y.shape[1]), list(shares))
    if out:
        _require_free(out := out.expanduser(), [*inputs.paths, *(plugins or ())], problem)
    table.head()
    results: dict[str, list[Attempt]] = {solver.name: [] for solver in solvers}
    for solver in solvers:
        try:
            for column, attempt in enumerate(attempts(solver, shares[solver.name], problem)):
                results[solver.name].append(attempt)
                table.add(solver.name, column, attempt)
        finally:  # After each solver, so that neither Ctrl-C nor a later solver's crash costs an answer.
            if out and any(attempt.x is not None for attempt in results[solver.name]):
                _save(out, results, problem, with_coefficients=bool(basis or mask or fourier))
    _conclude([attempt for each in results.values() for attempt in each], problem, table.misfit, out)


def _layout(word: str | None) -> Any:
    layout = word and word.lower().replace("centered", "centred")
    if layout not in (None, "centred", "corner"):
        raise InputError(unknown("layout", word, ["centred", "corner"]))
    return layout


def _require_free(out: Path, inputs: Iterable[Path], problem: OwnProblem) -> None:
    from csbench.files.writing import PICTURES, WRITERS, require_writable

    if out.exists() and any(out.samefile(path.expanduser()) for path in inputs):
        raise InputError(f"--out {out} would overwrite an input; choose another name")
    require_writable(out, WRITERS)
    if out.suffix.lower() in PICTURES and (len(problem.shape) != 2 or problem.Y.shape[1] > 1):
        raise InputError(
            f"cannot write {out}: x is not one image; with --basis, add --set shape=[ROWS,COLUMNS]"
        )


class _Table:
    """Prints each row as soon as it is known. `misfit` says whether any answer leaves y unexplained."""

    def __init__(self, problem: OwnProblem, truth: np.ndarray | None, names: list[str]) -> None:
        self.problem, self.truth, self.misfit = problem, truth, False
        self.width = max(map(len, ["solver", *names]))

    def head(self) -> None:
        self._print(
            "solver", "column", ["residual", "nonzeros", "time (s)", *["error"] * (self.truth is not None)]
        )

    def add(self, name: str, column: int, attempt: Attempt) -> None:
        from csbench.solving.probing import distance

        figures = []
        if attempt.x is not None:
            residual = self.problem.residual(attempt.x, column)
            figures = [f"{residual:.2e}", str(attempt.nonzeros), f"{attempt.seconds:.3g}"]
            if self.truth is not None:
                figures.append(f"{distance(attempt.x, self.truth[:, column]):.2e}")
        self.misfit |= attempt.x is None or residual > 1e-8
        self._print(name, str(column + 1), figures, attempt.remark)

    def _print(self, name: str, column: str, figures: list[str], remark: str = "") -> None:
        cells = [f"{column:>6}"] * (self.problem.Y.shape[1] > 1) + [f"{figure:>9}" for figure in figures]
        print(printable("  ".join([name.ljust(self.width), *cells, remark]).rstrip()), flush=True)


def _save(
    out: Path, results: Mapping[str, list[Attempt]], problem: OwnProblem, with_coefficients: bool
) -> None:
    """Every solver and column keeps its place; NaN stands for an answer that is missing."""
    import numpy as np

    from csbench.files.writing import ARCHIVES, WRITERS, save_arrays

    count, shapes = problem.Y.shape[1], {"x": problem.shape}
    if with_coefficients and out.suffix.lower() in ARCHIVES:
        shapes["coefficients"] = (problem.A.shape[1],)
    arrays = {}
    for field, shape in shapes.items():
        for name, made in results.items():
            found = [getattr(each, field) for each in made] + [None] * (count - len(made))
            columns = [np.full(shape, np.nan) if each is None else each.reshape(shape) for each in found]
            key = field if len(results) == 1 else f"{field}_{name}"
            arrays[key] = np.stack(columns, axis=-1) if count > 1 else columns[0]
    if count > 1 and out.suffix.lower() not in ARCHIVES:
        arrays = {key: array.reshape(-1, count) for key, array in arrays.items()}
    save_arrays(out, arrays, WRITERS)


def _conclude(made: list[Attempt], problem: OwnProblem, misfit: bool, out: Path | None) -> None:
    from csbench.solving.own_data import inconsistency

    if misfit and (reason := inconsistency(problem.A, problem.Y)):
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
