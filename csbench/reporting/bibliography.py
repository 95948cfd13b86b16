"""The sources of the solvers, generators and metrics that a study used, as a BibTeX file."""

import contextlib
import json
import re

from csbench.analysis.cells import KINDS
from csbench.analysis.rows import Rows
from csbench.errors import printable
from csbench.reporting.table import one_line
from csbench.storage.manifest import PluginRecord

#: The place before each entry, which starts on a new line with a word such as "@article{".
_BEFORE_ENTRY = re.compile(r"^\s*(?=@\w+\s*[{(])", re.MULTILINE)
_ENTRY_KEY = re.compile(r"@\w+\s*[{(]\s*([^,\s]+)\s*,")


def used_plugins(rows: Rows) -> dict[tuple[str, str], PluginRecord]:
    """Return the manifests' records of the components behind this selection, by their kind and name."""
    used = {(kind, cell[kind]) for cell in rows.cells for kind in KINDS}
    used |= {("metric", measure) for measure in rows.measures}
    used |= {("denoiser", name) for name in _names_in_solver_options(rows)}
    plugins: dict[tuple[str, str], PluginRecord] = {}
    for manifest in rows.manifests:
        plugins |= {key: plugin for key, plugin in manifest.components.items() if key in used}
    return plugins


def _names_in_solver_options(rows: Rows) -> set[str]:
    """Return the values of the solvers' options that may name a denoiser."""
    columns = [item for cell in rows.cells for item in cell.solver.items()]
    values = {value for column, value in columns if column != "solver" and isinstance(value, str)}
    names = set(values)
    for value in values:
        with contextlib.suppress(ValueError, TypeError, KeyError):
            names.add(str(json.loads(value)["name"]))  # A denoiser with options is stored as a JSON table.
    return names


def bibtex(rows: Rows) -> str:
    """Write each source once. A comment names those of which there is a citation but no BibTeX entry."""
    entries: dict[str, str] = {}
    comments = []
    for (kind, name), plugin in used_plugins(rows).items():
        for entry in _BEFORE_ENTRY.split(plugin.bibtex):
            if entry.strip():
                entries.setdefault(_entry_key(entry), printable(entry.strip()))
        if plugin.cite and not plugin.bibtex:
            comment = one_line(f"% No entry for {kind}:{name}: {plugin.cite}")
            comments.append(comment.replace("@", " at "))  # BibTeX starts an entry at any @, even here.
    if not entries and not comments:
        comments.append("% No sources are recorded. Running an earlier release's study again adds them.")

    blocks = list(entries.values())
    if comments:
        blocks.append("\n".join(comments))
    return "\n\n".join(blocks) + "\n"


def _entry_key(entry: str) -> str:
    """Return what makes two entries the same to BibTeX: their key in any case, or else their whole text."""
    match = _ENTRY_KEY.match(entry)
    return match[1].casefold() if match else entry
