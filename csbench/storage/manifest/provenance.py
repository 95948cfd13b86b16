"""The parts of a manifest that say which code and which machines made the rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from csbench.storage.manifest.json_records import JsonRecord


@dataclass(frozen=True, kw_only=True)
class PluginRecord(JsonRecord):
    """A solver, generator or metric that the study used. An attribute that does not apply is empty.

    Attributes
    ----------
    version
        The hash of its code.
    origin
        Where it came from, in words: a package with its version, a file, or a function object.
    file
        The path of the user's file that defines it.
    cite, bibtex
        Its source, as a short citation and as BibTeX entries.
    runtime
        The program that runs it if that is not Python, such as "GNU Octave 7.3.0".
    """

    OMITTED_IF_DEFAULT = ("version", "origin", "file", "cite", "bibtex", "runtime")

    version: str = ""
    origin: str = ""
    file: str = ""
    cite: str = ""
    bibtex: str = ""
    runtime: str = ""


@dataclass(frozen=True, kw_only=True)
class HostRecord(JsonRecord):
    """A machine that ran solves.

    Attributes
    ----------
    name
        The host name, as in the `host` column of the rows.
    cpu, system, blas
        The processor, the operating system and the BLAS library.
    versions
        The version of Python and of each relevant library, by its name.
    """

    OMITTED_IF_DEFAULT = ("name", "cpu", "system", "blas", "versions")

    name: str = ""
    cpu: str = ""
    system: str = ""
    blas: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class EnvironmentRecord(HostRecord):
    """One state of a machine and its software in which rows were made.

    Attributes
    ----------
    programs
        The installed plugin packages and the programs of other languages that ran on it.
    since
        When this state first made rows, in ISO 8601, if that is known.
    """

    programs: tuple[str, ...] = ()
    since: str | None = None


def environment_of(
    host: HostRecord, plugins: Mapping[str, PluginRecord], since: str | None
) -> EnvironmentRecord:
    """Describe a machine together with the programs that the plugins ran on it."""
    programs = set()
    for plugin in plugins.values():
        is_installed = not plugin.file and plugin.origin not in ("", "a function object")
        if is_installed:
            programs.add(plugin.origin)
        if plugin.runtime:
            programs.add(plugin.runtime)
    return EnvironmentRecord.from_json(host.to_json() | {"programs": sorted(programs), "since": since})
