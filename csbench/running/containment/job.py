"""`Job`: all that a child process needs to know of a study."""

from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path

from csbench.components.component import Component
from csbench.studies.cells import StudyCell
from csbench.studies.rule import Rule

#: A component's kind and name.
ComponentKey = tuple[str, str]


@dataclass(frozen=True)
class JobSettings:
    """The part of a job that is the same on every machine. Each field is the `Study`'s of the same name."""

    cells: list[StudyCell]
    metrics: tuple[str, ...]
    rule: Rule
    timeout: float
    setup_timeout: float
    memory: int
    convergence: bool

    def cell_index(self, solve_number: int) -> int:
        """Return the index of a solve's cell. `csbench.studies.cells` explains the numbering."""
        return solve_number % len(self.cells)

    def trial(self, solve_number: int) -> int:
        """Return the trial of a solve."""
        return solve_number // len(self.cells)


@dataclass(frozen=True)
class Job:
    """A study, loaded in a child process.

    Attributes
    ----------
    settings
        What to solve, how to score it, and within which limits.
    components
        The plugins that the study uses.
    installed
        The keys of those that come from installed packages, and not from the user's files or functions.
    local_paths
        For each of the user's data files, where this machine has it.
    libraries
        The distributions that the plugins import on the client.
    """

    settings: JobSettings
    components: dict[ComponentKey, Component]
    installed: frozenset[ComponentKey]
    local_paths: dict[Path, Path]
    libraries: set[str]

    @cached_property
    def missing_libraries(self) -> tuple[str, ...]:
        """Those of the `libraries` that this machine does not have."""
        return tuple(sorted(name for name in self.libraries if not list(metadata.distributions(name=name))))
