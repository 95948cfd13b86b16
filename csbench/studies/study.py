"""A study that has been checked and expanded: all that a sweep needs to know."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from csbench.components.component import Component
from csbench.components.registry import Registry
from csbench.components.versions import version_of
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Split
from csbench.problems.seeding import digest
from csbench.studies.choices import SolverEntry
from csbench.studies.layout import Layout
from csbench.studies.rule import Rule
from csbench.studies.schema import Search, Tuning


@dataclass(frozen=True, eq=False)
class Study:
    """A cell is a point and a solver. Solve number i is cell `i % len(cells)` in trial `i // len(cells)`.

    `trials` is the most that any point is tested with. Numbers outside a cell's own trials stand for no
    solve. A study in rounds has a cell for all that it might run, and its rounds choose among them.
    """

    name: str
    title: str
    description: str
    trials: int
    rule: Rule
    rule_stated: bool
    timeout: float
    setup_timeout: float
    fixed_matrix: bool
    convergence: bool
    memory: int
    metrics: tuple[str, ...]
    tuning: Tuning
    search: Search | None
    layout: Layout
    registry: Registry
    files: dict[str, Path]
    resolved: dict[str, Any]

    @property
    def cells(self) -> list[tuple[GridPoint, SolverEntry]]:
        return self.layout.cells

    @property
    def cell_trials(self) -> list[int]:
        return self.layout.cell_trials

    @cached_property
    def total(self) -> int:
        """The rows that the results will hold; at most, if there is a search."""
        return sum([slot.meeting.trials for slot in self.layout.slots] or self.cell_trials)

    @cached_property
    def points(self) -> list[GridPoint]:
        return list({point.id: point for point, _ in self.cells if point.split is Split.TEST}.values())

    @cached_property
    def solvers(self) -> list[SolverEntry]:
        """The first entrant under each label."""
        first: dict[str, SolverEntry] = {}
        for _, entrant in self.cells:
            first.setdefault(entrant.label, entrant)
        return list(first.values())

    @cached_property
    def notes(self) -> dict[str, Any]:
        """What the manifest records for readers of the results, beside the study's keys."""
        styles = {entrant.label: dict(entrant.style) for entrant in self.solvers if entrant.style}
        notes = {"fixed_matrix": self.fixed_matrix, "convergence": self.convergence, "styles": styles}
        return {key: value for key, value in notes.items() if value}

    @cached_property
    def components(self) -> dict[tuple[str, str], Component]:
        """The components that the study uses."""
        used = {(c.kind, c.name) for point, entrant in self.cells for c in (*point.choices, entrant.choice)}
        used |= {("metric", name) for name in self.metrics}
        return {key: self.registry.components[key] for key in sorted(used)}

    @cached_property
    def versions(self) -> dict[tuple[str, str], str]:
        return {key: version_of(component) for key, component in self.components.items()}

    @cached_property
    def fingerprints(self) -> list[str]:
        """Per cell, a hash of everything that decides its rows."""
        versions = self.versions
        scoring = digest([(name, versions["metric", name]) for name in self.metrics])
        return [
            digest(
                point.id,
                [versions[c.kind, c.name] for c in (*point.choices, entrant.choice)],
                (entrant.label, entrant.choice.name, entrant.choice.params, entrant.withhold),
                scoring,
                *["convergence"] * self.convergence,
            )
            for point, entrant in self.cells
        ]
