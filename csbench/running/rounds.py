"""Running the rounds of a study in its folder, until nothing that the plan wants is missing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from csbench.errors import notice
from csbench.running.distribution.dispatch import Dispatcher
from csbench.running.distribution.recorder import Recorder
from csbench.running.distribution.rescorer import Rescorer
from csbench.running.planning.completed import CompletedSolves, MovedRows, RowsToScore
from csbench.running.planning.records import search_record, tuning_record
from csbench.running.planning.resume import ResumeState, refuse_another_study
from csbench.running.progress import RoundProgress, SearchCount, SweepProgress
from csbench.storage.folder import SAMPLES, TUNING
from csbench.storage.manifest import FINISHED, INTERRUPTED, Manifest
from csbench.storage.manifest.writer import ManifestWriter
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA
from csbench.storage.store import Store
from csbench.studies.study import Study


class _Round(NamedTuple):
    """A store of rows, either the results or the tuning rows, and the solves that it should hold."""

    store: Store
    solves: CompletedSolves


class Rounds:
    """Alternates between planning and running. A study without tuning or a search has one round.

    If the metrics have changed, a round that scores the stored answers comes before all others, because
    tuning and searches decide by the scores.

    Creating it already sets aside the rows that the study does not want. The caller must hold the folder's
    lock.
    """

    def __init__(self, study: Study, folder: Path, retry: bool) -> None:
        previous = Manifest.read_or_empty(folder)
        self._study = study
        self._results = Store(folder, SCHEMA)
        self._samples = Store(folder / SAMPLES, SAMPLE_SCHEMA)
        refuse_another_study(study, previous, self._results)
        self._row_stores = {folder: self._results}
        if study.is_tuned:
            self._row_stores[folder / TUNING] = Store(folder / TUNING, SCHEMA)
        self._state = ResumeState(study, folder, previous, retry)
        self._answers = {rows: validity.answers for rows, validity in self._state.validity.items()}
        self._manifest = ManifestWriter(folder, study, previous)

        self._next_round: _Round | None = None
        self._rounds_planned = 0
        self._progress: SweepProgress | None = None  # It stays None if nothing has to be run.
        self._moved_at_start = MovedRows()
        self._moved_after_start = MovedRows()

        self._tidy_answers()
        self._state.scorings.save()
        self._rows_to_score = self._find_rows_to_score()
        if self._rows_to_score:
            self._manifest.update()
        else:
            self._plan_first_round()

    @property
    def has_next(self) -> bool:
        """Whether there is another round to run."""
        return bool(self._rows_to_score) or self._next_round is not None

    def run_next(self, dispatcher: Dispatcher, progress: SweepProgress) -> None:
        """Run the next round, and plan the round after it."""
        self._progress = progress
        if self._rows_to_score:
            self._score_stored_answers(dispatcher, progress)
            self._plan_first_round()
            return
        self._run_missing_solves(dispatcher, progress)
        self._next_round = None
        if self._study.has_rounds:
            self._moved_after_start.add(self._plan_next_round())

    def finish(self) -> None:
        """Report the end of the run, merge the folder's small files, and mark it as finished."""
        plan = self._state.plan
        if self._progress is None:
            notice(f"{self._results.folder} already holds all {plan.total:,} solves")
        elif plan.searches:
            self._progress.finish_searches(len(plan.searches), plan.total)
        self._moved_after_start.announce()
        for store in (*self._row_stores.values(), self._samples):
            store.compact()
        for answers in self._answers.values():
            answers.finish()
        if self._study.settings.answers is False:
            had_answers = [answers.delete_all() for answers in self._answers.values()]
            if any(had_answers):
                notice("the stored answers were deleted, because the study has answers = false")
        self._manifest.update(state=FINISHED)

    def mark_interrupted(self) -> None:
        """Record in the manifest that the run did not finish."""
        self._manifest.update(state=INTERRUPTED)

    def _tidy_answers(self) -> None:
        for answers in self._answers.values():
            answers.remove_orphans()
            for part in answers.damaged_parts:
                notice(f"{part} is damaged, so what it held is lost")

    def _find_rows_to_score(self) -> list[tuple[Path, RowsToScore]]:
        """Set aside the rows whose scores are outdated, and list by folder those that have answers."""
        if not self._state.scorings.has_others:
            return []
        found = []
        for folder, store in self._row_stores.items():
            self._moved_at_start.add(self._state.all_solves(folder).set_aside_others(store))
            found += [(folder, rows) for rows in self._state.all_solves(folder).rows_to_score(folder)]
        if self._moved_at_start.unscored and not found:
            notice(
                "the metrics have changed, and there are no stored answers to score, so the solves are "
                "repeated. With answers = true, a later change of metrics needs no solver"
            )
        return found

    def _score_stored_answers(self, dispatcher: Dispatcher, progress: SweepProgress) -> None:
        missing = sum(len(rows.numbers) for _, rows in self._rows_to_score)
        notice(f"the metrics have changed, so {missing:,} stored answers are scored again; no solver runs")
        round_progress = progress.begin_scoring(missing)
        rejected = 0
        for folder, rows in self._rows_to_score:  # One file at a time, so that memory stays flat.
            store = self._row_stores[folder]
            rescorer = Rescorer(self._study, store, self._answers[folder], rows.read(), rows.numbers)
            missing -= rescorer.missing
            _run_rescorer(rescorer, dispatcher, round_progress, missing_later=missing)
            rejected += rescorer.rejected
        self._rows_to_score = []
        if rejected:
            notice(
                f"{rejected:,} problems could not be generated again as they were, so they are solved again. "
                "Check that your signal, measurement and noise take all random numbers from their `rng`"
            )

    def _run_missing_solves(self, dispatcher: Dispatcher, progress: SweepProgress) -> None:
        assert self._next_round is not None
        store, solves = self._next_round
        is_tuning = store is not self._results
        if is_tuning:
            wanted_samples = np.zeros(len(self._study.cells), np.uint8)
        else:
            wanted_samples = solves.wanted_samples(self._results, self._samples)
        answers = self._answers[store.folder] if self._state.answer_budget.keeps_answers else None
        round_progress = self._show_round(progress, solves, is_tuning)
        recorder = Recorder(self._study, store, self._samples, answers, solves.done, wanted_samples)

        def save_and_show() -> None:
            self._manifest.record_hosts(recorder.hosts)
            recorder.flush()
            round_progress.update(recorder.missing, recorder.failures)

        try:
            dispatcher.run(recorder, save_and_show)
        finally:
            recorder.flush(force=True)

    def _plan_first_round(self) -> None:
        self._moved_at_start.add(self._plan_next_round())
        self._moved_at_start.announce()
        self._state.stop_retrying()
        explanation = self._state.answer_budget.explanation
        if explanation and self._next_round is not None:
            notice(explanation)

    def _plan_next_round(self) -> MovedRows:
        """Advance the plan, and bring the stored rows and the manifest in line with it."""
        wanted = self._state.advance()
        moved = MovedRows()
        incomplete = []
        for folder, solves in wanted.items():
            store = self._row_stores[folder]
            moved.add(solves.reconcile(store))
            if solves.missing:
                incomplete.append(_Round(store, solves))
        if incomplete:
            self._next_round = incomplete[0]  # Tuning comes first.
            self._rounds_planned += 1

        plan = self._state.plan
        self._manifest.update(
            total=plan.total,
            tuning=tuning_record(plan),
            search=search_record(plan),
            round=self._rounds_planned if self._study.search else None,
            tuning_total=int(plan.tuning_trials.sum()) if self._study.is_tuned else None,
        )
        return moved

    def _show_round(self, progress: SweepProgress, solves: CompletedSolves, is_tuning: bool) -> RoundProgress:
        searches = self._state.plan.searches
        ended = sum(search.has_ended for search in searches)
        return progress.begin_round(
            is_tuning=is_tuning,
            total=solves.total,
            missing=solves.missing,
            cells=int(np.count_nonzero(solves.missing_by_cell())),
            searches=SearchCount(ended, len(searches)) if searches else None,
        )


def _run_rescorer(
    rescorer: Rescorer, dispatcher: Dispatcher, progress: RoundProgress, missing_later: int
) -> None:
    """Score the answers of one `Rescorer`. `missing_later` counts those that will be scored after them."""

    def save_and_show() -> None:
        rescorer.flush()
        progress.update(rescorer.missing + missing_later, failures=0)

    try:
        dispatcher.run(rescorer, save_and_show)
    finally:
        rescorer.flush(force=True)
