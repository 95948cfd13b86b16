"""Running each set-up once for a matrix and a training distribution, and remembering how it ended."""

import contextvars
import json
from collections.abc import Callable
from typing import Any

from csbench.problems.generator import ProblemGenerator
from csbench.problems.seeding import digest
from csbench.running.containment.child.arguments import Task
from csbench.running.containment.child.conduct import Conduct
from csbench.running.containment.child.faults import verdict_on
from csbench.running.containment.child.states import Frozen, freeze
from csbench.running.containment.protocol import SET_UP, SetUp, SetUpKey, over_time
from csbench.solving.stopwatch import Stopwatch

#: A state counts as at least this large, since its handles cannot be weighed.
_LEAST_BYTES = 10**6


class SetUps:
    """`tell` and `ask` reach the supervisor, whose shelf of set-ups outlives this process."""

    def __init__(
        self, builder: ProblemGenerator, conduct: Conduct, tell: Callable[..., None], ask: Callable[..., Any]
    ) -> None:
        self.builder, self.conduct, self.tell, self.ask = builder, conduct, tell, ask
        self._known: dict[SetUpKey, tuple[object, SetUp]] = {}

    def get(self, task: Task, timeout: float) -> SetUp:
        key, draw = self._key(task), self.builder.matrix_seed(task.point, task.trial)
        _, found = self._known.pop(key, (None, None))
        if found is None:
            self._make_room(key, draw)
            found = self.ask("recall", key) or self._run(task, key, timeout)
        self._known[key] = draw, found
        return found

    def _key(self, task: Task) -> SetUpKey:
        """All that the set-up is given. Options that only the solve names are no part of it."""
        solver, point, named = task.solver, task.point, task.solver.setup_keywords
        options = {k: v for k, v in json.loads(task.entrant.choice.params).items() if k in named}
        hints = {k: repr(v) for k, v in task.hints().items() if k in named and k not in ("rng", "noise_std")}
        learns = "examples" in named or "noise_std" in named
        source = [(c.name, c.params) for c in (point.signal, point.noise)] + [point.k] if learns else None
        draw = self.builder.matrix_seed(point, task.trial) if learns or "rng" in named else None
        withheld = [name for name in task.entrant.withhold if name in named]
        recipe = solver.name, solver.domain, options, hints, withheld, source
        matrix = digest(draw, type(task.A).__name__, self.conduct.imprint(task.A).hex())
        return SetUpKey(
            digest(recipe, task.A.shape, point.measurement.name, point.measurement.params), matrix
        )

    def _make_room(self, key: SetUpKey, draw: object) -> None:
        """Solves come trial by trial, so the states of other trials' matrices go first; then the oldest."""
        size = 0
        for other, (its_draw, known) in reversed(list(self._known.items())):
            size += max(_LEAST_BYTES, len(known.state.content) if known.state else 0)
            if size > self.conduct.memory or (other.recipe == key.recipe and its_draw != draw):
                del self._known[other]

    def _run(self, task: Task, key: SetUpKey, timeout: float) -> SetUp:
        setup: Any = task.solver.setup
        A, keywords = task.handed(), task.setup_arguments(self.builder)
        self.tell(SET_UP, self.conduct.begin(task), key, timeout)
        state: Frozen | None = None
        failure = None
        watch = Stopwatch()
        try:
            with watch:
                made = contextvars.copy_context().run(setup, A, **keywords)
            state = freeze(made, A)
        except (Exception, KeyboardInterrupt, GeneratorExit) as error:
            failure = error
        status, message = self.conduct.end(task, watch.wall, failure) or verdict_on(failure)
        if status == "ok" and watch.wall > timeout:
            status, message = "timeout", over_time(timeout)
        found = SetUp(watch.cpu, state) if status == "ok" else SetUp.failed(status, message, watch.cpu)
        self.tell("shelve", key, None if found.state and found.state.handles else found)
        return found
