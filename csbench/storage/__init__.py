"""What is on disk: the schema, the folder, its lock, its parts and its manifest.

The names here are all that the dashboard may use of it.
"""

from csbench.storage.lock import is_running
from csbench.storage.manifest import Manifest
from csbench.storage.watching import require_inside, results_in, version

__all__ = ["Manifest", "is_running", "require_inside", "results_in", "version"]
