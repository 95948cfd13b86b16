"""Choose the seed that the global random generators get for a set-up in a study.

One run of a set-up serves many problems, and any of them may be the first. So its seed may depend only on
what all of them have in common.
"""

from csbench.components.component import Component
from csbench.problems.linear import forward, norm, probe_vector
from csbench.problems.problem import Problem
from csbench.solving.arguments import private_view
from csbench.solving.global_generators import global_seed

#: The keywords for which a set-up gets random values, drawn from the seed of its matrix.
_RANDOM_KEYWORDS = frozenset({"examples", "noise_std", "rng"})


def gets_random_arguments(solver: Component) -> bool:
    """Say whether a set-up must run again for a new seed of the matrix, even if the matrix is the same."""
    return not _RANDOM_KEYWORDS.isdisjoint(solver.setup_keywords)


def setup_seed(solver: Component, problem: Problem, study_seed: int, training_seed: object) -> int:
    """Return the seed for a set-up, whose random arguments, if it has any, come from `training_seed`."""
    if gets_random_arguments(solver) or not solver.setup_takes_matrix:
        return global_seed("set-up", solver.name, training_seed)
    # A number that tells matrices apart. It is rounded, so that every machine computes the same.
    A = private_view(problem.matrix(solver.domain))
    gain = norm(forward(A)(probe_vector(A.shape[1], A.dtype)))
    return global_seed("set-up", solver.name, study_seed, f"{gain:.6g}")
