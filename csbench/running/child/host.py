"""What a machine is and has, for the manifest."""

import contextlib
import os
import platform
import resource
import socket
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import csbench


def describe_host() -> dict[str, Any]:
    """Call it where solvers run: it reports the BLAS that is loaded there."""
    from threadpoolctl import threadpool_info

    libraries = [each for each in threadpool_info() if each["user_api"] == "blas"]
    keys = ("internal_api", "version", "architecture")
    blas = {" ".join(str(each[key]) for key in keys if each.get(key)) for each in libraries}
    versions = {"python": platform.python_version(), "csbench": csbench.__version__}
    for name in ("numpy", "scipy", "numba", "cvxpy"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {
        "name": socket.gethostname(),
        "cpu": _cpu(),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": ", ".join(sorted(blas)) or "unknown",
        "versions": versions,
    }


def _cpu() -> str:
    with contextlib.suppress(OSError, StopIteration, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        return next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return platform.machine()


def memory_use() -> tuple[int, int]:
    """This process's resident bytes: now, and at their peak."""
    try:
        descriptor = os.open("/proc/self/status", os.O_RDONLY)
    except OSError:
        import psutil

        return psutil.Process().memory_info().rss, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = os.read(descriptor, 2**16)
    os.close(descriptor)
    now, peak = (
        1024 * int((status.partition(key)[2] or b"0").split(None, 1)[0]) for key in (b"VmRSS:", b"VmHWM:")
    )
    return now, peak
