"""A component's sources as BibTeX."""

import functools
import inspect
import re
import sys
import unicodedata
from pathlib import Path

from csbench.components.component import Component

#: A package's own bibliography. No other's is searched: its "Zhang 2010" may be another paper.
FILE = "sources.bib"


def bibtex_of(component: Component) -> str:
    """The entries that it gives itself, or else those of its package that its `cite` names. May be empty."""
    if component.bibtex:
        return inspect.cleandoc(component.bibtex)
    entries = _entries(component.module.partition(".")[0])
    return "\n\n".join(entries[key] for key in keys_of(component.cite) if key in entries)


def keys_of(cite: str) -> list[str]:
    """First authors and years: "Candès & Tao 2007; Pant 2012, Table 2.1" gives candes2007 and pant2012."""
    keys = []
    for source in re.split(r";|\bafter\b", cite):
        if found := re.match(r"(.+?)(?:(?:,|&| et al| and ).*?)?\b(\d{4})\b", source):
            letters = unicodedata.normalize("NFKD", found[1]).casefold()
            keys.append(re.sub("[^a-z]", "", letters) + found[2])
    return list(dict.fromkeys(keys))


@functools.cache
def _entries(package: str) -> dict[str, str]:
    files = [Path(folder, FILE) for folder in getattr(sys.modules.get(package), "__path__", ())]
    text = "\n".join(file.read_text("utf-8", "replace") for file in files if file.is_file())
    found = re.finditer(r"^@\w+\s*\{\s*([^,\s]+)\s*,.*?(?=^[@%]|\Z)", text, re.MULTILINE | re.DOTALL)
    return {entry[1]: entry[0].strip() for entry in found}
