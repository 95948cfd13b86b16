"""Findings as tables for readers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from csbench.analysis.settings import Record, grouped, show
from csbench.claims.claim import SUCCESS, Claim
from csbench.claims.judging import Finding, Line
from csbench.claims.verdicts import Verdict
from csbench.reporting.formats import Column, Table
from csbench.reporting.tables import counted, number, open_span
from csbench.studies.study import Study

_HEADINGS = {"id": "#", "claim": "claim", "at": "at", "published": "published", "ours": "ours (95% interval)"}
_COLUMNS = [
    *(Column.of(key, heading, numeric=False) for key, heading in _HEADINGS.items()),
    Column.of("trials"),
    Column.of("verdict", numeric=False),
]


def verdict_table(study: Study, findings: Sequence[Finding], reasons: bool = True) -> Table:
    """A study's claims, followed by how it reads the paper and why claims fail."""
    numbered = list(enumerate(findings, 1))
    records = [record for index, finding in numbered for record in _records(index, finding)]
    failed = [
        (i, f.claim.reason) for i, f in numbered if reasons and f.verdict is Verdict.FAILS and f.claim.reason
    ]
    notes = [
        f"Why {', '.join(str(index) for index, _ in group)} {'fail' if group[1:] else 'fails'}: {reason}"
        for reason, group in grouped(failed, lambda pair: pair[1]).items()
    ]
    about = f"Study {study.name}; success is {study.rule}. {study.description}".replace("`", "")
    return Table(study.name, study.title, records, _COLUMNS, [about, *notes], prose=_prose)


def tally_table(findings: Mapping[str, Sequence[Finding]]) -> Table:
    """How many of each paper's claims got each verdict, from the findings by study."""
    records: list[Record] = []
    for paper, names in grouped(findings, lambda name: name.partition("-")[0]).items():
        counts = Counter(finding.verdict for name in names for finding in findings[name])
        records.append(
            {"paper": paper.capitalize()} | {verdict.value: counts[verdict] for verdict in Verdict}
        )
    columns = [Column.of("paper", numeric=False), *(Column.of(verdict.value) for verdict in Verdict)]
    return Table("tally", "Claims by verdict", records, columns)


def _records(index: int, finding: Finding) -> Iterator[Record]:
    claim = finding.claim
    head = {"id": index, "claim": f"{claim.text} ({claim.source})", "verdict": finding.verdict.value}
    for line in finding.lines:
        cells = {"at": _at(claim, line), "published": _published(claim, line), "ours": _ours(claim, line)}
        yield head | cells | {"trials": line.trials or None}
        head = {}


def _prose(record: Record) -> list[str]:
    """The claim with its verdict, if this is its first line; then the evidence."""
    head = [f"{record['id']}. {record['claim']}: {record['verdict']}"] if "id" in record else []
    trials = f"; {counted(record['trials'], 'trial')}" if record["trials"] else ""
    facts = (f"{key} {record[key]}" for key in ("at", "published", "ours") if record[key])
    return [*head, f"\t{'; '.join(facts)}{trials}"]


def _at(claim: Claim, line: Line) -> str:
    parts = []
    for column in claim.where:
        values = [show(value) for value in sorted({setting[column] for setting in line.settings})]
        text = ", ".join(values) if len(values) < 5 else f"{values[0]} to {values[-1]}"
        parts.append(f"{column.removeprefix('signal_').replace('_', ' ')} = {text}")
    return "; ".join(parts)


def _form(claim: Claim) -> Callable[[float], str]:
    if claim.test == "gain":
        return (lambda gain: f"{100 * gain:+z.0f}") if claim.quantity == SUCCESS else "{:+z.2f}".format
    return "{:.0%}".format if claim.test == "rate" else number


def _unit(claim: Claim) -> str:
    if claim.test == "ratio":
        return "×"
    if claim.test == "gain" and claim.quantity == SUCCESS:
        return " points"
    return " dB" if claim.quantity.endswith("_db") else ""


def _published(claim: Claim, line: Line) -> str:
    """The paper's number, and what the claim asks for where that is not the number itself."""
    form, unit = _form(claim), _unit(claim)
    if claim.at_least is not None and claim.at_most is not None:
        asked = f"{form(claim.at_least)} to {form(claim.at_most)}{unit}"
    elif claim.at_least is not None:
        asked = f"at least {form(claim.at_least)}{unit}"
    elif claim.at_most is not None:
        asked = f"at most {form(claim.at_most)}{unit}"
    else:
        asked = {"gain": "above 0", "ratio": "under 1×"}.get(claim.test, "")
    if line.published is None:
        return asked
    return form(line.published) + unit + (asked and f" (claim: {asked})")


def _ours(claim: Claim, line: Line) -> str:
    if line.ours is None:
        return line.note
    form, ours = _form(claim), line.ours
    if line.trials < 2 or ours.low == -math.inf:
        interval = ""
    elif claim.test == "transition":
        interval = f" ({open_span(ours.low, ours.high, form, 'to')})"
    else:
        interval = f" ({form(ours.low)} to {form(ours.high)})"
    return form(ours.value) + _unit(claim) + interval + (line.note and f"; {line.note}")
