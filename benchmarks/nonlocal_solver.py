"""Measures the solver `nonlocal` against its bare linear algebra, an SVD of each group, and `tv`.

The problem is block sensing of a photograph at 25%, with blocks of 33 x 33 pixels.
"""

import math
from typing import Any

import numpy as np

import csbench
from benchmarks._measure import Result, Task, median_cpu_seconds
from csbench.components.registry import installed
from csbench.toolkit import kernel
from csbench_datasets import images
from csbench_plugins.denoisers._low_rank import SHARPENING_ROUNDS, weak_part
from csbench_plugins.denoisers._patch_groups import PatchSearch, find_groups

_BLOCK_SIDE = 33
_BLOCK_ROWS = 272
#: The noise level at which the bare filter runs. It has no effect on the time.
_SIGMA = 10.0


def measure(quick: bool) -> list[Result]:
    """Time whole solves, and the same numbers of products and of filtered groups without anything else."""
    side = 64 if quick else 256
    image = images.load("camera", side)
    A = _block_operator(side)
    y = A @ image.ravel()

    def solve(name: str) -> csbench.Recovery:
        return csbench.solve(A, y, name, shape=image.shape)

    recovery = solve("nonlocal")
    steps = recovery.iterations or 0
    groups = _centred_groups(image)
    seconds = median_cpu_seconds(
        {
            "nonlocal": lambda: solve("nonlocal"),
            "tv": lambda: solve("tv"),
            "products": _products_task(A, y, recovery.products or 0),
            "filters": lambda: _filter_all(groups, _SIGMA**2, SHARPENING_ROUNDS, steps),
            "one round of SVDs": lambda: np.linalg.svd(groups, full_matrices=False),
        },
        rounds=1 if quick else 3,
    )

    references = {
        "its bare linear algebra": (seconds["products"] + seconds["filters"], 1.5),
        "its products and an SVD of each group": (
            seconds["products"] + steps * seconds["one round of SVDs"],
            1.5,
        ),
        "`tv`": (seconds["tv"], None),
    }
    results = []
    for name, (reference, target) in references.items():
        detail = f"{seconds['nonlocal']:.3g} s / {reference:.3g} s"
        ratio = seconds["nonlocal"] / reference
        results.append(Result(f"`nonlocal` at {side} x {side}, over {name}", ratio, detail, at_most=target))
    return results


def _block_operator(side: int) -> Any:
    """Return the built-in measurement `blocks` for a square image."""
    m = _BLOCK_ROWS * math.ceil(side / _BLOCK_SIDE) ** 2
    blocks = installed().get("measurement", "blocks").function
    return blocks(shape=(side, side), m=m, rng=np.random.default_rng(0), size=_BLOCK_SIDE).A


def _centred_groups(image: np.ndarray) -> np.ndarray:
    """Return the matrices that one iteration filters, with the axes groups, patches and pixels."""
    groups = find_groups(image, PatchSearch(), shift=1)
    matrices = image.ravel()[groups.corners[:, :, None] + groups.offsets]
    return matrices - matrices.mean(axis=1, keepdims=True)


def _products_task(A: Any, y: np.ndarray, products: int) -> Task:
    def multiply() -> None:
        for _ in range(products // 2):
            A.matvec(A.rmatvec(y))

    return multiply


@kernel
def _filter_all(groups: np.ndarray, squared_threshold: float, rounds: int, steps: int) -> None:
    """Do the matrix products and the inverse of every group in every step, with no search and no copying."""
    patch_pixels = groups.shape[2]
    workspace = np.empty((3, patch_pixels, patch_pixels))
    out = np.empty_like(groups[0])
    for _ in range(steps):
        for index in range(len(groups)):
            weak_part(groups[index], squared_threshold, rounds, workspace, out)
