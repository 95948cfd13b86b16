"""Write the tables of verdicts as one Markdown page, which says how it was made and how to read it."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from csbench.reporting.formats import as_markdown
from csbench.reporting.table import Table
from csbench.storage.manifest import Manifest

_INTRODUCTION = """\
# Verdicts on published claims

This page was written by `{command}`{machine}.
The page "Four papers, rerun" of csbench's manual sums it up.

- A claim is judged at the settings under "measured", and must hold on each of its lines. Settings that share
  a line are pooled, and two solvers are compared on the same problems.
- "Agrees" says whether one measurement matches the claim. Where a claim is not comparable, a "no" is no
  evidence against the paper.
- A printed success rate agrees if it may equal ours, given both trial counts and the number of lines, and our
  interval is at most 30 points wide. A printed 50% point agrees within 5%, and another number within a factor
  of 1.5. The bounds put on words such as "slightly" are ours.
- A ratio is a geometric mean. Beside a ratio of CPU times stand both solvers' products with A, which do not
  depend on the machine, and their success rates.
"""


def markdown_page(tables: Sequence[Table], arguments: Sequence[str], folder: Path) -> str:
    """Return the text of the page.

    `arguments` are those of `csbench reproduce` that decided which solves ran. `folder` holds the results of
    one of the studies, and tells on which machine they ran.
    """
    command = shlex.join(["csbench", "reproduce", *arguments])
    introduction = _INTRODUCTION.format(command=command, machine=_machine_clause(folder))
    return "\n".join([introduction, *map(as_markdown, tables)])


def _machine_clause(folder: Path) -> str:
    """Name the last machine that a folder records, as " on ...". Return "" if it records none."""
    hosts = list(Manifest.read(folder).hosts.values())
    if not hosts:
        return ""
    host = hosts[-1]
    return f" on {host.cpu} with Python {host.versions['python']} and {host.blas}"
