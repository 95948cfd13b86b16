"""Generate the problem of a stored row again, and solve it in this process, where a debugger works."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from csbench.components import options
from csbench.components.component import Component
from csbench.components.denoisers import denoiser_options, named_denoisers
from csbench.components.registry import discover
from csbench.components.versions import version_of
from csbench.errors import InputError, Skip, notice, unknown
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint, ItemSource, identity_of
from csbench.problems.linear import DENSE_LIMIT, entries
from csbench.problems.problem import Split
from csbench.scoring.answer import Answer
from csbench.scoring.scorer import score_answers
from csbench.solving.call import SolverCall
from csbench.solving.configuration import configure_for_study
from csbench.solving.tracing import CurvePoint
from csbench.solving.training import setup_call_in_study
from csbench.storage.folder import TUNING
from csbench.storage.manifest import Manifest
from csbench.storage.parts import part_files, read_part
from csbench.studies.attachments import file_token
from csbench.studies.choices import SolverEntry, as_params, plain
from csbench.studies.datasets.choosing import DatasetChooser
from csbench.studies.datasets.listing import find_item, list_dataset

#: An item's id is looked for among this many values of `ItemSource.repeat`.
_MAX_REPEATS = 1000

#: A stored row, by the names of its columns.
StoredRow = Mapping[str, Any]


class ReplayedSolve(NamedTuple):
    """What came of a replayed solve. Its times are in CPU seconds, and it has a curve if the study had."""

    answer: Answer
    scores: dict[str, float]
    cpu_time: float
    setup_time: float | None
    curve: list[CurvePoint] | None


class Replay:
    """One stored problem, generated again. `plugins` are files to load in place of the study's own.

    Attributes
    ----------
    rows
        The problem's stored row for each solver's label.
    point, trial
        The problem's place in the study.
    problem
        The problem itself.
    """

    def __init__(self, folder: Path, problem_id: str, plugins: Iterable[Path] = ()) -> None:
        self._manifest = Manifest.read(folder)
        test_rows = _rows_of_problem(folder, problem_id)
        rows = test_rows or _rows_of_problem(folder / TUNING, problem_id)
        if not rows:
            raise InputError(f"{folder} has no problem {problem_id!r}; take one from the problem_id column")
        self.rows = {row["label"]: row for row in rows}

        self._registry = discover(plugins)
        self._load_the_studys_plugins()

        self.point = self._point_of(rows[0], Split.TEST if test_rows else Split.TUNE)
        if rows[0].get("item") is not None:
            self.point = self._with_item(self.point, rows[0])
        self.trial = rows[0]["trial"]
        self._generator = ProblemGenerator(self._registry.components)
        self.problem = self._generator.build(self.point, self.trial)

    def entries(self, name: str | None) -> list[SolverEntry]:
        """Return the stored solvers with this label or name, or all of them for None.

        A name that the study did not use stands for that solver with its default options.
        """
        rows = [row for row in self.rows.values() if name is None or row["label"] == name]
        if not rows:
            rows = [
                row
                for row in self.rows.values()
                if row["solver"] == name or row["label"].startswith(f"{name}[")
            ]
        if rows:
            return [self._entry_of(row) for row in rows]

        try:
            solver = self._registry.get("solver", str(name))
        except InputError:
            known_names = [*self.rows, *(solver.name for solver in self._registry.of_kind("solver"))]
            raise InputError(unknown("solver", name, known_names)) from None
        params = as_params(options.recorded(solver, options.validate(solver, {})))
        return [SolverEntry(self._choice(solver, {}, params), solver.name)]

    def solve(self, entry: SolverEntry) -> ReplayedSolve:
        """Set up and solve as a run does, but with no warm-up. Errors are passed on, for a debugger."""
        solver = configure_for_study(
            self._registry.components, entry.choice, entry.hints, entry.withhold, local_paths={}
        )
        dense_limit = self._manifest.limits.memory or DENSE_LIMIT

        state = None
        setup_time = None
        if solver.component.setup:
            trains = "examples" in solver.component.setup_keywords
            point = self._with_training_items() if trains else self.point
            setup = setup_call_in_study(solver, self._generator, point, self.problem, dense_limit)
            state = setup.run()
            setup_time = setup.stopwatch.cpu

        call = SolverCall(
            solver, self.problem, state, dense_limit=dense_limit, traced=self._manifest.convergence
        )
        recovery = call.run()

        curve = None
        if call.tracer:
            curve = call.tracer.curve(recovery, call.stopwatch.cpu)
            if call.tracer.complaint:
                notice(call.tracer.complaint)

        answer = Answer.of(self.problem, recovery.x, solver.component.domain)
        (scores,) = score_answers(self._registry.of_kind("metric"), [answer])
        return ReplayedSolve(answer, scores.values, call.stopwatch.cpu, setup_time, curve)

    def arrays(self) -> dict[str, np.ndarray]:
        """Return A, y and the true x by name, and the signal too if x holds its coefficients in a basis."""
        arrays = {}
        try:
            arrays["A"] = entries(self.problem.A)
        except Skip:
            notice(f"A is left out: as a dense matrix it would take over {DENSE_LIMIT / 1e9:g} GB")
        arrays["y"] = self.problem.y
        arrays["x"] = self.problem.x_true
        if self.problem.basis is not None:
            arrays["signal"] = self.problem.signal
        return arrays

    def _load_the_studys_plugins(self) -> None:
        """Load the plugin files that the manifest names, unless every component is here already."""
        recorded = self._manifest.components
        if all(key in self._registry.components for key in recorded):
            return
        for path in sorted({Path(plugin.file) for plugin in recorded.values() if plugin.file}):
            if path.is_file():
                notice(f"loading the study's plugin {path}")
                self._registry.add_file(path)

    def _point_of(self, row: StoredRow, split: Split) -> GridPoint:
        return GridPoint(
            seed=row["seed"],
            n=row["n"],
            m=row["m"],
            k=row["k"],
            signal=self._choice_of(row, "signal"),
            measurement=self._choice_of(row, "measurement"),
            noise=self._choice_of(row, "noise"),
            fixed_matrix=self._manifest.fixed_matrix,
            split=split,
            nominal_delta=row.get("nominal_delta"),
        )

    def _with_item(self, point: GridPoint, row: StoredRow) -> GridPoint:
        """Find a row's item in its data set, and check that it is as it was."""
        dataset = self._registry.components["signal", point.signal.name]
        name = row["item"]
        item = find_item(dataset, point.signal.options, _window_of(dataset, point), point.split, name)
        point_id = row["problem_id"].rpartition("-")[0]
        if item is not None:
            for repeat in range(_MAX_REPEATS):
                candidate = replace(point, item=name, source=ItemSource(item, repeat=repeat))
                if candidate.id == point_id:
                    return candidate
        raise InputError(
            f"the item {name!r} is gone or has changed since the run, so this problem cannot be rebuilt"
        )

    def _with_training_items(self) -> GridPoint:
        """Return the point with its data set's training items, which only a solver that trains needs."""
        point = self.point
        if point.source is None:
            return point
        dataset = self._registry.components["signal", point.signal.name]
        listing = list_dataset(dataset, point.signal.options, _window_of(dataset, point), announce=False)
        return replace(point, source=replace(point.source, training=listing.training))

    def _entry_of(self, row: StoredRow) -> SolverEntry:
        choice = self._choice_of(row, "solver")
        solver = self._registry.components["solver", choice.name].adapted(choice.options)
        params = json.loads(choice.params)
        chosen_hints = {name: value for name, value in params.items() if name in solver.input_names}

        # A row lists the hints that its solver got. One that was never called lists none, and says nothing.
        was_called = row["cpu_time"] is not None or bool(row["hints"])
        given = row["hints"].split(",") if was_called else solver.inputs
        withheld = tuple(name for name in solver.inputs if name not in given and name not in solver.required)
        return SolverEntry(choice, row["label"], withhold=withheld, hints=chosen_hints)

    def _choice_of(self, row: StoredRow, kind: str) -> ComponentChoice:
        """Rebuild a component and its options. Its identity, and so its draws, come from the stored text."""
        component = self._component(kind, row[kind])
        params = row[f"{kind}_params"]
        defaults = plain(options.resolved(component, {}))

        chosen = {}
        for name, value in json.loads(params).items():
            is_hint = kind == "solver" and name in component.input_names
            is_default = name in defaults and value == defaults[name]
            if not is_hint and not is_default:
                chosen[name] = self._with_files(value)
        if component.is_dataset:
            return self._dataset_choice(component, chosen, params)
        stored_options = defaults | json.loads(params)
        for option in denoiser_options(component):
            self._require_denoiser(stored_options[option])
        return self._choice(component, options.validate(component, chosen), params)

    def _dataset_choice(self, dataset: Component, chosen: Mapping[str, Any], params: str) -> ComponentChoice:
        """Rebuild a data set's options. Rows have only the names of its paths, and the manifest the paths."""
        paths = self._manifest.dataset_paths.get(params, {})
        choice = DatasetChooser(Path.cwd(), files={}).choice(dataset, {**chosen, **paths})
        return replace(choice, params=params)

    def _choice(self, component: Component, checked: Mapping[str, Any], params: str) -> ComponentChoice:
        """Return a component with these options, and with the denoisers that they name."""
        denoisers = {}
        for option, denoiser in named_denoisers(component, checked, self._registry).items():
            denoisers[option] = self._choice(
                denoiser.component, denoiser.options, as_params(denoiser.options)
            )
        identity = identity_of(component, params)
        return ComponentChoice(component.kind, component.name, checked, params, identity, denoisers)

    def _require_denoiser(self, stored: str | Mapping[str, Any] | None) -> None:
        """Check that the denoiser which a stored option names is here, and say so if it has changed."""
        name = stored["name"] if isinstance(stored, Mapping) else stored
        if ("denoiser", name) in self._manifest.components:
            self._component("denoiser", str(name))

    def _component(self, kind: str, name: str) -> Component:
        component = self._registry.components.get((kind, name))
        if component is None:
            raise InputError(f"the {kind} {name!r} is not here; give the file that defines it with --plugin")
        if self._manifest.plugin(kind, name).version != version_of(component):
            notice(f"the {kind} {name!r} has changed since the run")
        return component

    def _with_files(self, value: Any) -> Any:
        """Replace each token by which a stored option names a file with the path of that file."""
        if isinstance(value, dict):
            return {name: self._with_files(item) for name, item in value.items()}
        if isinstance(value, list):
            return [self._with_files(item) for item in value]
        if not isinstance(value, str) or value not in self._manifest.files:
            return value
        path = Path(self._manifest.files[value])
        if not path.exists() or file_token(path) != value:
            raise InputError(
                f"{path} is gone or has changed since the run, so this problem cannot be rebuilt"
            )
        return path


def _window_of(dataset: Component, point: GridPoint) -> int | None:
    return point.n if dataset.windows else None


def _rows_of_problem(folder: Path, problem_id: str) -> list[StoredRow]:
    rows = []
    for part in part_files(folder):
        matches = pc.equal(read_part(part, ["problem_id"])["problem_id"], problem_id.strip())
        if pc.any(matches).as_py():
            rows += read_part(part).filter(matches).to_pylist()
    return rows
