"""`Study`: a study that has been checked and expanded, with everything that a run needs to know."""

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
from csbench.solving.training import training_key
from csbench.studies.cells import StudyCell
from csbench.studies.choices import SolverEntry
from csbench.studies.layout import CellLayout
from csbench.studies.rule import Rule
from csbench.studies.schema import SearchSettings, StudySettings


@dataclass(frozen=True, eq=False)
class Study:
    """A checked study with all of its cells. See `csbench.studies.cells` for how its solves are numbered.

    Attributes
    ----------
    settings
        The keys that hold one value. The most used ones are also properties of the study.
    rule
        The success rule.
    metrics
        The names of all metrics that are computed for each solve.
    trials
        The largest number of test problems at any point.
    layout
        The cells, and how tuning and searches group them.
    registry
        All components that the study could name.
    files
        The user's data files, by the names that rows give them.
    resolved
        The study's keys with their defaults filled in, in the types of JSON, for the manifest.
    dataset_paths
        For the `signal_params` of each data set, the absolute paths in its options.
    """

    settings: StudySettings
    rule: Rule
    metrics: tuple[str, ...]
    trials: int
    layout: CellLayout
    registry: Registry
    files: dict[str, Path]
    resolved: dict[str, Any]
    dataset_paths: dict[str, dict[str, Any]]

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def title(self) -> str:
        return self.settings.title

    @property
    def description(self) -> str:
        return self.settings.description.strip()

    @property
    def timeout(self) -> float:
        return self.settings.timeout

    @property
    def setup_timeout(self) -> float:
        return self.settings.setup_timeout

    @property
    def memory(self) -> int:
        return self.settings.memory

    @property
    def convergence(self) -> bool:
        return self.settings.convergence

    @property
    def search(self) -> SearchSettings | None:
        return self.settings.search

    @property
    def rule_stated(self) -> bool:
        """Whether the study states its success rule, instead of taking the default."""
        return "success" in self.settings.model_fields_set

    @property
    def is_tuned(self) -> bool:
        """Whether any solver's options are tuned."""
        return bool(self.layout.tuning_tasks)

    @property
    def has_rounds(self) -> bool:
        """Whether some solves depend on the outcomes of others, as they do with tuning or a search."""
        return bool(self.layout.solver_cells)

    @property
    def cells(self) -> list[StudyCell]:
        """Every cell that may be run."""
        return self.layout.cells

    @property
    def cell_trials(self) -> list[int]:
        """The largest number of trials that each cell may run."""
        return self.layout.cell_trials

    @cached_property
    def total(self) -> int:
        """The number of rows that the results will hold. With a search, it is an upper bound."""
        if self.has_rounds:
            return sum(cells.solver_at_setting.trials for cells in self.layout.solver_cells)
        return sum(self.cell_trials)

    @cached_property
    def points(self) -> list[GridPoint]:
        """The distinct points of the grid, without their counterparts for tuning."""
        by_id = {point.id: point for point, _ in self.cells if point.split is Split.TEST}
        return list(by_id.values())

    @cached_property
    def solvers(self) -> list[SolverEntry]:
        """One solver for each label. For a tuned solver, that is its first candidate."""
        by_label: dict[str, SolverEntry] = {}
        for _, solver in self.cells:
            by_label.setdefault(solver.label, solver)
        return list(by_label.values())

    @cached_property
    def components(self) -> dict[tuple[str, str], Component]:
        """The components that the study uses, by (kind, name)."""
        used = {("solver", solver.choice.name) for _, solver in self.cells}
        for _, solver in self.cells:
            used.update(("denoiser", denoiser.name) for denoiser in solver.choice.denoisers.values())
        used.update(("metric", name) for name in self.metrics)
        for point in self.points:
            for generator in point.choices:
                used.add((generator.kind, generator.name))
        return {key: self.registry.components[key] for key in sorted(used)}

    @cached_property
    def versions(self) -> dict[tuple[str, str], str]:
        """The hash of each component's code, by (kind, name)."""
        return {key: version_of(component) for key, component in self.components.items()}

    @cached_property
    def metric_versions(self) -> dict[str, str]:
        """The hash of each metric's code, by its name."""
        return {name: self.versions["metric", name] for name in self.metrics}

    @cached_property
    def scoring(self) -> str:
        """A hash of the metrics and their code. A stored row with another one has to be scored again."""
        return digest(self.metric_versions)

    @cached_property
    def fingerprints(self) -> list[str]:
        """For each cell, a hash of everything that decides its answers, except for the trial.

        A stored row is kept only if its fingerprint is among these. So the parts and their order must not
        change, or every stored folder would be run again.
        """
        versions = self.versions
        study_parts = ["convergence"] if self.convergence else []
        fingerprints = []
        for point, solver in self.cells:
            choices = (*point.choices, solver.choice, *solver.choice.denoisers.values())
            code = [versions[choice.kind, choice.name] for choice in choices]
            training = training_key(self.components["solver", solver.choice.name], point)
            if training is not None:
                code.append(training)
            solver_settings = (solver.label, solver.choice.name, solver.choice.params, solver.withhold)
            fingerprints.append(digest(point.id, code, solver_settings, *study_parts))
        return fingerprints
