"""The results folder on disk.

- `folder` names its files, and `schema` defines the columns of its tables.
- `parts` reads the Parquet files that hold the rows, and `store` changes them safely.
- `scores` builds the columns that hold metrics, and records which metrics those were.
- `answers` reads the solvers' stored answers, and `answer_store` keeps them during a run.
- `manifest` records the study, the code and the machines behind the rows.
- `lock` and `lease` keep two runs from writing to one folder.
- `watching` serves readers that follow a folder while it changes.

The dashboard may use only the names that this file exports.
"""

from csbench.storage.lock import is_running
from csbench.storage.manifest import Manifest
from csbench.storage.watching import require_inside, results_in, version

__all__ = ["Manifest", "is_running", "require_inside", "results_in", "version"]
