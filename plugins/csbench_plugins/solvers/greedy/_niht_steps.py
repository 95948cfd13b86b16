"""The compiled steps of normalised iterative hard thresholding, whose main loop is in `niht.py`.

Entries are measured as if the columns of A had unit length: the squared size of entry i is |x[i]|^2 times
`squared_lengths[i]`, the squared length of its column.
"""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import abs2, squared_norm


@kernel
def restrict_to_support(
    gradient: np.ndarray, support: np.ndarray, squared_lengths: np.ndarray, direction: np.ndarray
) -> float:
    """Write the gradient's part on the support into `direction`, and return its squared size."""
    for i in range(len(direction)):
        direction[i] = 0
    squared_size = 0.0
    for i in support:
        direction[i] = gradient[i]
        squared_size += abs2(gradient[i]) * squared_lengths[i]
    return squared_size


@kernel
def support_changes(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squared_lengths: np.ndarray
) -> bool:
    """Return whether any of the k largest entries of x + mu gradient lies outside the support."""
    inside, outside = _squared_sizes(x, mu, gradient, support, squared_lengths)
    return (outside > inside.min()).sum() > 0  # Unlike `any`, a sum vectorises.


@kernel
def hard_threshold_move(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squared_lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Keep the k largest entries of x + mu gradient, where k is the size of the support.

    Return the move from x to that vector, the new support, and the squared size of the move.
    """
    k = len(support)
    inside, outside = _squared_sizes(x, mu, gradient, support, squared_lengths)
    newcomers = np.flatnonzero(outside > inside.min())  # Only these few entries can enter the support.
    candidates = np.concatenate((support, newcomers))
    move_largest_to_front(candidates, np.concatenate((inside, outside[newcomers])), k)

    move = np.zeros_like(x)
    squared_move = 0.0
    for rank, i in enumerate(candidates):
        move[i] = mu * gradient[i] if rank < k else -x[i]
        squared_move += abs2(move[i]) * squared_lengths[i]
    return move, candidates[:k], squared_move


@kernel
def apply_move(
    x: np.ndarray, residual: np.ndarray, factor: float, move: np.ndarray, A_move: np.ndarray
) -> tuple[float, float]:
    """Add `factor` times the move to x, and update the residual from the product `A_move`.

    Return the norm of the new residual, and the norm of its change.
    """
    for i in range(len(x)):
        x[i] += factor * move[i]
    for i in range(len(residual)):
        residual[i] -= factor * A_move[i]
    return np.sqrt(squared_norm(residual)), factor * np.sqrt(squared_norm(A_move))


@kernel
def _squared_sizes(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squared_lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared sizes of the entries of x + mu gradient, inside and outside the support.

    The first array has k entries. The second has n, with zeros on the support.
    """
    outside = np.empty(len(x))
    for i in range(len(x)):
        outside[i] = abs2(x[i] + mu * gradient[i]) * squared_lengths[i]
    inside = outside[support]
    for i in support:
        outside[i] = 0
    return inside, outside


@kernel
def move_largest_to_front(indices: np.ndarray, sizes: np.ndarray, k: int) -> None:
    """Reorder `indices` and `sizes` together so that the k largest sizes come first (Hoare's quickselect)."""
    low = 0
    high = len(indices) - 1
    while low < k <= high:
        pivot = sizes[k]
        left = low
        right = high
        while left <= right:
            while sizes[left] > pivot:
                left += 1
            while sizes[right] < pivot:
                right -= 1
            if left <= right:
                sizes[left], sizes[right] = sizes[right], sizes[left]
                indices[left], indices[right] = indices[right], indices[left]
                left += 1
                right -= 1
        if right < k:
            low = left
        if k < left:
            high = right
