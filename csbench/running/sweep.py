"""Running a whole study into a results folder. `csbench.run` and `csbench run` both start here."""

import contextlib
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csbench.components import sources
from csbench.errors import InputError, RunError, notice
from csbench.running.containment.shipping import pack
from csbench.running.distribution import cluster
from csbench.running.progress import ProgressDisplay, SweepProgress
from csbench.running.systems import require_posix
from csbench.storage.lock import claim
from csbench.storage.manifest import Manifest
from csbench.studies.loading import PluginSource, StudySource, load_study
from csbench.studies.study import Study

if TYPE_CHECKING:
    import pandas as pd


def run(
    study: StudySource,
    out: str | PathLike[str] | None = None,
    *,
    trials: int | None = None,
    workers: int | None = None,
    client: Any = None,
    scheduler: str | None = None,
    plugins: Iterable[PluginSource] = (),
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
    loaded_study = load_study(study, _as_plugin_list(plugins), trials)
    folder = sweep(loaded_study, out, workers, client, scheduler, retry)
    # The commands print these warnings under their tables. A frame has no such place.
    manifest = Manifest.read(folder)
    for note in (*manifest.tuning_notes, *manifest.search_notes):
        notice(note.text)
    return load(folder)


def folder_for(study: Study, out: str | PathLike[str] | None) -> Path:
    """Return the results folder: the one that the user gave, or else `results/NAME`."""
    if out is None:
        return Path("results", study.name)
    return Path(out).expanduser()


def sweep(
    study: Study,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    scheduler: str | None = None,
    retry: bool = False,
) -> Path:
    """Run the solves of a loaded study that its folder lacks, and return the folder.

    The arguments are those of `run`.
    """
    require_posix()
    from csbench.running.distribution.dispatch import Dispatcher
    from csbench.running.rounds import Rounds

    cluster.check_choice(workers, client, scheduler)
    folder = folder_for(study, out)
    payload = pack(study)
    with _explaining_disk_errors(folder), claim(folder), contextlib.ExitStack() as stack:
        rounds = Rounds(study, folder, retry)
        try:
            if rounds.has_next:  # Workers are started only if there is something to solve.
                connection = stack.enter_context(cluster.connect(workers, client, scheduler))
                dispatcher = Dispatcher(study, payload, connection, shared=bool(client or scheduler))
                stack.callback(dispatcher.withdraw)
                progress = SweepProgress(stack.enter_context(ProgressDisplay(study.name).opened()))
                while rounds.has_next:
                    rounds.run_next(dispatcher, progress)
            rounds.finish()
        except BaseException:
            with contextlib.suppress(OSError):
                rounds.mark_interrupted()
            raise
    return folder


def _as_plugin_list(plugins: Any) -> list[PluginSource]:
    """Accept a single plugin in place of a list of them."""
    if isinstance(plugins, str | PathLike) or callable(plugins):
        return [plugins]
    return list(plugins)


@contextlib.contextmanager
def _explaining_disk_errors(folder: Path) -> Iterator[None]:
    """Turn an error of the filesystem, such as a full disk, into a message that says how to go on."""
    try:
        yield
    except BrokenPipeError:
        raise  # The reader of our output has gone, which has nothing to do with the folder.
    except OSError as error:
        raise RunError(
            f"cannot write to {folder}: {error.strerror or error}. "
            "The rows written so far are kept; mend that, and run the same command again"
        ) from error
