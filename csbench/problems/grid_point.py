"""A point of a study's grid: the recipe from which one problem is generated for each trial."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from csbench.components.component import Component
from csbench.problems.items import DatasetItem, TrainingSplit
from csbench.problems.problem import Split
from csbench.problems.seeding import digest


@dataclass(frozen=True)
class ComponentChoice:
    """A generator, solver or denoiser that a study names, with one value for each option.

    Attributes
    ----------
    kind, name
        The component's key in the registry.
    options
        The options that the study gave, checked and ready to be passed to the component.
    params
        All options as JSON text, as rows store them. A file is named there by a hash of its content.
    identity
        The part of `params` on which ids and draws depend. See `identity_of`.
    denoisers
        For a solver, the denoiser that each of its options of the type `Denoiser` names.
    """

    kind: str
    name: str
    options: Mapping[str, Any]
    params: str
    identity: str
    denoisers: Mapping[str, "ComponentChoice"] = field(default_factory=dict)


def identity_of(component: Component, params: str) -> str:
    """Remove from `params` the options that were added after a release and stand at their defaults.

    A released study thus keeps its ids and its draws when a component gains an option.
    """
    if not component.added:
        return params
    values = json.loads(params)
    for name in component.added:
        default_as_stored = json.loads(json.dumps(component.options[name].default))
        if name in values and values[name] == default_as_stored:
            del values[name]
    return json.dumps(values)


@dataclass(frozen=True, slots=True)
class ItemSource:
    """Where the signals of a point come from, if that is a data set.

    Attributes
    ----------
    item
        The image or recording.
    training
        The data set's training items, if it has any.
    setting_id
        A hash that is equal for all items of one setting and split.
    repeat
        How many earlier settings of the study have the very same problems, as when two test sets share an
        image. It keeps their ids apart.
    """

    item: DatasetItem
    training: TrainingSplit | None = None
    setting_id: str = ""
    repeat: int = 0


@dataclass(frozen=True)
class GridPoint:
    """Everything that defines a problem, except for the number of its trial.

    Attributes
    ----------
    seed
        The study's seed.
    n, m, k
        The numbers of unknowns, of measurements and of nonzero entries. A natural signal may have no k.
    signal, measurement, noise
        The generators of the three parts of a problem.
    fixed_matrix
        Whether all trials, in all splits, share one matrix.
    split
        What the problems are for. Each split draws from random streams of its own.
    item
        The name of the data set's image or recording from which the signals come, if they come from one.
    nominal_delta
        The sampling ratio that the study asked for, where reports should give it in place of m / n.
    source
        How to get that item.
    """

    seed: int
    n: int
    m: int
    k: int | None
    signal: ComponentChoice
    measurement: ComponentChoice
    noise: ComponentChoice
    fixed_matrix: bool = False
    split: Split = Split.TEST
    item: str | None = None
    nominal_delta: float | None = None
    source: ItemSource | None = None

    @property
    def choices(self) -> tuple[ComponentChoice, ComponentChoice, ComponentChoice]:
        """The three generators."""
        return self.signal, self.measurement, self.noise

    @cached_property
    def id(self) -> str:
        """A hash of the point, with which the id of each of its problems begins."""
        generators = [(choice.name, choice.identity) for choice in self.choices]
        parts: list[object] = [self.seed, self.n, self.m, self.k, generators]
        if self.fixed_matrix:
            parts.append("fixed")
        if self.split is not Split.TEST:
            parts.append(self.split.value)
        if self.item is not None:
            parts.append(("item", self.item))
        if self.source is not None:
            parts.append((self.source.item.content, self.source.repeat))
        return digest(*parts, length=12)

    @property
    def setting_id(self) -> str:
        """The id of the setting. That is the point's own, except that a data set's items share one."""
        return self.id if self.source is None else self.source.setting_id

    def seed_of(self, trial: int) -> tuple[object, ...]:
        """Return the values from which the random streams of one trial are seeded."""
        if self.split is Split.TEST:
            return (self.seed, trial)
        return (self.seed, trial, self.split.value)

    def problem_id(self, trial: int) -> str:
        """Return the id under which rows store the problem of one trial."""
        return f"{self.id}-{trial}"


def relocated(options: Mapping[str, Any], local_paths: Mapping[Path, Path]) -> Mapping[str, Any]:
    """Return options in which each of the user's files is replaced by its copy on this machine."""
    if not local_paths:
        return options

    def local_path(path: Path) -> Path:
        return local_paths.get(path, path)

    return {name: with_paths(value, local_path) for name, value in options.items()}


def with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    """Apply `change` to an option's value if that is a path or a list of paths, and return the result."""
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, list | tuple) and value and all(isinstance(item, Path) for item in value):
        return type(value)([change(item) for item in value])
    return value
