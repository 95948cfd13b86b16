"""Describe the machine on which solvers run, for the manifest of the results."""

import contextlib
import platform
import socket
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import csbench

#: The libraries whose versions are always recorded.
_CORE_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy")

#: The fields of /proc/cpuinfo that name the processor on x86, MIPS, POWER and RISC-V.
_CPU_NAME_FIELDS = ("model name", "cpu model", "cpu", "uarch")


@dataclass(frozen=True)
class HostDescription:
    """A machine's name, processor, operating system and BLAS, and the versions of its software by name."""

    name: str
    cpu: str
    system: str
    blas: str
    versions: dict[str, str]


def describe_host(libraries: Iterable[str] = (), runtimes: Iterable[str] = ()) -> HostDescription:
    """Describe this machine. Call this in the solvers' process, since it reports the BLAS that is loaded.

    `libraries` are those that the plugins import, and `runtimes` other languages, such as "GNU Octave 7.3.0".
    """
    versions = {"python": platform.python_version(), "csbench": csbench.__version__}
    for library in (*_CORE_LIBRARIES, *sorted(libraries)):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    for runtime in sorted(runtimes):
        name, _, version = runtime.rpartition(" ")
        versions[name or version] = version

    return HostDescription(
        name=socket.gethostname(),
        cpu=_cpu_name(),
        system=f"{platform.system()} {platform.machine()}",
        blas=_loaded_blas(),
        versions=versions,
    )


def _loaded_blas() -> str:
    from threadpoolctl import threadpool_info

    names = set()
    for library in threadpool_info():
        if library["user_api"] == "blas":
            words = [library.get(key) for key in ("internal_api", "version", "architecture")]
            names.add(" ".join(str(word) for word in words if word))
    return ", ".join(sorted(names)) or "unknown"


def _cpu_name() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        return cpu_model(Path("/proc/cpuinfo").read_text())
    return platform.machine()


def cpu_model(cpuinfo: str) -> str:
    """Name the processor, from the text of Linux's /proc/cpuinfo."""
    distinct_values: dict[str, list[str]] = {}
    for line in cpuinfo.splitlines():
        field, _, value = line.partition(":")
        values = distinct_values.setdefault(field.strip(), [])
        if value.strip() not in values:
            values.append(value.strip())

    for field in _CPU_NAME_FIELDS:
        if field in distinct_values:
            return distinct_values[field][0]

    # ARM gives no name, but codes for the maker and the design of each core.
    parts = [platform.machine()]
    for code in ("implementer", "part"):
        if f"CPU {code}" in distinct_values:
            parts.append(f"{code} {' + '.join(distinct_values[f'CPU {code}'])}")
    return ", ".join(parts)
