"""What a machine is and has, for the manifest."""

import contextlib
import platform
import socket
import subprocess
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import csbench


def describe_host(used: Iterable[str] = (), runtimes: Iterable[str] = ()) -> dict[str, Any]:
    """Call it where solvers run: it reports the BLAS that is loaded there.

    `used` are the libraries that plugins import, and `runtimes` other languages, as in "GNU Octave 7.3.0".
    """
    from threadpoolctl import threadpool_info

    libraries = [each for each in threadpool_info() if each["user_api"] == "blas"]
    keys = ("internal_api", "version", "architecture")
    blas = {" ".join(str(each[key]) for key in keys if each.get(key)) for each in libraries}
    versions = {"python": platform.python_version(), "csbench": csbench.__version__}
    for name in ("numpy", "scipy", "numba", "cvxpy", *sorted(used)):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    for runtime in sorted(runtimes):
        name, _, version = runtime.rpartition(" ")
        versions[name or version] = version
    return {
        "name": socket.gethostname(),
        "cpu": _cpu(),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": ", ".join(sorted(blas)) or "unknown",
        "versions": versions,
    }


def _cpu() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        return cpu_model(Path("/proc/cpuinfo").read_text())
    return platform.machine()


def cpu_model(cpuinfo: str) -> str:
    """ARM Linux gives no name, but codes for the maker and the design of each core."""
    fields: dict[str, dict[str, None]] = {}
    for line in cpuinfo.splitlines():
        key, _, value = line.partition(":")
        fields.setdefault(key.strip(), {})[value.strip()] = None
    for key in ("model name", "cpu model", "cpu", "uarch"):  # Of x86, MIPS, POWER and RISC-V.
        if key in fields:
            return next(iter(fields[key]))
    keys = [key for key in ("implementer", "part") if f"CPU {key}" in fields]
    return ", ".join([platform.machine(), *(f"{key} {' + '.join(fields[f'CPU {key}'])}" for key in keys)])
