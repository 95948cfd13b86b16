"""Run each solver's set-up once for all solves that give it the same arguments, and reuse its result."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from csbench.problems.generator import ProblemGenerator
from csbench.problems.seeding import digest
from csbench.running.containment import messages
from csbench.running.containment.child.connection import SupervisorConnection
from csbench.running.containment.child.guard import SolverGuard
from csbench.running.containment.child.pending import PendingSolve
from csbench.running.containment.job import JobSettings
from csbench.running.containment.rows import over_time_limit
from csbench.running.containment.setup_cache import SetupKey, SetupResult
from csbench.solving.arguments import matrix_for
from csbench.solving.call import SetupCall
from csbench.solving.lazy_arrays import as_numpy
from csbench.solving.setup_seeds import gets_random_arguments
from csbench.solving.training import setup_call_in_study, training_recipe

#: A state counts as at least this large, because it may refer to things of unknown size, such as a process.
_MIN_STATE_BYTES = 10**6

#: These hints do not enter a key as text. For the first two, a set-up does not get the problem's values.
_SPECIAL_HINTS = ("rng", "noise_std", "acquisition")


class _KnownSetup(NamedTuple):
    result: SetupResult
    matrix_seed: object


class SetupRunner:
    """Finds the result of a set-up in this process, else in the worker's cache, and else runs it."""

    def __init__(
        self,
        settings: JobSettings,
        generator: ProblemGenerator,
        guard: SolverGuard,
        connection: SupervisorConnection,
    ) -> None:
        self._settings = settings
        self._generator = generator
        self._guard = guard
        self._connection = connection
        self._known: dict[SetupKey, _KnownSetup] = {}  # The most recently used comes last.
        self._noise_levels: dict[object, float | None] = {}

    def result_for(self, solve: PendingSolve) -> SetupResult:
        """Return the result of the set-up that a solve needs."""
        matrix_seed = None
        if solve.solver.component.setup_takes_matrix:
            matrix_seed = self._generator.matrix_seed(solve.point, solve.trial)
        key = self._key(solve, matrix_seed)
        if key in self._known:
            result = self._known.pop(key).result
        else:
            self._make_room(key, matrix_seed)
            result = self._from_workers_cache(key) or self._run(solve, key)
        self._known[key] = _KnownSetup(result, matrix_seed)
        return result

    def _key(self, solve: PendingSolve, matrix_seed: object) -> SetupKey:
        """Hash all that the set-up gets. Options that only the solver itself names are no part of that."""
        component = solve.solver.component
        point = solve.point
        keywords = component.setup_keywords

        all_options = json.loads(solve.entry.choice.params)
        options = {name: value for name, value in all_options.items() if name in keywords}
        hints = {
            name: repr(value)
            for name, value in solve.hints.items()
            if name in keywords and name not in _SPECIAL_HINTS
        }
        withheld = [name for name in solve.solver.withheld if name in keywords]
        learns = "examples" in keywords or "noise_std" in keywords
        training = training_recipe(component, point) if learns else None
        arguments = (component.name, component.domain, options, hints, withheld, training)

        acquisition = None
        if "acquisition" in keywords and "acquisition" in solve.hints:
            acquisition = _hash_of_content(solve.hints["acquisition"])
        if not component.setup_takes_matrix:
            return SetupKey(digest(*arguments), digest(point.seed, acquisition, self._noise_level(solve)))

        A = matrix_for(component, solve.problem, self._settings.memory)
        recipe = digest(*arguments, point.measurement.name, point.measurement.params, A.shape)
        # The seed of the matrix also seeds the examples and the set-up's random numbers.
        random_seed = matrix_seed if gets_random_arguments(component) else point.seed
        matrix = digest(random_seed, type(A).__name__, self._guard.fingerprint(A).hex(), acquisition)
        return SetupKey(recipe, matrix)

    def _noise_level(self, solve: PendingSolve) -> float | None:
        """Return the `noise_std` that a set-up gets, if it names that. It may depend on the matrix."""
        if "noise_std" not in solve.solver.component.setup_keywords:
            return None
        key = (solve.entry.label, solve.point.id, self._generator.matrix_seed(solve.point, solve.trial))
        if key not in self._noise_levels:
            self._noise_levels[key] = self._prepare(solve).hints.get("noise_std")
        return self._noise_levels[key]

    def _prepare(self, solve: PendingSolve) -> SetupCall:
        return setup_call_in_study(
            solve.solver, self._generator, solve.point, solve.problem, self._settings.memory
        )

    def _make_room(self, new_key: SetupKey, matrix_seed: object) -> None:
        """Forget the states that the new one replaces, and the oldest ones beyond the memory limit.

        Solves come trial by trial, so the same set-up on an earlier trial's matrix is not needed again.
        """
        total_bytes = 0
        for key, known in reversed(list(self._known.items())):
            total_bytes += max(_MIN_STATE_BYTES, known.result.size_in_bytes)
            is_replaced = key.recipe == new_key.recipe and known.matrix_seed != matrix_seed
            if is_replaced or total_bytes > self._settings.memory:
                del self._known[key]

    def _from_workers_cache(self, key: SetupKey) -> SetupResult | None:
        self._connection.send(messages.SetupWanted(key))
        reply = self._connection.receive()
        assert isinstance(reply, messages.CachedSetup)
        return reply.result

    def _run(self, solve: PendingSolve, key: SetupKey) -> SetupResult:
        call = self._prepare(solve)
        outcome = self._guard.run(call, messages.Stage.SET_UP, solve.number, setup_key=key)

        failure = outcome.failure
        if failure is None and call.stopwatch.wall > self._settings.setup_timeout:
            failure = over_time_limit(self._settings.setup_timeout)
        if failure:
            result = SetupResult.failed(failure, call.stopwatch.cpu)
        else:
            result = SetupResult(call.stopwatch.cpu, outcome.value)

        can_leave_this_process = result.state is None or not result.state.handles
        self._connection.send(messages.SetupFinished(key, result if can_leave_this_process else None))
        return result


def _hash_of_content(value: Any) -> str:
    """Hash the hint `acquisition`, or a part of it. Its `repr` would leave out most entries of an array."""
    if isinstance(value, Mapping):
        return digest(sorted((repr(name), _hash_of_content(part)) for name, part in value.items()))
    value = as_numpy(value)
    if isinstance(value, list | tuple):
        return digest([_hash_of_content(part) for part in value])
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return digest(value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest())
    try:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
    except Exception:  # Its content is unknown, so it must not be taken for any other value.
        return uuid.uuid4().hex
