"""A whole sweep: from a study to a results folder."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csbench.components import sources
from csbench.errors import InputError, RunError, notice
from csbench.running.distribution import cluster
from csbench.running.distribution.job import pack
from csbench.running.progress import Progress, display
from csbench.running.systems import require_posix
from csbench.storage.lock import claim
from csbench.storage.manifest import read_manifest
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
    """Run a study, or the part of it that is still missing, and return its rows.

    Parameters
    ----------
    study : str, path or dict
        A TOML file, the name of a bundled study, or a dict with the keys of a study file.
    out : str or path, optional
        The results folder; by default ``results/NAME``. Rows that it holds already are not run again.
    trials : int, optional
        The problems per point, instead of the study's own number.
    workers : int, optional
        How many solves run at once on this machine; by default one per core.
    client : distributed.Client, optional
        A Dask client whose workers run the solves instead. It is left open.
    scheduler : str, optional
        The address of a running Dask scheduler, instead of `client`.
    plugins : iterable of paths or functions, optional
        Plugin files to load, or decorated functions, so that the study can name what they define.
    retry : bool, default False
        Whether to redo the stored solves that failed.

    Returns
    -------
    pandas.DataFrame
        One row per solve, as `csbench.load` gives them. The solves of tuning are not among them.

    Examples
    --------
    >>> import tempfile
    >>> import csbench
    >>> study = {"trials": 5, "n": 40, "m": 20, "k": [2, 4], "solvers": ["oracle", "l2"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, folder, workers=1)
    >>> len(frame)
    20
    >>> bool(frame[frame.label == "oracle"].success.all())
    True
    """
    from csbench.analysis.frames import load

    if sources.loading:
        raise InputError('a plugin file cannot start a run; put the call under if __name__ == "__main__":')
    one = isinstance(plugins, str | PathLike) or callable(plugins)
    loaded = load_study(study, [plugins] if one else plugins, trials)  # type: ignore[list-item]
    folder = sweep(loaded, out, workers, client, scheduler, retry)
    manifest = read_manifest(folder)
    for key in ("tuning", "search"):  # The commands print these under their tables.
        for remark in manifest.get(key, {}).get("notes", ()):
            notice(remark)
    return load(folder)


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
    require_posix()
    from csbench.running.distribution.dispatch import Dispatcher
    from csbench.running.rounds import Rounds

    cluster.check_choice(workers, client, scheduler)
    folder, payload = folder_for(study, out), pack(study)
    with _explaining_disk_errors(folder), claim(folder), contextlib.ExitStack() as stack:

        @functools.cache
        def start() -> tuple[Dispatcher, Progress]:
            """Connect when the first solve is needed, and stay connected through all rounds."""
            connected = stack.enter_context(cluster.connect(workers, client, scheduler))
            dispatcher = Dispatcher(study, payload, connected, shared=bool(client or scheduler))
            stack.callback(dispatcher.withdraw)
            return dispatcher, Progress(stack.enter_context(display(study.name)))

        rounds = Rounds(study, folder, retry)
        try:
            while rounds.waiting:
                rounds.run(*start())
            rounds.finish()
        except BaseException:
            with contextlib.suppress(OSError):
                rounds.manifest.write("interrupted")
            raise
    return folder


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
