"""The environment variables of a child process.

A solve must take the same time however its worker was started.
"""

import os
import re
import sys

from csbench.solving.libraries import THREAD_VARIABLES

#: Holds the child's scratch folder. Every program that a solver starts inherits it, so it marks even those
#: that have left the child's process group and lost their parent.
SCRATCH_VARIABLE = "CSBENCH_SCRATCH"

#: Variables that are not passed on: settings of the memory allocator, such as the one that Dask's nanny
#: makes, and those that slow Python down in order to watch it.
_DROPPED_VARIABLES = re.compile(r"MALLOC_|Malloc|PYTHON(MALLOC|TRACEMALLOC|DEVMODE|PERFSUPPORT)")

#: Variables that hold lists. Only their entries about allocators are dropped, since the rest may be needed.
_LIST_VARIABLES = ("GLIBC_TUNABLES", "LD_PRELOAD", "DYLD_INSERT_LIBRARIES")

#: Left alone, glibc raises these thresholds as a process frees large blocks, so the time of a solve would
#: depend on the solves before it. These are the values at which it stops raising them.
_ALLOCATOR_THRESHOLDS = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


def child_environment(scratch_folder: str) -> dict[str, str]:
    """Return this process's environment, with one thread for every library and a fixed memory allocator."""
    environment = {name: value for name, value in os.environ.items() if not _DROPPED_VARIABLES.match(name)}
    for name in _LIST_VARIABLES:
        if name in environment:
            entries = re.split("[: ]", environment[name])
            environment[name] = ":".join(entry for entry in entries if "malloc" not in entry)

    environment.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    environment.update(_ALLOCATOR_THRESHOLDS)
    environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
    environment["PYTHONHASHSEED"] = "0"
    environment["TMPDIR"] = scratch_folder
    environment[SCRATCH_VARIABLE] = scratch_folder
    return environment
