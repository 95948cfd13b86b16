"""For a paper: the paragraph of method, and the sources of all that a study used."""

import re
from collections.abc import Mapping
from typing import Any

from csbench.analysis import summary
from csbench.analysis.lead import lead
from csbench.analysis.query import Rows
from csbench.analysis.settings import KINDS, grouped, order, show, told, varying
from csbench.errors import printable
from csbench.reporting.formats import one_line
from csbench.reporting.notes import fixed, runtimes
from csbench.reporting.words import counted, failure_note, listed, name_of_figure, pathless


def method(rows: Rows) -> str:
    """A paragraph that says how these results were made."""
    if not rows.cells:
        return ""
    parts = (_problems(rows), _solvers(rows), _rounds(rows), _judging(rows), _machines(rows))
    return pathless(one_line(" ".join(parts)))


def _problems(rows: Rows) -> str:
    swept = []
    for axis in varying(rows.cells):
        values = sorted({cell[axis] for cell in rows.cells} - {None}, key=lambda value: order([value]))
        words = [show(value) for value in values]
        many = f"{len(words)} values from {words[0]} to {words[-1]}"
        swept.append(f"{axis} ({many if len(words) > 6 else ', '.join(words)})")
    fewest, most = (end(cell.solves for cell in rows.cells) for end in (min, max))
    trials = f"{fewest:,} to " * (fewest < most) + counted(most, "trial")
    text = f"Problems were drawn with {common}. " if (common := fixed(rows.cells)) else ""
    if swept:
        settings = counted(len({cell.point for cell in rows.cells}), "setting")
        text += f"We varied {listed(swept, len(swept))}, which gave {settings} with {trials} each."
    else:
        text += f"There {'were' if most > 1 else 'was'} {trials}."
    seeds = {cell["seed"] for cell in rows.cells}
    text += f" The seed was {seeds.pop()}." if len(seeds) == 1 and None not in seeds else ""
    shared = "Solvers met identical problems wherever they ran at the same setting."
    return " ".join([text, shared, *summary.matrix_note(rows)])


def _solvers(rows: Rows) -> str:
    plugins, entries = _plugins(rows), []
    for name, cells in grouped(rows.cells, lambda cell: cell["solver"]).items():
        labels = listed(dict.fromkeys(rows.shown(cell.label) for cell in cells), 4)
        facts = [plugins.get(f"solver:{name}", {}).get("cite"), told(cells) and f"told {told(cells)}"]
        entries.append(labels + f" ({'; '.join(filter(None, facts))})" * any(facts))
    return f"We ran {listed(entries, len(entries))}."


def _rounds(rows: Rows) -> str:
    sentences = []
    tuned = list(dict.fromkeys(rows.shown(cell.label) for cell in rows.cells if cell.tuned))
    for tuning in (manifest["tuning"] for manifest in rows.manifests if manifest.get("tuning") and tuned):
        if not tuning["contests"]:
            continue
        score = "success rate, then the " * tuning["by_success"] + name_of_figure(f"{tuning['metric']}_mean")
        sentences.append(
            f"The options of {listed(tuned, len(tuned))} were tuned "
            f"{'for each setting' if tuning['per'] == 'setting' else 'once for the study'} by the {score}, "
            f"among at most {counted(tuning['budget'], 'candidate')}, "
            f"on {counted(tuning['trials'], 'trial')} apart from those reported."
        )
    if not all(cell.tuned for cell in rows.cells):
        sentences.append(f"No {'other ' * bool(tuned)}solver was tuned.")
    if search := rows.searched:
        sentences.append(
            f"For each solver, a search along {search['along']} placed trials near {search['level']:.0%} "
            f"success, aiming at an interval no wider than {show(search['width'])}."
        )
    return " ".join(dict.fromkeys(sentences))


def _judging(rows: Rows) -> str:
    leading = lead(rows)
    if leading.by_metric:
        text = f"Solvers were judged by the {name_of_figure(leading.pooled)}. {failure_note(leading.pooled)}"
    else:
        text = f"A solve succeeded if {rows.rule_text or 'it met the rule'}. {failure_note('success_rate')}"
    return (
        f"{text} Intervals are 95% intervals. Pairs of solvers were compared by exact sign tests on shared "
        "problems, with Holm's correction over the settings."
    )


def _machines(rows: Rows) -> str:
    found: dict[str, dict[str, None]] = {}
    for manifest in rows.manifests:
        hosts = manifest.get("hosts")
        for place in manifest.get("environments") or (hosts.values() if isinstance(hosts, dict) else ()):
            for name, version in (place.get("versions") or {}).items():
                found.setdefault(name, {})[str(version)] = None
    software = [f"{name} {' or '.join(versions)}" for name, versions in found.items()]
    software += [runtime for runtime in runtimes(rows) if runtime != "Python"]
    cpus = listed(summary.cpus(rows.cells))
    text = f"Times are CPU times of the solver alone, with one BLAS thread{cpus and f', on {cpus}'}."
    text += " They leave out a solver's set-up." * ("setup_time" in rows.measures)
    return text + f" The software was {listed(software, len(software))}." * bool(software)


def _plugins(rows: Rows) -> dict[str, Mapping[str, Any]]:
    """The manifests' records of the components behind this selection."""
    used = {f"{kind}:{cell[kind]}" for cell in rows.cells for kind in KINDS}
    used |= {f"metric:{name}" for name in rows.measures}
    plugins = (item for manifest in rows.manifests for item in (manifest.get("plugins") or {}).items())
    return {name: about for name, about in plugins if name in used}


def bibtex(rows: Rows) -> str:
    """Each source once. A comment names those that have no entry."""
    entries: dict[str, str] = {}
    comments = []
    for name, about in _plugins(rows).items():
        for entry in filter(str.strip, re.split(r"(?m)^\s*(?=@\w+\s*[{(])", about.get("bibtex") or "")):
            key = re.match(r"@\w+\s*[{(]\s*([^,\s]+)\s*,", entry)
            entries.setdefault(key[1].casefold() if key else entry, printable(entry.strip()))
        if about.get("cite") and not about.get("bibtex"):
            # BibTeX starts an entry at any @, also in a comment.
            comments.append(one_line(f"% No entry for {name}: {about['cite']}").replace("@", " at "))
    if not entries and not comments:
        comments.append("% No sources are recorded. Running an earlier release's study again adds them.")
    return "\n\n".join([*entries.values(), *["\n".join(comments)] * bool(comments)]) + "\n"
