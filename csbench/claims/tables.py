"""Findings as tables for readers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from csbench.analysis.settings import Record, grouped, show
from csbench.claims.claim import SUCCESS, Check
from csbench.claims.experiments import Outcome
from csbench.claims.judging import Finding, Line
from csbench.claims.verdicts import Verdict
from csbench.reporting.formats import Column, Table
from csbench.reporting.words import counted, number, open_span

_AGREES = {Verdict.HOLDS: "yes", Verdict.FAILS: "no", Verdict.OPEN: "unclear"}
_QUANTITIES = {
    SUCCESS: "recoveries",
    "cpu_time": "time",
    "rel_error": "error",
    "snr_db": "SNR",
    "psnr_db": "PSNR",
    "trace.change": "change of x",
}


def _words(key: str, heading: str = "") -> Column:
    return Column.of(key, heading, numeric=False)


_EVIDENCE = [_words("measured"), _words("ours", "ours (95% interval)"), Column.of("trials"), _words("agrees")]


def verdict_table(outcome: Outcome) -> Table:
    """A study's claims, followed by how it reads the paper, what we lack, and why claims fail."""
    study, numbered, records = outcome.study, list(enumerate(outcome.claims, 1)), list[Record]()
    for index, finding in numbered:
        text = f"{finding.claim.text} ({finding.claim.source})"
        records += _records({"id": index, "claim": text, "verdict": finding.verdict.value}, finding)
    remarks = [(index, remark) for index, finding in numbered if (remark := _remark(finding))]
    notes = [
        f"On {' and '.join(str(index) for index, _ in group)}: {remark}"
        for remark, group in grouped(remarks, lambda pair: pair[1]).items()
    ]
    about = f"Study {study.name}; success is {study.rule}. {study.description}".replace("`", "")
    columns = [_words("id", "#"), _words("claim"), _words("verdict"), _EVIDENCE[0], _words("published")]
    return Table(study.name, study.title, records, columns + _EVIDENCE[1:], [about, *notes], prose=_prose)


def variation_tables(outcomes: Sequence[Outcome]) -> list[Table]:
    """For each paper, what its studies show beyond its claims."""
    tables, note = [], "These statements are ours. The paper does not make them, and they are not counted."
    for paper, group in grouped(outcomes, _paper).items():
        records = [
            record
            for outcome in group
            for finding in outcome.variations
            for record in _records({"claim": f"{finding.claim.text} ({outcome.study.name})"}, finding)
        ]
        columns = [
            _words("claim", "statement"),
            _EVIDENCE[0],
            _words("published", "expected"),
            *_EVIDENCE[1:],
        ]
        title = f"What else we found in the studies of {paper}"
        tables.append(Table(f"{paper.lower()}-variations", title, records, columns, [note], prose=_prose))
    return [table for table in tables if table.records]


def tally_table(outcomes: Sequence[Outcome]) -> Table:
    """How many of each paper's claims got each verdict."""
    records: list[Record] = []
    for paper, group in grouped(outcomes, _paper).items():
        counts = Counter(finding.verdict for outcome in group for finding in outcome.claims)
        records.append({"paper": paper} | {verdict.value: counts[verdict] for verdict in Verdict})
    columns = [_words("paper"), *(Column.of(verdict.value) for verdict in Verdict)]
    return Table("tally", "Claims by verdict", records, columns)


def _paper(outcome: Outcome) -> str:
    return outcome.study.name.partition("-")[0].capitalize()


def _remark(finding: Finding) -> str:
    if finding.verdict is Verdict.FAILS:
        return finding.claim.reason
    return finding.claim.lacking


def _records(head: Record, finding: Finding) -> Iterator[Record]:
    """A record for each line of evidence. The first also holds `head`."""
    if not finding.lines:
        yield head
    for line in finding.lines:
        cells = {"measured": _measured(line), "published": _published(line), "ours": _ours(line)}
        yield head | cells | {"trials": line.trials or None, "agrees": _AGREES.get(line.verdict)}
        head = {}


def _prose(record: Record) -> list[str]:
    """The claim with its verdict, if this is its first line; then the evidence."""
    lines = [record["claim"]] if "claim" in record else []
    if "verdict" in record:
        lines = [f"{record['id']}. {record['claim']}: {record['verdict']}"]
    if "measured" in record:
        trials = f"; {counted(record['trials'], 'trial')}" if record["trials"] else ""
        agrees = f"; agrees: {record['agrees']}" if record["agrees"] else ""
        lines.append(
            f"\t{record['measured']}: expected {record['published']}; ours {record['ours']}{trials}{agrees}"
        )
    return lines


def _measured(line: Line) -> str:
    check = line.check
    what = "m at 50%" if check.test == "transition" else _QUANTITIES.get(check.quantity, check.quantity)
    parts = [f"{what} of {check.solver}" + (f" against {check.rival}" if check.rival else "")]
    for column in check.where:
        values = [show(value) for value in sorted({setting[column] for setting in line.settings})]
        text = ", ".join(values) if len(values) < 5 else f"{len(values)} values, {values[0]} to {values[-1]}"
        parts.append(f"{column.removeprefix('signal_').replace('_', ' ')} = {text}")
    return "; ".join(parts)


def _form(check: Check) -> Callable[[float], str]:
    if check.test == "gain":
        return (lambda gain: f"{100 * gain:+z.0f}") if check.quantity == SUCCESS else "{:+z.2f}".format
    return "{:.0%}".format if check.test == "rate" else number


def _unit(check: Check) -> str:
    if check.test == "ratio":
        return "×"
    if check.test == "gain" and check.quantity == SUCCESS:
        return " points"
    return " dB" if check.quantity.endswith("_db") else ""


def _published(line: Line) -> str:
    """The paper's number, and what the claim asks for where that is not the number itself."""
    check = line.check
    form, unit = _form(check), _unit(check)
    if check.at_least is not None and check.at_most is not None:
        asked = f"{form(check.at_least)} to {form(check.at_most)}{unit}"
    elif check.at_least is not None:
        asked = f"at least {form(check.at_least)}{unit}"
    elif check.at_most is not None:
        asked = f"at most {form(check.at_most)}{unit}"
    else:
        asked = {"gain": "above 0", "ratio": "under 1×"}.get(check.test, "")
    if line.published is None:
        return asked
    return form(line.published) + unit + (asked and f" (claim: {asked})")


def _ours(line: Line) -> str:
    if line.ours is None:
        return line.note
    check, ours, form = line.check, line.ours, _form(line.check)
    if line.trials < 2 or ours.low == -math.inf:
        interval = ""
    elif check.test == "transition":
        interval = f" ({open_span(ours.low, ours.high, form)})"
    else:
        interval = f" ({form(ours.low)} to {form(ours.high)})"
    return form(ours.value) + _unit(check) + interval + (line.note and f"; {line.note}")
