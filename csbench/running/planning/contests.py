"""Choosing a contest's winner from its tuning rows."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from csbench.running.planning.outcomes import Outcomes
from csbench.storage.folder import TUNING
from csbench.storage.schema import METRICS
from csbench.studies.layout import Contest
from csbench.studies.study import Study

Record = dict[str, Any]


def metrics_of(study: Study) -> dict[str, str]:
    """The metrics that may judge, with their better ends. The first of which rows have values does."""
    if study.rule_stated or study.search:
        name = study.rule.metric
        # As in reports, a rule that asks for more gives the direction of a plugin that declares none.
        more = ">" in study.rule.comparison and name not in METRICS
        return {name: "higher" if more else study.components["metric", name].better}
    return {"psnr_db": "higher", "rel_error": "lower"}


def decide(contest: Contest, study: Study, outcomes: Outcomes) -> Record | None:
    """Each candidate's score, and the winner; None while a tuning row is missing."""
    metrics, found = metrics_of(study), {}
    for column in ("success", "ok", *metrics):
        parts = [outcomes.of(cell, study.tuning.trials, column) for row in contest.cells for cell in row]
        if any(part is None for part in parts):
            return None
        by_point = np.array(parts).reshape(len(contest.cells), len(contest.candidates), -1)
        found[column] = np.concatenate(by_point, axis=1)
    # A problem that every candidate skips is none of theirs. To skip one that a rival solves is to fail.
    met = ~np.isnan(found["success"]).all(axis=0)
    found = {column: values[:, met] for column, values in found.items()}
    answers = {name: found[name][found["ok"]] for name in metrics}
    valued = (name for name, values in answers.items() if values.size and not np.isnan(values).any())
    metric, by_success = next(valued, list(metrics)[-1]), bool(study.rule_stated or study.search)
    candidates, merits = [], []
    for at, candidate in enumerate(contest.candidates):
        failures, solves = int(np.count_nonzero(~found["ok"][at])), int(met.sum())
        rate = float(np.nansum(found["success"][at])) / max(solves, 1)
        values = np.clip(found[metric][at][found["ok"][at]], -1e300, 1e300)
        mean = float(values.mean()) if len(values) else math.nan
        loss = math.inf if math.isnan(mean) else -mean if metrics[metric] == "higher" else mean
        # A tie goes to a candidate inside the range, so that an edge wins only by being better.
        merits.append((failures, -rate * by_success, loss, len(candidate.edges)))
        score = None if failures or math.isnan(mean) else mean
        counts = {"solves": solves, "failures": failures, "success_rate": rate, "score": score}
        candidates.append({"options": dict(candidate.options)} | counts)
    winner = merits.index(min(merits))
    judged = {"metric": metric, "better": metrics[metric], "by_success": by_success}
    edges = list(contest.candidates[winner].edges) if candidates[winner]["score"] is not None else []
    return judged | {"candidates": candidates, "winner": winner, "edges": edges}


def remarks(contests: Iterable[Record]) -> list[str]:
    """A sentence for each way in which a label's tuning fell short."""
    settings: Counter[str] = Counter()
    faults: Counter[tuple[str, str, str]] = Counter()
    for contest in contests:
        settings[contest["label"]] += 1
        faults.update((contest["label"], *fault) for fault in _faults(contest))
    return [
        f"{label}: {fault}{f' in {count} of {settings[label]} settings' * (settings[label] > 1)}; {advice}."
        for (label, fault, advice), count in faults.items()
    ]


def _faults(contest: Record) -> Iterator[tuple[str, str]]:
    """What went wrong, and what follows from it."""
    candidates = contest["candidates"]
    winner = candidates[contest["winner"]]
    scores = {(each["success_rate"], each["score"]) for each in candidates}
    if not winner["solves"]:
        yield "every tuning problem was skipped", f"the choice is arbitrary, and the rows in {TUNING} say why"
    elif winner["failures"]:
        yield "every candidate failed in tuning", "the one that failed least was used"
    elif winner["score"] is None:
        yield f"tuning found no value of {contest['metric']}", "the choice is arbitrary"
    elif len(candidates) == 1:
        yield "tuning had only one candidate", "nothing was chosen"
    elif len(scores) == 1:
        yield "all candidates scored the same", "other values may do better"
    else:
        for name in contest["edges"]:
            fault = f"the best {name}, {winner['options'][name]:.3g}, lies at the edge of its range"
            yield fault, "a wider range may do better"
