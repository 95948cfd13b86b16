"""The schedules of eps and lambda in the regularized least-squares (RLS) solvers.

These solvers minimise |A x - y|^2 / 2 + lambda P(x), where the penalty P is smoothed by eps.

Both parameters decrease geometrically from stage to stage, as in (3.32) and (3.35) of Pant 2012. The user
may set either end of either one. The other ends get defaults from the scales of the problem.
"""

from dataclasses import dataclass

from csbench_plugins.solvers._schedules import (
    ContinuationStage,
    geometric_sequence,
    growing_step_limits,
    make_stage,
)
from csbench_plugins.solvers.regularized._scaling import ScaledSystem

#: The default last eps without noise, as a fraction of the rough solution's largest entry.
_RELATIVE_EPS_LAST = 1e-5
#: By default, lambda keeps the penalty's curvature at 0 at this multiple of the data term's largest.
_CURVATURE_RATIO = 0.1
#: With noise, lambda has a floor. At the floor that multiple is `_CURVATURE_RATIO_AT_NOISE`, if eps is taken
#: to be the level of the noise.
_CURVATURE_RATIO_AT_NOISE = 2.0

#: The default of the option `steps` if the rows of A are orthogonal: for single entries, and for blocks.
ENTRY_STEPS = 3
BLOCK_STEPS = 10
#: The default of `steps` for any other A, on which conjugate gradients converge more slowly.
_NON_ORTHOGONAL_STEPS = 20


@dataclass(frozen=True)
class Endpoints:
    """The values of a parameter in the first and in the last stage."""

    first: float
    last: float

    def overridden(self, first: float | None, last: float | None) -> "Endpoints":
        """Replace these default ends by those that are not None.

        A default end that remains is moved, if the parameter would otherwise rise from stage to stage.
        """
        if not last:
            last = min(self.last, first) if first else self.last
        if not first:
            first = max(self.first, last)
        return Endpoints(first, last)


@dataclass(frozen=True)
class ScheduleOptions:
    """The options of a solver that shape its schedule. None means that the user did not set one.

    Attributes
    ----------
    eps_first, eps_last
        The smoothing in the first and the last stage.
    lam
        A constant weight of the penalty. It stands in for `lam_first` and for `lam_last`.
    lam_first, lam_last
        The weight of the penalty in the first and the last stage.
    tol
        The length of a step that ends a stage.
    """

    eps_first: float | None = None
    eps_last: float | None = None
    lam: float | None = None
    lam_first: float | None = None
    lam_last: float | None = None
    tol: float | None = None

    @property
    def sets_lam(self) -> bool:
        """Whether the user set any value of lambda."""
        return bool(self.lam or self.lam_first or self.lam_last)


def rls_step_limits(system: ScaledSystem, steps: int | None, stages: int, orthogonal_steps: int) -> list[int]:
    """Return the step limit of each stage. On orthogonal rows, `steps` defaults to `orthogonal_steps`."""
    if steps is None:
        steps = orthogonal_steps if system.has_orthogonal_rows else _NON_ORTHOGONAL_STEPS
    return growing_step_limits(steps, stages)


def geometric_schedule(
    options: ScheduleOptions, default_eps: Endpoints, default_lam: Endpoints, step_limits: list[int]
) -> list[ContinuationStage]:
    """Return one stage for each step limit, using the defaults for the ends that the user did not set."""
    eps_ends = default_eps.overridden(options.eps_first, options.eps_last)
    lam_ends = default_lam.overridden(options.lam_first or options.lam, options.lam_last or options.lam)
    eps_values = geometric_sequence(eps_ends.first, eps_ends.last, len(step_limits))
    lam_values = geometric_sequence(lam_ends.first, lam_ends.last, len(step_limits))
    return [
        make_stage(eps, lam, max_steps, options.tol)
        for eps, lam, max_steps in zip(eps_values, lam_values, step_limits, strict=True)
    ]


def sparse_schedule(
    system: ScaledSystem, p: float, options: ScheduleOptions, step_limits: list[int], block_size: int = 1
) -> list[ContinuationStage]:
    """Return the schedule for a sparse or a block-sparse signal.

    By default, eps starts above the norm of every block of the rough solution, and ends at the noise level.
    Lambda decreases along with eps. With noise it ends higher, so that the noise is not fitted.
    """
    default_eps = Endpoints(
        first=system.peak * block_size**0.5,
        last=max(system.noise, _RELATIVE_EPS_LAST * system.peak),
    )
    eps = default_eps.overridden(options.eps_first, options.eps_last)

    lam_for_noise = system.lam_for_curvature(p, system.noise, _CURVATURE_RATIO_AT_NOISE)
    default_lam = Endpoints(
        first=system.lam_for_curvature(p, eps.first, _CURVATURE_RATIO),
        last=max(system.lam_for_curvature(p, eps.last, _CURVATURE_RATIO), lam_for_noise),
    )
    return geometric_schedule(options, eps, default_lam, step_limits)
