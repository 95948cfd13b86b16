"""Running the rounds of a study in its folder, until nothing that the plan wants is missing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from csbench.errors import notice
from csbench.running.distribution.dispatch import Dispatcher
from csbench.running.distribution.recorder import Recorder
from csbench.running.planning.completed import CompletedSolves, MovedRows
from csbench.running.planning.records import search_record, tuning_record
from csbench.running.planning.resume import ResumeState, refuse_another_study
from csbench.running.progress import RoundProgress, SearchCount, SweepProgress
from csbench.storage.folder import SAMPLES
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

    Creating it already plans the first round, which sets aside the rows that the study does not want. The
    caller must hold the folder's lock.
    """

    def __init__(self, study: Study, folder: Path, retry: bool) -> None:
        previous = Manifest.read_or_empty(folder)
        self._study = study
        self._state = ResumeState(study, folder, previous, retry)
        self._results = Store(folder, SCHEMA)
        self._samples = Store(folder / SAMPLES, SAMPLE_SCHEMA)
        refuse_another_study(study, previous, self._results)
        self._row_stores = {folder: self._results}
        if study.is_tuned:
            self._row_stores[self._state.tuning_folder] = Store(self._state.tuning_folder, SCHEMA)
        self._manifest = ManifestWriter(folder, study, previous)

        self._next_round: _Round | None = None
        self._rounds_planned = 0
        self._progress: SweepProgress | None = None  # It stays None if nothing has to be run.
        self._moved_after_start = MovedRows()
        self._plan_next_round().announce()
        self._state.stop_retrying()

    @property
    def has_next(self) -> bool:
        """Whether there is another round to run."""
        return self._next_round is not None

    def run_next(self, dispatcher: Dispatcher, progress: SweepProgress) -> None:
        """Run the solves that are missing in the next round, and plan the round after it."""
        assert self._next_round is not None
        store, solves = self._next_round
        self._progress = progress
        is_tuning = store is not self._results
        if is_tuning:
            wanted_samples = np.zeros(len(self._study.cells), np.uint8)
        else:
            wanted_samples = solves.wanted_samples(self._results, self._samples)
        round_progress = self._show_round(progress, solves, is_tuning)
        recorder = Recorder(self._study, store, self._samples, solves.done, wanted_samples)

        def save_and_show() -> None:
            self._manifest.record_hosts(recorder.hosts)
            recorder.flush()
            round_progress.update(recorder.missing, recorder.failures)

        try:
            dispatcher.run(recorder, save_and_show)
        finally:
            recorder.flush(force=True)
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
        self._manifest.update(state=FINISHED)

    def mark_interrupted(self) -> None:
        """Record in the manifest that the run did not finish."""
        self._manifest.update(state=INTERRUPTED)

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
