"""The solver `nonlocal`: the loop of `pnp`, with a denoiser that keeps its groups for a few steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.denoisers._low_rank import filter_groups
from csbench_plugins.denoisers._patch_groups import PatchGroups, PatchSearch, find_groups
from csbench_plugins.solvers.denoising._admm import NoiseSchedule, plug_and_play


@csbench.solver(
    name="nonlocal",
    cite="after Dong, Shi, Li, Ma & Huang 2014; Zhang, Zhao & Gao 2014",
    matrix_free=True,
    complex_data=True,
    domain="signal",
)
def nonlocal_low_rank(
    A: Any,
    y: np.ndarray,
    *,
    shape: tuple[int, ...] | None = None,
    noise_std: float | None = None,
    steps: Count = 48,
    first_sigma: Positive = 2.0,
    last_sigma: Positive = 0.06,
    noise_weight: Positive = 0.5,
    patch_size: Count = PatchSearch.patch_size,
    group_size: Count = PatchSearch.group_size,
    search_radius: Count = PatchSearch.search_radius,
    stride: Count = PatchSearch.stride,
    regroup_every: Count = 6,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Nonlocal low rank: a strong baseline for photographs that needs no training.

    It seeks an image that fits the data, and in which each group of similar patches is nearly low-rank. The
    iteration is that of `pnp` with the denoiser `nonlocal`, whose help has the details. But the groups are
    found again only every few steps, which is faster, and their grid moves each time, which is more accurate.

    It follows the idea of the two papers, and is not a copy of either algorithm. Do not report its results
    under their names, NLR-CS and GSR.

    Parameters
    ----------
    steps
        The number of iterations.
    first_sigma, last_sigma
        The noise level that the first and the last iteration remove, as fractions of the image's standard
        deviation.
    noise_weight
        The factor on the variance of the noise in y. A larger one gives a smoother image from noisy data.
    patch_size
        The side of a patch, in pixels. It is at most a quarter of the image's side. A patch of a 1-D signal
        has the square of this many samples.
    group_size
        The number of patches in a group.
    search_radius
        How many pixels a patch may lie from its reference patch, along each side.
    stride
        The distance between reference patches. It is at most the side of a patch.
    regroup_every
        The number of iterations for which the groups are kept.
    """
    denoiser = _RegroupingDenoiser(PatchSearch(patch_size, group_size, search_radius, stride), regroup_every)
    schedule = NoiseSchedule(steps, first_sigma, last_sigma, noise_weight)
    return plug_and_play(A, y, shape, noise_std, denoiser, schedule, callback)


class _RegroupingDenoiser:
    """The nonlocal denoiser, for a sequence of images so alike that several can share their groups."""

    _groups: PatchGroups

    def __init__(self, search: PatchSearch, regroup_every: int) -> None:
        self._search = search
        self._regroup_every = regroup_every
        self._calls = 0

    def __call__(self, image: np.ndarray, sigma: float) -> np.ndarray:
        earlier_groupings, calls_since_grouping = divmod(self._calls, self._regroup_every)
        if calls_since_grouping == 0:
            self._groups = find_groups(image, self._search, shift=earlier_groupings)
        self._calls += 1
        return filter_groups(image, self._groups, sigma, threshold=1.0)
