"""The verdicts as one Markdown page, which says how it was made."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from csbench.reporting.formats import Table, as_markdown
from csbench.storage.manifest import read_manifest

_HEAD = """\
# Verdicts on published claims

This page was written by `{command}`{machine}. The page "Four papers, rerun" of csbench's manual explains
the verdicts. The column "agrees" says whether one measurement of ours matches the claim. Where a claim is not
comparable, a "no" there is no evidence against the paper.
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
