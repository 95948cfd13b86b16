"""Rebuilding the problem of a stored row, and solving it in this process."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.compute as pc

from csbench.components import options
from csbench.components.component import Component
from csbench.components.registry import discover
from csbench.components.versions import version_of
from csbench.errors import InputError, notice, unknown
from csbench.problems.arrays import read_only
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint, identity_of
from csbench.problems.linear import DENSE_LIMIT, entries
from csbench.problems.problem import Split
from csbench.running.containment.child import scoring
from csbench.running.containment.child.arguments import Task
from csbench.running.containment.child.curves import Curve, Tracer
from csbench.running.containment.child.states import freeze
from csbench.solving.solve import as_recovery
from csbench.solving.stopwatch import Stopwatch
from csbench.storage.folder import TUNING
from csbench.storage.manifest import read_manifest
from csbench.storage.parts import part_files, read_part
from csbench.studies.attachments import file_token
from csbench.studies.choices import HINTS, SolverEntry, as_params, plain


class Replayed(NamedTuple):
    """Times are in CPU seconds. It has a `curve` if the study recorded them."""

    answer: scoring.Answer
    scores: dict[str, float]
    seconds: float
    setup_time: float | None
    curve: Curve | None


class Replay:
    """One stored problem. `rows` holds its row for each label."""

    def __init__(self, folder: Path, problem_id: str, plugins: Iterable[Path] = ()) -> None:
        self.manifest = read_manifest(folder)
        results = _rows_of(folder, problem_id)
        self.rows = {row["label"]: row for row in results or _rows_of(folder / TUNING, problem_id)}
        if not self.rows:
            raise InputError(f"{folder} has no problem {problem_id!r}; take one from the problem_id column")
        recorded = {Path(each["file"]) for each in self.manifest["plugins"].values() if "file" in each}
        self.registry = discover(plugins)
        for path in sorted(recorded) if self._lacks_plugins() else ():
            if path.is_file():
                notice(f"loading the study's plugin {path}")
                self.registry.add_file(path)
        row = next(iter(self.rows.values()))
        kinds = ("signal", "measurement", "noise")
        signal, measurement, noise = (
            self._choice(kind, row[kind], row[f"{kind}_params"])[0] for kind in kinds
        )
        marks = bool(self.manifest.get("fixed_matrix")), Split.TEST if results else Split.TUNE
        self.point = GridPoint(row["seed"], row["n"], row["m"], row["k"], signal, measurement, noise, *marks)
        self.trial, self.builder = row["trial"], ProblemGenerator(self.registry.components)
        self.problem = self.builder.build(self.point, self.trial)

    def _lacks_plugins(self) -> bool:
        return any(
            tuple(key.split(":", 1)) not in self.registry.components for key in self.manifest["plugins"]
        )

    def entrants(self, name: str | None) -> list[SolverEntry]:
        """The stored solvers with this label or name, or all; failing that, any solver with its defaults."""
        rows = [row for row in self.rows.values() if name in (None, row["label"])]
        rows = rows or [row for row in self.rows.values() if row["solver"] == name]
        if rows:
            return [self._entrant(row) for row in rows]
        try:
            solver = self.registry.get("solver", str(name))
        except InputError:
            names = [*self.rows, *(each.name for each in self.registry.of_kind("solver"))]
            raise InputError(unknown("solver", name, names)) from None
        params = as_params(options.recorded(solver, options.validate(solver, {})))
        return [
            SolverEntry(
                ComponentChoice("solver", solver.name, {}, params, identity_of(solver, params)), solver.name
            )
        ]

    def solve(self, entrant: SolverEntry) -> Replayed:
        """Set up and solve as a run does. Exceptions pass through, for a debugger."""
        solver = self._solver(entrant.choice)
        task = Task(solver, entrant, entrant.choice.options, self.point, self.trial, self.problem)
        task.prepare(self.manifest["study"].get("memory", DENSE_LIMIT))
        state, setup_time, A = None, None, task.handed()
        if solver.setup:
            keywords, seen = task.setup_arguments(self.builder), task.handed()
            with Stopwatch() as watch:
                state = solver.setup(seen, **keywords)
            state, setup_time = freeze(state, seen).copy(A), watch.cpu
        watch = Stopwatch()
        tracer = Tracer(task, A, watch)
        callback = tracer.callback if self.manifest.get("convergence") else None
        keywords = solver.solve_arguments(task.hints() | task.own_options(), state, callback)
        with watch:
            found = solver.function(A, read_only(self.problem.y), **keywords)
        recovery = as_recovery(found, A)
        if tracer.complaint:
            notice(tracer.complaint)
        answer = scoring.Answer(solver, self.problem, recovery.x)
        scores = answer.scores(self.registry.of_kind("metric"))[0]
        return Replayed(answer, scores, watch.cpu, setup_time, tracer.curve(recovery, watch.cpu))

    def _solver(self, choice: ComponentChoice) -> Component:
        return self.registry.components["solver", choice.name].adapted(choice.options)

    def arrays(self) -> dict[str, Any]:
        """A, y and the true x; and the signal itself if x holds its coefficients in a basis."""
        problem = self.problem
        arrays = {"y": problem.y, "x": problem.x_true}
        if problem.truth.basis is not None:
            arrays["signal"] = problem.signal.reshape(problem.shape)
        try:
            return {"A": entries(problem.A), **arrays}
        except ValueError:
            notice(f"A is left out: as a dense matrix it would take over {DENSE_LIMIT / 1e9:g} GB")
            return arrays

    def _entrant(self, row: Mapping[str, Any]) -> SolverEntry:
        choice, hints = self._choice("solver", row["solver"], row["solver_params"])
        solver = self._solver(choice)
        told = row["hints"].split(",") if row["cpu_time"] is not None or row["hints"] else solver.inputs
        withhold = tuple(name for name in solver.inputs if name not in (*told, *solver.required))
        return SolverEntry(choice, row["label"], withhold, hints)

    def _choice(self, kind: str, name: str, params: str) -> tuple[ComponentChoice, dict[str, Any]]:
        """A stored choice, and the hints that the study set. Its seeds come from the stored text."""
        component = self._component(kind, name)
        values = json.loads(params)
        hints = {hint: values.pop(hint) for hint in HINTS if kind == "solver" and hint in values}
        defaults = plain(options.resolved(component, {}))
        given = {key: self._file(v) for key, v in values.items() if key not in defaults or v != defaults[key]}
        return ComponentChoice(
            kind, name, options.validate(component, given), params, identity_of(component, params)
        ), hints

    def _component(self, kind: str, name: str) -> Component:
        component = self.registry.components.get((kind, name))
        if component is None:
            raise InputError(f"the {kind} {name!r} is not here; give the file that defines it with --plugin")
        if self.manifest["plugins"].get(f"{kind}:{name}", {}).get("version") != version_of(component):
            notice(f"the {kind} {name!r} has changed since the run")
        return component

    def _file(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._file(item) for item in value]
        if not isinstance(value, str) or value not in self.manifest.get("files", {}):
            return value
        path = Path(self.manifest["files"][value])
        if not path.exists() or file_token(path) != value:
            raise InputError(
                f"{path} is gone or has changed since the run, so this problem cannot be rebuilt"
            )
        return path


def _rows_of(folder: Path, problem_id: str) -> list[dict[str, Any]]:
    rows = []
    for part in part_files(folder):
        match = pc.equal(read_part(part, ["problem_id"])[0], problem_id.strip())
        if pc.any(match).as_py():
            rows += read_part(part).filter(match).to_pylist()
    return rows
