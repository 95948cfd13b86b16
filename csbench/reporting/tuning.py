"""Each candidate that tuning tried, with its score, and the winner."""

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, show, varying
from csbench.reporting.formats import Column, Table
from csbench.reporting.notes import noted
from csbench.reporting.words import counted, name_of_figure, number, percent


def tuning_table(rows: Rows) -> Table:
    """A record for each tuned solver, setting and candidate; none if nothing was tuned."""
    axes, records, tunings = varying(rows.cells), [], []
    for index, source in enumerate(rows.sources):
        tuning = source.manifest.get("tuning") or {}
        for contest in tuning.get("contests", ()):
            if cell := _served(rows, index, contest):
                tunings.append(tuning)
                where = cell.record(axes) if contest["setting"] else dict.fromkeys(axes)
                records += [{"label": cell.label} | where | record for record in _candidates(contest)]
    if not records:
        return Table("tuning", "Tuning", [], [Column.of("label")], ["No solver has been tuned."])
    tuning, score = tunings[0], f"{tunings[0]['metric']}_mean"
    columns = [Column.of("label", "solver", rows.shown, numeric=False)]
    columns += [Column.of(axis) for axis in axes if any(record[axis] is not None for record in records)]
    columns += [Column.of("options", numeric=False)]
    columns += [Column.of("success_rate", "success", percent)] * tuning["by_success"]
    columns += [Column.of("score", name_of_figure(score), "{:#.5g}".format), Column.of("failures")]
    columns += [Column("winner", "outcome", _outcome, numeric=False)]
    order = "the fewest failures, " + "then the best success rate, " * tuning["by_success"]
    about = (
        f"Each candidate met {counted(tuning['trials'], 'trial')} of each setting, none of them reported. "
        f"The winner has {order}then the best {name_of_figure(score)}."
    )
    tuned = rows.where(lambda cell: cell.tuned)
    return Table("tuning", "Tuning", records, columns, noted(tuned, [], about))


def _served(rows: Rows, source: int, contest: Record) -> Cell | None:
    """A cell of the selection that ran with the contest's winner."""
    setting = contest["setting"] and Cell.of(source, "", contest["setting"]).setting
    for cell in rows.cells:
        named = cell.label == contest["label"] or cell.label.startswith(contest["label"] + " (")
        if named and cell.source == source and (not setting or setting == cell.setting):
            return cell
    return None


def _candidates(contest: Record) -> list[Record]:
    records = []
    for index, candidate in enumerate(contest["candidates"]):
        options, winner = candidate["options"], index == contest["winner"]
        words = (f"{k}={number(v) if isinstance(v, float) else show(v)}" for k, v in options.items())
        records.append(
            {"options": ", ".join(words)}
            | {f"solver_{name}": value for name, value in options.items()}
            | {name: candidate[name] for name in ("solves", "failures", "success_rate", "score")}
            | {"winner": winner, "edge": winner and bool(contest["edges"])}
        )
    return records


def _outcome(record: Record) -> str:
    return "winner" * record["winner"] + ", at an edge" * record["edge"]
