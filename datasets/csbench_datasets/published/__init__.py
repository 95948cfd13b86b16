"""What the papers print: one TOML file of `numbers` and `claims` for each study that reruns an experiment.

An entry of `numbers` is one row of a table or one figure quoted in the text. Each list in its
`where` runs alongside `values`. Nothing is read off a plot.
"""

import tomllib
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The bundled studies that rerun a published experiment."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def _read(study_name: str) -> dict[str, Any]:
    if study_name not in names():
        return {}
    return tomllib.loads((_FOLDER / f"{study_name}.toml").read_text(encoding="utf-8"))


def claims(study_name: str) -> list[dict[str, Any]]:
    """A study's claims, in the form that `csbench.claims.claim.Claim` describes."""
    return list(_read(study_name).get("claims", []))


def variations(study_name: str) -> list[dict[str, Any]]:
    """Statements of our own about a study's results, in the form of claims. No paper makes them."""
    return list(_read(study_name).get("variations", []))


def numbers(study_name: str) -> list[dict[str, Any]]:
    """Every published number of a study: `label`, `where`, `quantity`, `value`, `source` and `trials`."""
    return [
        {
            "label": row["label"],
            "where": {key: at[i] if isinstance(at, list) else at for key, at in row.get("where", {}).items()},
            "quantity": row["quantity"],
            "value": float(value),
            "source": row["source"],
            "trials": row.get("trials"),
        }
        for row in _read(study_name).get("numbers", [])
        for i, value in enumerate(row["values"])
    ]


def points(study_name: str) -> list[dict[str, Any]]:
    """The numbers that can be drawn over a study's results; none for a study that reruns no paper.

    Times are left out, since they belong to another machine, and so are traces.
    """
    return [
        {key: value for key, value in number.items() if key != "trials"}
        for number in numbers(study_name)
        if number["quantity"] != "cpu_time" and not number["quantity"].startswith("trace.")
    ]
