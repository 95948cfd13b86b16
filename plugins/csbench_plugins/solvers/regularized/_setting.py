"""What the regularized solvers share: the data's own units, and schedules of eps and lambda in them.

The thesis gives eps and lambda as absolute numbers, which suit entries of x near 1 and orthonormal rows.
Options keep that meaning; whatever is not given is worked out here, so that the defaults are scale-free.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, common_row_length, orthonormalize, spectral_norm
from csbench_plugins.solvers._continuation import Stage, geometric, growing

#: The last eps without noise, as a share of the peak.
_FINEST = 1e-5


@dataclass(frozen=True)
class Given:
    """The user's part of a schedule. `lam` stands for both `lam_first` and `lam_last`."""

    eps_first: float | None = None
    eps_last: float | None = None
    lam: float | None = None
    lam_first: float | None = None
    lam_last: float | None = None

    @property
    def fixes_lam(self) -> bool:
        return bool(self.lam or self.lam_first or self.lam_last)

    def stages(self, eps: tuple[float, float], lam: tuple[float, float], steps: list[int]) -> list[Stage]:
        """Geometric schedules (3.32, 3.35), with `eps` and `lam` for the ends that were not given."""
        eps_ends = _ends(self.eps_first, self.eps_last, eps)
        lam_ends = _ends(self.lam_first or self.lam, self.lam_last or self.lam, lam)
        return list(map(Stage, geometric(*eps_ends, len(steps)), geometric(*lam_ends, len(steps)), steps))


def _ends(first: float | None, last: float | None, default: tuple[float, float]) -> tuple[float, float]:
    """A default end gives way, rather than make the schedule rise."""
    last = last or min(default[1], first or default[1])
    return first or max(default[0], last), last


class Setting:
    """A problem and its scales. If `exact`, dense rows are orthonormalised, which speeds up every stage."""

    def __init__(self, A: Any, y: np.ndarray, noise_std: float | None, exact: bool = False) -> None:
        if exact and isinstance(A, np.ndarray):
            A, y = orthonormalize(A, y)
            length: float | None = 1.0
        else:
            length = common_row_length(A)
        self.A, self.y = A, y
        self.orthogonal = length is not None
        #: The spectral norm of A.
        self.gain = length or spectral_norm(A) or 1.0
        #: A' y in the units of x: the shortest solution, if the rows are orthogonal.
        self.rough = adjoint(A)(y) / self.gain**2
        self.peak = float(np.abs(self.rough).max())
        #: The noise in the units of x.
        self.noise = (noise_std or 0.0) / self.gain

    def zero(self) -> csbench.Recovery:
        """The answer where `peak` is 0: no x fits better than 0, and none has a lower penalty."""
        return csbench.Recovery(np.zeros(self.A.shape[1]), iterations=0, products=1, converged=True)

    def steps(self, given: int | None, stages: int, enough: int = 3) -> list[int]:
        """Each stage's steps. Rows that are not orthogonal need more than is `enough` for those that are."""
        return growing((enough if self.orthogonal else 20) if given is None else given, stages)

    def lam(self, p: float, eps: float, stiffness: float) -> float:
        """The lambda at which the penalty's curvature at 0 is `stiffness` times the data term's largest."""
        return stiffness / p * eps ** (2 - p) * self.gain**2

    def stages(self, p: float, given: Given, steps: list[int], block_size: int = 1) -> list[Stage]:
        """For sparse x: eps falls from above any block to the noise. Lambda follows, less far if noisy."""
        default = (self.peak * block_size**0.5, max(self.noise, _FINEST * self.peak))
        first, last = _ends(given.eps_first, given.eps_last, default)
        lam_last = max(self.lam(p, last, 0.1), self.lam(p, self.noise, 2.0))
        return given.stages((first, last), (self.lam(p, first, 0.1), lam_last), steps)
