"""The lines beneath a table or a plot: what it shows, and what keeps its solvers from being equals."""

from collections.abc import Iterable, Sequence
from typing import Any

from csbench.analysis import summary
from csbench.analysis.query import Rows
from csbench.analysis.settings import (
    Cell,
    describe,
    grouped,
    is_oracle,
    naming,
    setting_columns,
    told,
    varying,
)
from csbench.reporting.words import form_of, is_time, listed


def fixed(cells: Sequence[Cell]) -> str:
    """What all these cells have in common, in words."""
    points = {cell.point: cell for cell in cells}.values()
    names = [name for name in setting_columns(points) if len({cell[name] for cell in points}) == 1]
    names = [name for name in names if name != "seed" and cells[0][name] is not False]
    return describe(cells[0].record(names)) if cells else ""


def everywhere(cells: Sequence[Cell]) -> str:
    """What a table's columns leave unsaid of its settings."""
    common = fixed(cells)
    return " ".join(filter(None, [common and f"Everywhere {common}.", following(cells)]))


def following(cells: Sequence[Cell]) -> str:
    named = naming(cells)
    rest = listed((name for name in varying(cells) if name not in named), 20)
    return rest and f"The settings also differ in {rest}."


def rule_note(rows: Rows) -> str:
    return rows.rule_text and f"Success: {rows.rule_text}."


def noted(rows: Rows, figures: Sequence[str], *notes: Any) -> list[str]:
    """A table's own notes, of which the empty are dropped, then the caveats of its figures."""
    if not rows.cells:
        return ["There are no results yet."]
    return list(dict.fromkeys(note for note in (*notes, *caveats(rows, figures)) if note))


def caveats(rows: Rows, figures: Sequence[str]) -> list[str]:
    """What any table or plot of these figures must say."""
    timed = any(map(is_time, figures))
    found = [text for text in summary.warnings(rows) if timed or text != summary.cpu_warning(rows.cells)]
    tuned = grouped((cell for cell in rows.cells if not is_oracle(cell)), lambda cell: cell.tuned)
    if len(tuned) > 1:
        some, rest = (_named(rows, tuned[side]) for side in (True, False))
        found.append(f"Tuned solvers ({some}) are compared with untuned ones ({rest}).")
    for manifest in rows.manifests:
        for key in ("tuning", *["search"] * ("success_rate" in figures)):
            found += _about(rows, (manifest.get(key) or {}).get("notes", ()))
    found += summary.matrix_note(rows)
    if timed and len(languages := runtimes(rows)) > 1:
        found.append(f"Times across languages ({', '.join(languages)}) compare programs, not methods.")
    return list(dict.fromkeys(found))


def _named(rows: Rows, cells: Iterable[Cell]) -> str:
    """The solvers of these cells. "fista[...]" stands for several forms, if they are all that it has."""
    labels, names = dict.fromkeys(cell.label for cell in cells), []
    for stem, forms in grouped(rows.solvers, lambda label: label.partition("[")[0]).items():
        own = [rows.shown(label) for label in forms if label in labels]
        names += [f"{stem}[...]"] if len(own) == len(forms) > 2 else own
    return ", ".join(names)


def told_note(rows: Rows) -> str:
    """What the daggers stand for."""
    solvers = grouped(rows.cells, lambda cell: cell.label).values()
    alike = grouped(solvers, told)
    parts = [f"{what} ({_named(rows, (own[0] for own in who))})" for what, who in alike.items() if what]
    return f"† Told {'; '.join(parts)}." if parts else ""


def _about(rows: Rows, notes: Iterable[str]) -> list[str]:
    """The notes of a run, with labels as shown, but for those about solvers outside this selection."""
    kept = []
    for note in notes:
        named = max((label for label in rows.labels if note.startswith(label)), key=len, default="")
        if not named or any(label.partition(" (")[0] == named or label == named for label in rows.solvers):
            kept.append(note.replace(named, rows.shown(named), 1).removesuffix(".") + ".")
    return kept


def runtimes(rows: Rows) -> list[str]:
    """What the solvers ran in: Python, or such as "GNU Octave 7.3.0"."""
    found = set()
    for source, solver in {(cell.source, cell["solver"]) for cell in rows.cells}:
        plugins = rows.sources[source].manifest.get("plugins") or {}
        found.add(plugins.get(f"solver:{solver}", {}).get("runtime") or "Python")
    return sorted(found)


def setup_note(rows: Rows) -> str:
    """Each solver's median set-up time, for where solve times have no column beside them."""
    rows = rows.where(lambda cell: "setup_time" in cell.measures)
    form, records = form_of("setup_time"), summary.summary(rows, [], ["setup_time"]) if rows.cells else []
    times = ", ".join(f"{rows.shown(r['label'])} {form(r['setup_time_median'])}" for r in records)
    return times and f"Times leave out the set-up: {times}."
