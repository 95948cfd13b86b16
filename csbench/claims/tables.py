"""Arrange judged claims as the tables that `csbench reproduce` prints.

There are three kinds: the verdicts of one study, our own variations for one paper, and a tally of all
verdicts. In the first two, each line of evidence is one record.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from csbench.analysis.values import Record, group_by
from csbench.claims.findings import EvidenceLine, ExperimentOutcome, JudgedClaim
from csbench.claims.selection import paper_of
from csbench.claims.verdicts import Verdict
from csbench.claims.wording import describe_expected, describe_measured, describe_result
from csbench.reporting.table import Column, Table
from csbench.reporting.words import counted

#: What the column "agrees" shows for the verdict on one line. It is empty for a line that was not run.
_AGREEMENT = {Verdict.HOLDS: "yes", Verdict.FAILS: "no", Verdict.INCONCLUSIVE: "unclear"}
_VARIATIONS_NOTE = "These statements are ours. The paper does not make them, and they are not counted."


def verdict_table(outcome: ExperimentOutcome) -> Table:
    """Tabulate a study's claims. Notes say how it reads the paper, what we lack, and why claims fail."""
    study = outcome.study
    records = []
    for claim_number, judged in enumerate(outcome.claims, start=1):
        claim_cells = {
            "id": claim_number,
            "claim": f"{judged.claim.text} ({judged.claim.source})",
            "verdict": judged.verdict.value,
        }
        records += _claim_records(claim_cells, judged)
    columns = [
        _text_column("id", "#"),
        _text_column("claim"),
        _text_column("verdict"),
        *_evidence_columns(expectation_heading="published"),
    ]
    study_note = f"Study {study.name}; success is {study.rule}. {study.description}".replace("`", "")
    notes = [study_note, *_claim_notes(outcome.claims)]
    return Table(study.name, study.title, records, columns, notes, prose=_record_as_prose)


def variation_tables(outcomes: Sequence[ExperimentOutcome]) -> list[Table]:
    """Tabulate, for each paper, what its studies show beyond its claims."""
    columns = [_text_column("claim", "statement"), *_evidence_columns(expectation_heading="expected")]
    tables = []
    for paper, paper_outcomes in group_by(outcomes, _paper_name).items():
        records = []
        for outcome in paper_outcomes:
            for judged in outcome.variations:
                records += _claim_records({"claim": f"{judged.claim.text} ({outcome.study.name})"}, judged)
        if records:
            name = f"{paper.lower()}-variations"
            title = f"What else we found in the studies of {paper}"
            tables.append(Table(name, title, records, columns, [_VARIATIONS_NOTE], prose=_record_as_prose))
    return tables


def tally_table(outcomes: Sequence[ExperimentOutcome]) -> Table:
    """Count how many of each paper's claims got each verdict."""
    records = []
    for paper, paper_outcomes in group_by(outcomes, _paper_name).items():
        counts: Counter[Verdict] = Counter()
        for outcome in paper_outcomes:
            counts.update(judged.verdict for judged in outcome.claims)
        record: Record = {"paper": paper}
        record.update({verdict.value: counts[verdict] for verdict in Verdict})
        records.append(record)
    verdict_columns = [Column.of(verdict.value) for verdict in Verdict]
    return Table("tally", "Claims by verdict", records, [_text_column("paper"), *verdict_columns])


def _paper_name(outcome: ExperimentOutcome) -> str:
    return paper_of(outcome.study.name).capitalize()


def _text_column(key: str, heading: str = "") -> Column:
    return Column.of(key, heading, numeric=False)


def _evidence_columns(*, expectation_heading: str) -> list[Column]:
    """Return the columns that show the cells of `_evidence_cells`."""
    return [
        _text_column("measured"),
        _text_column("published", expectation_heading),
        _text_column("ours", "ours (95% interval)"),
        Column.of("trials"),
        _text_column("agrees"),
    ]


def _claim_records(claim_cells: Record, judged: JudgedClaim) -> list[Record]:
    """Make a record of each line of evidence. Only the first also holds the cells about the whole claim."""
    if not judged.lines:
        return [claim_cells]
    records = [_evidence_cells(line) for line in judged.lines]
    records[0] = claim_cells | records[0]
    return records


def _evidence_cells(line: EvidenceLine) -> Record:
    return {
        "measured": describe_measured(line),
        "published": describe_expected(line),
        "ours": describe_result(line),
        "trials": line.trials if line.trials > 0 else None,
        "agrees": _AGREEMENT.get(line.verdict),
    }


def _claim_notes(claims: Sequence[JudgedClaim]) -> list[str]:
    """Say why claims fail, or what we lack to test them. Claims with the same remark share one note."""
    numbers_by_remark = defaultdict(list)
    for claim_number, judged in enumerate(claims, start=1):
        remark = judged.claim.reason if judged.verdict is Verdict.FAILS else judged.claim.lacking
        if remark:
            numbers_by_remark[remark].append(str(claim_number))
    return [f"On {' and '.join(numbers)}: {remark}" for remark, numbers in numbers_by_remark.items()]


def _record_as_prose(record: Record) -> list[str]:
    """Write a record as lines of text, for a terminal that is too narrow for the table."""
    lines = []
    if "verdict" in record:
        lines.append(f"{record['id']}. {record['claim']}: {record['verdict']}")
    elif "claim" in record:
        lines.append(record["claim"])
    if "measured" in record:
        evidence = f"\t{record['measured']}: expected {record['published']}; ours {record['ours']}"
        if record["trials"]:
            evidence += f"; {counted(record['trials'], 'trial')}"
        if record["agrees"]:
            evidence += f"; agrees: {record['agrees']}"
        lines.append(evidence)
    return lines
