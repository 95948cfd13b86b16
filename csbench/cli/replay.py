"""`csbench replay`"""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._shared import Plugins
from csbench.errors import InputError, RunError, Skip, notice, printable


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
    from csbench.problems.solve import BadAnswer
    from csbench.running.replay import Replay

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
                _, scores, seconds = replay.solve(entrant)
                outcome = f"rel_error {scores['rel_error']:.6g}"
                outcome += "" if stored.get("rel_error") is None else f" (stored {stored['rel_error']:.6g})"
                outcome += f", residual {scores['residual']:.3g}, {seconds:.3g} s of CPU with no warm-up"
            except Skip as reason:
                outcome = f"skipped: {reason}"
            except BadAnswer as error:
                raise RunError(f"{entrant.label}: {error}") from None
        print(printable(f"{entrant.label}: {outcome}"), flush=True)
