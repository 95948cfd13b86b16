"""`csbench replay`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins
from csbench.errors import InputError, RunError, Skip, notice, printable

if TYPE_CHECKING:
    from csbench.running.replay import Replayed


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
    from csbench.solving.solve import BadAnswer

    if out is not None and out.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"cannot save to {out}; give a name that ends in .npz or .mat")
    replay = Replay(folder, problem_id, plugins or ())
    entrants, point = replay.entrants(solver), replay.point
    sizes = f"n = {point.n}, m = {point.m}" + ("" if point.k is None else f", k = {point.k}")
    print(printable(f"{problem_id}: {sizes}, {', '.join(choice.name for choice in point.choices)}"))
    if out is not None:  # Before any solver runs, since the one to debug may well crash.
        arrays = replay.arrays()
        save_arrays(out, arrays)
        notice(f"saved {', '.join(arrays)} to {out}")
    for entrant in entrants:
        stored = replay.rows.get(entrant.label, {})
        status = stored.get("status", "ok")
        if solver is None and status not in ("ok", "skipped") and len(entrants) > 1:
            outcome = f"not replayed, for its status is {status}; name it with --solver"
        else:
            try:
                outcome = _described(replay.solve(entrant), stored.get("rel_error"))
            except Skip as reason:
                outcome = f"skipped: {reason}"
            except BadAnswer as error:
                raise RunError(f"{entrant.label}: {error}") from None
        print(printable(f"{entrant.label}: {outcome}"), flush=True)


def _described(found: "Replayed", stored_error: float | None) -> str:
    text = f"rel_error {found.scores['rel_error']:.6g}"
    text += "" if stored_error is None else f" (stored {stored_error:.6g})"
    text += f", residual {found.scores['residual']:.3g}, {found.seconds:.3g} s of CPU with no warm-up"
    text += "" if found.setup_time is None else f", after a set-up of {found.setup_time:.3g} s"
    if found.curve:
        points = list(zip(found.curve["iteration"], found.curve["rel_error"], strict=True))
        shown = [*points[: -1 : len(points) // 6 + 1], points[-1]]
        text += "\n  rel_error by iteration: " + ", ".join(f"{step}: {error:.2g}" for step, error in shown)
    return text
