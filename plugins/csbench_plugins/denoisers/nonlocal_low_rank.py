"""The denoiser `nonlocal`. `_patch_groups` finds similar patches, and `_low_rank` filters them."""

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.denoisers._low_rank import filter_groups
from csbench_plugins.denoisers._patch_groups import PatchSearch, find_groups
from csbench_plugins.denoisers.total_variation import total_variation


@csbench.denoiser(
    name="nonlocal", cite="after Dong, Shi, Li, Ma & Huang 2014; Zhang, Zhao & Gao 2014", complex_data=True
)
def nonlocal_low_rank(
    image: np.ndarray,
    sigma: float,
    *,
    threshold: Positive = 1.2,
    patch_size: Count = PatchSearch.patch_size,
    group_size: Count = PatchSearch.group_size,
    search_radius: Count = PatchSearch.search_radius,
    stride: Count = PatchSearch.stride,
) -> np.ndarray:
    """Low-rank approximation of groups of similar patches, for images and 1-D signals.

    Each reference patch is stacked with its nearest patches into a matrix, and their mean is removed. The
    singular values that noise could explain are dropped, and the patches are averaged back into the image.

    Departures from print:
    - The threshold is smooth, which needs no SVD. It keeps half of a singular value that lies exactly on it,
      97% of one that is twice as large, and 3% of one that is half as large.
    - Patches are compared in a copy of the image that `tv` has denoised. Otherwise strong noise would decide
      the groups, and survive in their means.

    Parameters
    ----------
    threshold
        The threshold, in units of the largest singular value of a group of pure noise.
    patch_size
        The side of a patch, in pixels. It is at most a quarter of the image's side. A patch of a 1-D signal
        has the square of this many samples.
    group_size
        The number of patches in a group.
    search_radius
        How many pixels a patch may lie from its reference patch, along each side.
    stride
        The distance between reference patches. It is at most the side of a patch.
    """
    guide = total_variation(image, sigma, weight=1.0)
    groups = find_groups(guide, PatchSearch(patch_size, group_size, search_radius, stride))
    return filter_groups(image, groups, sigma, threshold)
