"""The numbers and the claims that papers print, for the bundled studies that rerun their experiments.

Each such study has a TOML file of the same name in this folder, with up to three lists:

- `numbers`: each entry is one row of a table, or one figure quoted in the text. Nothing is read off a plot.
- `claims`: what the paper concludes, and how to check it.
- `variations`: further statements about the results, which are ours and not the paper's.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class PublishedNumber:
    """One number that a paper prints.

    Attributes
    ----------
    label
        The label of the solver in the bundled study.
    where
        The setting at which it was measured, by column. It holds for all values of the other columns.
    quantity
        What was measured: a column of the results, `success_rate`, or `trace.NAME`.
    value
        The number itself.
    source
        The paper, and the table or section in it.
    trials
        The number of trials behind it, if the paper says.
    """

    label: str
    where: Mapping[str, Any]
    quantity: str
    value: float
    source: str = ""
    trials: int | None = None


def names() -> list[str]:
    """List the bundled studies that rerun a published experiment."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def claims(study_name: str) -> list[dict[str, Any]]:
    """Read a study's claims as TOML tables. `csbench.claims.claim.Claim` describes and validates them."""
    return _read_entries(study_name, "claims")


def variations(study_name: str) -> list[dict[str, Any]]:
    """Read our own statements about a study's results. They have the same form as claims."""
    return _read_entries(study_name, "variations")


def numbers(study_name: str) -> list[PublishedNumber]:
    """Read all published numbers of a study. A study that reruns no paper has none."""
    all_numbers = []
    for entry in _read_entries(study_name, "numbers"):
        all_numbers += _expand_entry(entry)
    return all_numbers


def plottable_numbers(study_name: str) -> list[PublishedNumber]:
    """Read the published numbers that can be drawn over a study's results.

    Times are left out, since they were measured on another machine. So are the values of traces.
    """
    return [
        number
        for number in numbers(study_name)
        if number.quantity != "cpu_time" and not number.quantity.startswith("trace.")
    ]


def _read_entries(study_name: str, key: str) -> list[dict[str, Any]]:
    """Read one of the lists in a study's file. It is empty if there is no such file or list."""
    if study_name not in names():
        return []
    text = (_FOLDER / f"{study_name}.toml").read_text(encoding="utf-8")
    return tomllib.loads(text).get(key, [])


def _expand_entry(entry: Mapping[str, Any]) -> list[PublishedNumber]:
    """Make a record of each of an entry's `values`.

    A list in the entry's `where` has one item for each value. Anything else there holds for all of them.
    """
    records = []
    for index, value in enumerate(entry["values"]):
        where = {
            column: given[index] if isinstance(given, list) else given
            for column, given in entry.get("where", {}).items()
        }
        record = PublishedNumber(
            label=entry["label"],
            where=where,
            quantity=entry["quantity"],
            value=float(value),
            source=entry["source"],
            trials=entry.get("trials"),
        )
        records.append(record)
    return records
