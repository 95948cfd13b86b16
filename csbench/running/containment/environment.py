"""The environment of a child, which must time a solver alike however its worker was started."""

import os
import re
import sys

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_COUNTS} | {"VECLIB_MAXIMUM_THREADS": "1"}

#: Settings of the allocator, as Dask's nanny makes one, and those that slow Python down to watch it.
_DROPPED = re.compile(r"MALLOC_|Malloc|PYTHON(MALLOC|TRACEMALLOC|DEVMODE|PERFSUPPORT)")

#: Lists in which only the entries about allocators are dropped: the rest may be needed to run at all.
_LISTS = ("GLIBC_TUNABLES", "LD_PRELOAD", "DYLD_INSERT_LIBRARIES")

#: Left alone, glibc raises these as a process frees large blocks, so a solve's time would depend on the
#: solves before it. These are the values at which it stops.
_ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}

#: Programs inherit this variable, which marks even those that left the group and lost their parent.
FAMILY = "CSBENCH_SCRATCH"


def child_environment(scratch: str) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not _DROPPED.match(name)}
    for name in kept.keys() & _LISTS:
        kept[name] = ":".join(each for each in re.split("[: ]", kept[name]) if "malloc" not in each)
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
    own = {"PYTHONPATH": paths, "PYTHONHASHSEED": "0", "TMPDIR": scratch, FAMILY: scratch}
    return kept | _ONE_THREAD | _ALLOCATOR | own
