"""The command `csbench solve`: run solvers on the user's own data, and print and save their answers."""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._settings import SetFlags, settings_by_solver
from csbench.cli._shared import Plugins
from csbench.errors import InputError, notice


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file with A, and perhaps y; or with samples.")
    ],
    y_file: Annotated[Path | None, typer.Argument(metavar="[Y_FILE]", help="A file with y.")] = None,
    names: Annotated[
        list[str] | None, typer.Option("--solver", metavar="NAME", help="May be repeated. Default: bp.")
    ] = None,
    set_flags: SetFlags = None,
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
    from csbench.cli import _answers, _problem
    from csbench.components.registry import discover
    from csbench.files.inputs import InputFiles
    from csbench.files.systems import read_truth
    from csbench.solving.attempts import Attempt, attempt_each_column, configure_from_flags

    registry = discover(plugins or ())
    solver_names = ",".join(names or ["bp"]).split(",")
    solvers = list(dict.fromkeys(registry.get("solver", name) for name in solver_names))
    settings = settings_by_solver(set_flags or (), solvers)

    # The flags claim their variables first, so that those are not mistaken for A or y.
    inputs = InputFiles(file, y_file)
    truth_variables = None if truth is None else inputs.variables_for_flag("--truth", truth)
    basis_source = _problem.find_basis(inputs, basis)

    if layout and not fourier:
        raise InputError("--layout goes with --fourier")
    if mask or fourier:
        if matrix or y_file:
            raise InputError("--mask and --fourier take the place of A; give one file, with the samples")
        problem = _problem.problem_from_samples(
            inputs, mask, measurements, basis_source, _problem.checked_layout(layout), fourier, registry
        )
        if not basis and any(solver.domain != "signal" for solver in solvers):
            notice("without --basis the signal itself must be sparse; for images try db4, or --solver tv")
    else:
        shape = next((values["shape"] for values in settings.values() if "shape" in values), None)
        problem = _problem.problem_from_matrix(inputs, matrix, measurements, basis_source, shape, registry)

    # Every mistake in the command is reported before the first solver runs.
    configured = {
        solver.name: configure_from_flags(solver, settings[solver.name], problem, registry)
        for solver in solvers
    }
    true_signals = None
    if truth_variables:
        true_signals = read_truth(*truth_variables, problem.shape, problem.snapshots or 1)
    if out:
        out = out.expanduser()
        _answers.require_usable_output(out, [*inputs.paths, *(plugins or ())], problem)

    table = _answers.AnswerTable(problem, true_signals, list(configured))
    table.print_headings()
    attempts: dict[str, list[Attempt]] = {name: [] for name in configured}
    for name, solver in configured.items():
        try:
            for column, attempt in enumerate(attempt_each_column(solver, problem)):
                attempts[name].append(attempt)
                table.print_attempt(name, column, attempt)
        finally:  # Save after each solver, so that neither Ctrl-C nor a later crash loses an answer.
            if out and any(attempt.signal is not None for attempt in attempts[name]):
                _answers.save_answers(
                    out, attempts, problem, with_coefficients=bool(basis or mask or fourier)
                )

    all_attempts = [attempt for its_attempts in attempts.values() for attempt in its_attempts]
    _answers.conclude(all_attempts, problem, table.all_fit, out)
