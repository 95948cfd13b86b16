"""Finds the BibTeX entries for the works that a component cites."""

import functools
import inspect
import re
import sys
import unicodedata
from pathlib import Path

from csbench.components.component import Component
from csbench.components.ownership import package_of

#: The file in which a package keeps its references. Only the component's own package is searched,
#: because the "Zhang 2010" of another package may be a different paper.
_BIBLIOGRAPHY_FILE = "sources.bib"

#: Separates the works in a citation, as in "Pant 2012, after Chartrand 2007; Tropp 2004".
_WORK_SEPARATOR = re.compile(r";|\bafter\b")

#: Matches the first author, any further authors, and the year.
_AUTHOR_AND_YEAR = re.compile(r"(?P<author>.+?)(?:(?:,|&| et al| and ).*?)?\b(?P<year>\d{4})\b")

#: Matches from "@article{key," to the next entry, the next comment or the end of the text.
_BIBTEX_ENTRY = re.compile(r"^@\w+\s*\{\s*(?P<key>[^,\s]+)\s*,.*?(?=^[@%]|\Z)", re.MULTILINE | re.DOTALL)


def bibtex_of(component: Component) -> str:
    """Return a component's own BibTeX, or else the entries of its package that it cites. May be empty."""
    if component.bibtex:
        return inspect.cleandoc(component.bibtex)
    entries = _entries_of(package_of(component.module))
    return "\n\n".join(entries[key] for key in keys_of(component.cite) if key in entries)


def keys_of(cite: str) -> list[str]:
    """Return the BibTeX keys of the works in a citation. A key is the first author and the year.

    For example, "Candès & Tao 2007; Pant 2012, Table 2.1" gives candes2007 and pant2012.
    """
    keys = []
    for work in _WORK_SEPARATOR.split(cite):
        match = _AUTHOR_AND_YEAR.match(work)
        if match is None:
            continue
        with_accents_apart = unicodedata.normalize("NFKD", match["author"]).casefold()
        key = re.sub("[^a-z]", "", with_accents_apart) + match["year"]
        if key not in keys:
            keys.append(key)
    return keys


@functools.cache
def _entries_of(package: str) -> dict[str, str]:
    """Read a package's bibliography, and return the text of each entry by its key."""
    folders = getattr(sys.modules.get(package), "__path__", ())
    files = [Path(folder, _BIBLIOGRAPHY_FILE) for folder in folders]
    text = "\n".join(file.read_text("utf-8", "replace") for file in files if file.is_file())
    return {entry["key"]: entry.group().strip() for entry in _BIBTEX_ENTRY.finditer(text)}
