"""The paragraph of method: how the results were made, in words that can go into a paper."""

from collections.abc import Sequence

from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.diagnostics import cpu_names, fixed_matrix_notes
from csbench.analysis.facts import criterion_of
from csbench.analysis.rows import Rows
from csbench.analysis.settings import varying_columns
from csbench.analysis.unit_notes import unit_notes
from csbench.analysis.values import format_value, group_by, sorted_values, unique
from csbench.reporting.bibliography import used_plugins
from csbench.reporting.criteria import presentation_of
from csbench.reporting.notes import common_settings, runtimes
from csbench.reporting.remarks import convergence_remark
from csbench.reporting.table import one_line
from csbench.reporting.words import counted, joined, listed, statistic_title, without_paths
from csbench.storage.manifest import Manifest, TuningRecord

#: Up to this many values of an axis are listed. Of more, only the range is given.
_MOST_AXIS_VALUES = 6

#: Up to this many labels of one solver are listed.
_MOST_LABELS = 4

#: What to say for each entry of `TuningRecord.shares`.
_SHARED_WITH_TEST = {
    "signal": "Tuning used the test's own signal, measured anew, which favours the tuned solvers.",
    "maybe_signal": "Tuning's signals may overlap or repeat the test's, as windows of one recording can.",
    "matrix": "Tuning used the test's own measurement matrix.",
}


def method_paragraph(rows: Rows) -> str:
    """Describe the problems, the solvers, their tuning, any search, the judging and the machines."""
    if not rows.cells:
        return ""
    paragraph = joined(
        _problems(rows),
        _solvers(rows),
        _tuning(rows),
        _judging(rows),
        convergence_remark(rows),
        _machines(rows),
    )
    return without_paths(one_line(paragraph))


def _problems(rows: Rows) -> str:
    sentences = []
    common = common_settings(rows.cells)
    if common:
        sentences.append(f"Problems were drawn with {common}.")
    sentences.append(_size_of_study(rows))
    seeds = {cell["seed"] for cell in rows.cells}
    if len(seeds) == 1 and None not in seeds:
        sentences.append(f"The seed was {seeds.pop()}.")
    sentences.append("Solvers met identical problems wherever they ran at the same setting.")
    return joined(*sentences, *fixed_matrix_notes(rows), *unit_notes(rows))


def _size_of_study(rows: Rows) -> str:
    """Say what was varied, and how many settings and trials there were."""
    trials = size_of_settings(rows.cells)
    axes = [_describe_axis(rows, column) for column in varying_columns(rows.cells)]
    if not axes:
        return (
            f"There were {trials}." if any(cell.solves > 1 for cell in rows.cells) else f"There was {trials}."
        )
    settings = counted(len({cell.point for cell in rows.cells}), "setting")
    return f"We varied {listed(axes, most=None)}, which gave {settings} with {trials} each."


def size_of_settings(cells: Sequence[Cell]) -> str:
    """Count the solves at a setting, as in "20 trials", "11 items" or "4 items (40 trials in all)"."""
    trials = _counted_range([cell.solves for cell in cells], "trial")
    if not all(cell.items for cell in cells):
        return trials
    items = _counted_range([cell.items for cell in cells], "item")
    return items if all(cell.solves == cell.items for cell in cells) else f"{items} ({trials} in all)"


def _counted_range(counts: Sequence[int], noun: str) -> str:
    most = counted(max(counts), noun)
    return most if min(counts) == max(counts) else f"{min(counts):,} to {most}"


def _describe_axis(rows: Rows, column: str) -> str:
    values = sorted_values({cell[column] for cell in rows.cells} - {None})
    texts = [format_value(value) for value in values]
    if len(texts) > _MOST_AXIS_VALUES:
        return f"{column} ({len(texts)} values from {texts[0]} to {texts[-1]})"
    return f"{column} ({', '.join(texts)})"


def _solvers(rows: Rows) -> str:
    """Name each solver, with its source and the parts of the answer that it was given."""
    plugins = used_plugins(rows)
    descriptions = []
    for solver, cells in group_by(rows.cells, lambda cell: cell["solver"]).items():
        details = []
        plugin = plugins.get(("solver", solver))
        if plugin and plugin.cite:
            details.append(plugin.cite)
        revealed = revealed_hints(cells)
        if revealed:
            details.append(f"told {revealed}")
        labels = listed(unique(rows.display_name(cell.label) for cell in cells), _MOST_LABELS)
        descriptions.append(f"{labels} ({'; '.join(details)})" if details else labels)
    return f"We ran {listed(descriptions, most=None)}."


def _tuning(rows: Rows) -> str:
    tuned = unique(rows.display_name(cell.label) for cell in rows.cells if cell.tuned)
    if not tuned:
        return "No solver was tuned."
    sentences = []
    for manifest in rows.manifests:
        if manifest.tuning and manifest.tuning.tasks:
            how = _how_tuned(manifest.tuning)
            sentences.append(f"The options of {listed(tuned, most=None)} were tuned {how}.")
            sentences += _shared_with_test(manifest)
    if not all(cell.tuned for cell in rows.cells):
        sentences.append("No other solver was tuned.")
    return joined(*unique(sentences))


def _how_tuned(tuning: TuningRecord) -> str:
    scope = "for each setting" if tuning.per == "setting" else "once for the study"
    merit = statistic_title(tuning.figure)
    if tuning.by_success:
        merit = f"success rate, then the {merit}"
    problems = f"{counted(tuning.trials, 'trial')} of their own"
    if tuning.items:
        problems = f"the {counted(tuning.items, 'tuning item')} of the data set, which the test does not use"
    return f"{scope} by the {merit}, among at most {counted(tuning.budget, 'candidate')}, on {problems}"


def _shared_with_test(manifest: Manifest) -> list[str]:
    """Say what the tuning problems had in common with those that are reported."""
    assert manifest.tuning is not None
    shares = manifest.tuning.shares
    if shares is None:  # The folders of earlier releases have this only as warnings about no single solver.
        return [note.text for note in manifest.tuning_notes if not note.label]
    if not shares and not manifest.tuning.items:
        return ["Those were drawn independently of the test problems."]
    return [sentence for shared, sentence in _SHARED_WITH_TEST.items() if shared in shares]


def _judging(rows: Rows) -> str:
    return joined(
        presentation_of(rows, criterion_of(rows)).method_sentences(),
        "Intervals are 95% intervals.",
        "Pairs of solvers were compared by exact sign tests on shared problems, with Holm's correction over "
        "the settings.",
    )


def _machines(rows: Rows) -> str:
    timing = "Times are CPU times of the solver alone, with one BLAS thread"
    cpus = cpu_names(rows.cells)
    sentences = [f"{timing}, on {listed(cpus)}." if cpus else f"{timing}."]
    if "setup_time" in rows.measures:
        sentences.append("They leave out a solver's set-up.")
    software = _software(rows)
    if software:
        sentences.append(f"The software was {listed(software, most=None)}.")
    return joined(*sentences)


def _software(rows: Rows) -> list[str]:
    """List each package with every version of it that made rows, and the programs of other languages."""
    versions: dict[str, list[str]] = {}
    for manifest in rows.manifests:
        for environment in manifest.environments:
            for package, version in environment.versions.items():
                versions.setdefault(package, []).append(version)
    packages = [f"{package} {' or '.join(unique(used))}" for package, used in versions.items()]
    return packages + [runtime for runtime in runtimes(rows) if runtime != "Python"]
