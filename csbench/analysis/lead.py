"""Whether a selection is judged by success or by the study's metric. Every view and command asks here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from csbench.analysis.query import Rows
from csbench.analysis.settings import grouped, is_oracle
from csbench.studies.rule import DEFAULT_RULE, Rule

#: A rule that no solver meets more often than this, at any setting, ranks them by luck.
RARE = 0.05


@dataclass(frozen=True)
class Lead:
    """`metric` is the study's, or empty if no solve has one. It leads if there is a `cause`."""

    metric: str
    cause: str = ""

    @property
    def by_metric(self) -> bool:
        return bool(self.cause)

    @property
    def reason(self) -> str:
        return self.cause and f"Judged by {self.metric}, because {self.cause}."

    @property
    def pooled(self) -> str:
        """The metric's figure that stays sound over settings, where a median would jump."""
        return "nmse_db" if self.metric in ("rel_error", "snr_db") else self.metric and f"{self.metric}_mean"

    @property
    def figure(self) -> str:
        """What to show first."""
        if not self.by_metric:
            return "success_rate"
        return "nmse_db" if self.pooled == "nmse_db" else self.metric


def lead(rows: Rows) -> Lead:
    stated = bool(rows.rule) or all(map(_states_rule, rows.manifests))
    natural = ["psnr_db" in cell.measures for cell in rows.cells if {"rel_error", "psnr_db"} & cell.measures]
    ruled = {rule.partition(" ")[0] for rule in rows.rules}
    choices = (*(ruled if stated and len(ruled) == 1 else ()), *["psnr_db"] * all(natural), "rel_error")
    metric = next((name for name in choices if name in rows.measures), "")
    if not metric or rows.searched:
        return Lead(metric)
    if len(rows.rules) > 1:
        return Lead(metric, "the folders have unlike success rules")
    if not stated and any(natural):
        return Lead(metric, "the study is of images or recordings and states no success rule")
    if not stated and any(cell.noisy for cell in rows.cells):
        return Lead(metric, "the study is noisy and states no success rule")
    return Lead(metric, _why_rule_is_idle(rows))


def rule_in_words(rows: Rows) -> str:
    return f"the success rule ({rows.rule_text})" if rows.rules else "the success rule"


def _states_rule(manifest: Mapping[str, Any]) -> bool:
    """Early folders do not say, so any rule but the default counts as stated."""
    default = (None, DEFAULT_RULE, str(Rule.parse(DEFAULT_RULE)))
    return manifest.get("rule_stated", manifest.get("success") not in default)


def _why_rule_is_idle(rows: Rows) -> str:
    """Why success separates nobody; empty if it does. An oracle's successes alone do not count."""
    cells = rows.cells
    found = rows.query(
        "SELECT grp, avg(hit::INTEGER) AS rate FROM solves WHERE hit IS NOT NULL GROUP BY grp",
        [[cell] for cell in cells],
    )
    rates, rule = {cells[row["grp"]]: row["rate"] for row in found}, rule_in_words(rows)
    real = [rate for cell, rate in rates.items() if not is_oracle(cell)]
    if (best := max(real or rates.values(), default=1)) <= RARE:
        but = " but an oracle's" * (max(rates.values()) > best)
        return f"{'hardly any' if best else 'no'} solve{but} meets {rule}"
    if set(rates.values()) == {1}:
        return f"every solve meets {rule}"
    fields = [[rates[cell] for cell in field] for field in grouped(rates, lambda cell: cell.point).values()]
    if fields and all(len(field) > 1 and set(field) in ({0}, {1}) for field in fields):
        return f"all solvers meet {rule} on the same problems"
    return ""
