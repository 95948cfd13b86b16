"""The verdicts as one Markdown page, which says how it was made."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from csbench.reporting.formats import Table, as_markdown
from csbench.storage.manifest import read_manifest

_HEAD = """\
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
    """`arguments` are those that chose the solves, and `folder` holds one of the studies."""
    machines = [
        f"{host['cpu']} with Python {host['versions']['python']} and {host['blas']}"
        for host in read_manifest(folder)["hosts"].values()
    ]
    command = shlex.join(["csbench", "reproduce", *arguments])
    head = _HEAD.format(command=command, machine=f" on {machines[-1]}" if machines else "")
    return "\n".join([head, *map(as_markdown, tables)])
