"""A whole sweep: from a study to a results folder."""

import contextlib
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csbench.components import sources
from csbench.errors import InputError, RunError, notice
from csbench.running import cluster
from csbench.running.dispatch import Dispatcher
from csbench.running.job import pack
from csbench.running.progress import progress
from csbench.running.recorder import Recorder
from csbench.running.resume import Ledger
from csbench.storage.folder import SAMPLES
from csbench.storage.lock import claim
from csbench.storage.manifest import Manifest, previous_manifest
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA
from csbench.storage.store import Store
from csbench.studies.loading import Plugin, Source, load_study
from csbench.studies.study import Study

if TYPE_CHECKING:
    import pandas as pd


def run(
    study: Source,
    out: str | PathLike[str] | None = None,
    *,
    trials: int | None = None,
    workers: int | None = None,
    client: Any = None,
    scheduler: str | None = None,
    plugins: Iterable[Plugin] = (),
    retry: bool = False,
) -> "pd.DataFrame":
    """Run a study (a path, a bundled name or a dict) and return its rows, as `csbench.load` does.

    The rows go to the folder `out`, by default `results/<name>`; only what is missing there is run.
    `workers` solves run at once on this machine, unless a Dask `client` or a `scheduler` address is given.
    `plugins` are files or decorated functions. `retry` redoes the solves that failed.
    """
    from csbench.analysis.frames import load

    if sources.loading:
        raise InputError('a plugin file cannot start a run; put the call under if __name__ == "__main__":')
    one = isinstance(plugins, str | PathLike) or callable(plugins)
    loaded = load_study(study, [plugins] if one else plugins, trials)  # type: ignore[list-item]
    return load(sweep(loaded, out, workers, client, scheduler, retry))


def folder_for(study: Study, out: str | PathLike[str] | None) -> Path:
    return Path("results", study.name) if out is None else Path(out).expanduser()


def sweep(
    study: Study,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    scheduler: str | None = None,
    retry: bool = False,
) -> Path:
    """Make the folder hold every row of the study, and return it."""
    cluster.check_choice(workers, client, scheduler)
    folder, payload = folder_for(study, out), pack(study)
    with _explaining_disk_errors(folder), claim(folder), contextlib.ExitStack() as stack:
        previous = previous_manifest(folder)
        rows, samples = Store(folder, SCHEMA), Store(folder / SAMPLES, SAMPLE_SCHEMA)
        ledger, manifest = Ledger(study, previous, retry), Manifest(folder, study, previous)
        ledger.reconcile(rows)
        manifest.write("running")
        try:
            if ledger.missing:
                recorder = Recorder(study, rows, samples, ledger.done, ledger.wanted_samples(rows, samples))
                client = stack.enter_context(cluster.connect(workers, client, scheduler))
                _fill(Dispatcher(study, payload, recorder, client), manifest)
            else:
                notice(f"{folder} already holds all {study.total:,} solves")
            rows.compact()
            samples.compact()
        except BaseException:
            with contextlib.suppress(OSError):
                manifest.write("interrupted")
            raise
        manifest.write("finished")
    return folder


def _fill(dispatcher: Dispatcher, manifest: Manifest) -> None:
    study, recorder = dispatcher.study, dispatcher.recorder
    with progress(study.name, study.total, study.total - recorder.missing) as show:

        def tick() -> None:
            manifest.note_hosts(recorder.hosts)
            recorder.flush()
            show(study.total - recorder.missing, recorder.failures)

        try:
            dispatcher.run(tick)
        finally:
            try:
                recorder.flush(force=True)
            finally:
                dispatcher.withdraw()


@contextlib.contextmanager
def _explaining_disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise RunError(
            f"cannot write to {folder}: {error.strerror or error}. "
            "The rows written so far are kept; mend that, and run the same command again"
        ) from error
