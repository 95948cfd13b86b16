"""The command `csbench replay`: solve the problem of a stored row again, in this process."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins
from csbench.errors import InputError, RunError, Skip, notice, printable

if TYPE_CHECKING:
    from csbench.running.replay import Replay, ReplayedSolve
    from csbench.studies.choices import SolverEntry

#: About this many points of a convergence curve are printed.
_CURVE_POINTS_SHOWN = 6


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    problem_id: Annotated[str, typer.Argument(metavar="PROBLEM_ID", help="From the problem_id column.")],
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="A label or a solver's name. Default: all that met it.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save A, y and the true x as .npz or .mat.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Rebuild a stored problem and solve it in this process, where a debugger works."""
    from csbench.files.writing import save_arrays
    from csbench.running.replay import Replay

    if out is not None and out.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"cannot save to {out}; give a name that ends in .npz or .mat")
    replay = Replay(folder, problem_id, plugins or ())
    entries = replay.entries(solver)

    point = replay.point
    facts = [f"n = {point.n}", f"m = {point.m}"]
    if point.k is not None:
        facts.append(f"k = {point.k}")
    facts += [choice.name for choice in point.choices]
    print(printable(f"{problem_id}: {', '.join(facts)}"))

    if out is not None:  # Before any solver runs, since the one to debug may well crash.
        arrays = replay.arrays()
        save_arrays(out, arrays)
        notice(f"saved {', '.join(arrays)} to {out}")

    for entry in entries:
        status = replay.rows.get(entry.label, {}).get("status", "ok")
        # A solver that failed could hang or crash this process, and so keep the others from running.
        endangers_others = status not in ("ok", "skipped") and solver is None and len(entries) > 1
        if endangers_others:
            outcome = f"not replayed, for its status is {status}; name it with --solver"
        else:
            outcome = _replay_one(replay, entry)
        print(printable(f"{entry.label}: {outcome}"), flush=True)


def _replay_one(replay: "Replay", entry: "SolverEntry") -> str:
    """Run one solver, and describe what came of it."""
    from csbench.solving.answers import BadAnswer

    try:
        replayed = replay.solve(entry)
    except Skip as reason:
        return f"skipped: {reason}"
    except BadAnswer as error:
        raise RunError(f"{entry.label}: {error}") from None
    stored_error = replay.rows.get(entry.label, {}).get("rel_error")
    return _describe(replayed, stored_error)


def _describe(replayed: "ReplayedSolve", stored_error: float | None) -> str:
    text = f"rel_error {replayed.scores['rel_error']:.6g}"
    if stored_error is not None:
        text += f" (stored {stored_error:.6g})"
    text += f", residual {replayed.scores['residual']:.3g}, {replayed.cpu_time:.3g} s of CPU with no warm-up"
    if replayed.setup_time is not None:
        text += f", after a set-up of {replayed.setup_time:.3g} s"

    if replayed.curve:
        *earlier, last = replayed.curve
        stride = len(replayed.curve) // _CURVE_POINTS_SHOWN + 1
        shown = [f"{point.iteration}: {point.rel_error:.2g}" for point in [*earlier[::stride], last]]
        text += "\n  rel_error by iteration: " + ", ".join(shown)
    return text
