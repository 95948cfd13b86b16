"""Decide for which calls the global random generators are seeded.

Seeding them takes some 30 microseconds, which is a noticeable part of a very quick solve, and few solvers use
them. So it is left out for a quick solver that has not used them so far. If that solver does draw from them
after all, its call is made again with a seed. The results are the same as if every call had been seeded.
"""

from csbench.solving.call import SolverCall
from csbench.solving.global_generators import GeneratorWatch

#: Beside a call of this many CPU seconds, seeding costs next to nothing, and repeating the call would.
_QUICK_CALL_SECONDS = 0.002


class SeedingPolicy:
    """Remembers, by their labels, which solvers are quick and which draw from the global generators."""

    def __init__(self) -> None:
        self._watch = GeneratorWatch()
        self._drawing_labels: set[str] = set()
        self._exempt_labels: set[str] = set()

    def is_needed(self, label: str) -> bool:
        """Say whether the next call of a solver should be seeded."""
        # If anything else has drawn from them since the last call, the watch must start anew from a seed.
        return label not in self._exempt_labels or self._watch.may_have_been_used()

    def after_call(self, label: str, call: SolverCall) -> bool:
        """Learn from a call that has been made, and say whether it would give the same result again."""
        if label in self._drawing_labels:
            return True
        if call.seed is not None:
            self._watch.follow(call.seed)
        has_drawn = self._watch.may_have_been_used()
        if has_drawn:
            self._drawing_labels.add(label)

        if has_drawn or call.stopwatch.cpu > _QUICK_CALL_SECONDS:
            self._exempt_labels.discard(label)
        else:
            self._exempt_labels.add(label)
        return call.seed is not None or not has_drawn
