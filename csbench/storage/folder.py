"""The names of the files and subfolders in a results folder.

The rows themselves are in files called `part-*.parquet`. Every other name begins with an underscore, which
makes pandas and other readers of Parquet folders ignore it.
"""

from pathlib import Path

from csbench.errors import InputError

#: The record of the study, the code and the machines.
MANIFEST = "_manifest.json"

#: The record of a change of parts, which exists only while that change is under way.
JOURNAL = "_journal.json"

#: The subfolder with the true and the recovered signals of a few solves.
SAMPLES = "_samples"

#: The subfolder with the answer of every solve.
ANSWERS = "_answers"

#: The subfolder with the true signals of the items of a data set.
SIGNALS = "_signals"

#: The record of the metrics that each value of the column `scoring` stands for.
SCORINGS = "_scorings.json"

#: The subfolder with the convergence curves.
CURVES = "_curves"

#: The subfolder with the rows of tuning.
TUNING = "_tuning"

#: The subfolder with the rows that are damaged, or that the present study does not want.
ASIDE = "_aside"

#: The file that a run locks.
LOCK = "_lock"

#: The start of the names of the files that replace the lock on filesystems that have no locks.
LEASE = "_lease-"


def require_usable_folder(folder: Path) -> None:
    """Refuse a path for results unless it does not exist, is an empty folder, or is a results folder."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the results")
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    if not names or LOCK in names:
        return
    # The text is not parsed, because a run may rebuild a manifest that is damaged.
    if MANIFEST in names and b'"format_version"' in (folder / MANIFEST).read_bytes():
        return
    raise InputError(f"{folder} holds something else ({names[0]}); give a new or empty folder")
