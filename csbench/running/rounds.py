"""Running a study's rounds in its folder, until the plan asks for nothing that is missing."""

from collections import Counter
from pathlib import Path

import numpy as np

from csbench.errors import notice
from csbench.running.distribution.dispatch import Dispatcher
from csbench.running.distribution.recorder import Recorder
from csbench.running.planning.books import Books
from csbench.running.planning.resume import announce, refuse_another_study
from csbench.running.planning.search import SEARCHING
from csbench.running.progress import Progress
from csbench.storage.folder import SAMPLES, TUNING
from csbench.storage.manifest.writer import ManifestWriter, previous_manifest
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA
from csbench.storage.store import Store
from csbench.studies.study import Study


class Rounds:
    """A round fills one folder with what the plan asks of it. A plain study has one round.

    The caller holds the folder's lock.
    """

    def __init__(self, study: Study, folder: Path, retry: bool) -> None:
        previous = previous_manifest(folder)
        self.study, self.folder, self.books = study, folder, Books(study, folder, previous, retry)
        self.rows, self.samples = Store(folder, SCHEMA), Store(folder / SAMPLES, SAMPLE_SCHEMA)
        refuse_another_study(study, previous, self.rows)
        self.stores = {folder: self.rows}
        if self.books.tunes:
            self.stores[folder / TUNING] = Store(folder / TUNING, SCHEMA)
        self.manifest = ManifestWriter(folder, study, previous)
        self.progress: Progress | None = None
        self.count, self.moved = 0, Counter[str]()
        announce(self._plan())
        self.books.terms = None

    def _plan(self) -> Counter[str]:
        """Decide the next round, and bring the folders and the manifest in line. Returns the rows moved."""
        ledgers, plan = self.books.ledgers(), self.books.plan
        moved = sum((ledger.reconcile(self.stores[home]) for home, ledger in ledgers.items()), Counter[str]())
        self.waiting = [(home, ledger) for home, ledger in ledgers.items() if ledger.missing]
        self.count += bool(self.waiting)
        notes = plan.notes() | {"total": plan.total}
        if self.study.search:
            notes["round"] = self.count
        if self.books.tunes:
            notes["tuning_total"] = ledgers[self.folder / TUNING].total
        self.manifest.note(**notes)
        return moved

    def run(self, dispatcher: Dispatcher, progress: Progress) -> None:
        (home, ledger), curves, self.progress = self.waiting[0], self.books.plan.curves, progress
        tuning, cells = home != self.folder, len(self.study.cells)
        wanted = np.zeros(cells, np.uint8) if tuning else ledger.wanted_samples(self.rows, self.samples)
        update = progress.round(
            "tuning solves" if tuning else "solves",
            ledger.total,
            ledger.total - ledger.missing,
            int(np.count_nonzero(ledger.missing_by_cell())),
            (sum(curve.state != SEARCHING for curve in curves), len(curves)),
        )
        recorder = Recorder(self.study, self.stores[home], self.samples, ledger.done, wanted)

        def tick() -> None:
            self.manifest.note_hosts(recorder.hosts)
            recorder.flush()
            update(recorder.missing, recorder.failures)

        try:
            dispatcher.run(recorder, tick)
        finally:
            recorder.flush(force=True)
        self.waiting = []
        if self.study.layout.slots:
            self.moved += self._plan()

    def finish(self) -> None:
        plan = self.books.plan
        if not self.progress:
            notice(f"{self.folder} already holds all {plan.total:,} solves")
        elif plan.curves:
            self.progress.searched(len(plan.curves), plan.total)
        announce(self.moved)
        for store in (*self.stores.values(), self.samples):
            store.compact()
        self.manifest.write("finished")
