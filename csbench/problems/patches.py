"""Cut patches at random places from images and recordings, for a solver to train on."""

from collections.abc import Iterator, Sequence

import numpy as np

from csbench.errors import Skip
from csbench.problems.items import DatasetItem, ItemReader, values_of
from csbench.problems.windows import complete_stretches

Shape = tuple[int, ...]


def fits(shape: Shape, extent: Shape) -> bool:
    """Say whether an array of the shape `extent` has room for a patch."""
    return len(shape) == len(extent) and all(side <= room for side, room in zip(shape, extent, strict=True))


def random_patches(
    values: np.ndarray, shape: Shape, count: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield patches of an array that has room for them. Those of a recording avoid its missing samples."""
    if values.ndim == 1:
        starts, lengths = complete_stretches(values)
        places = np.maximum(lengths - shape[0] + 1, 0)
        stretches = rng.choice(len(starts), count, p=places / places.sum())
        corners = (starts[stretches] + rng.integers(places[stretches]))[:, None]
    else:
        corners = rng.integers(np.subtract(values.shape, shape) + 1, size=(count, len(shape)))
    for corner in corners:
        yield values[tuple(slice(first, first + side) for first, side in zip(corner, shape, strict=True))]


class ItemSampler:
    """Takes the training items in a random order. None is taken again before all others have been taken."""

    def __init__(self, items: Sequence[DatasetItem], reader: ItemReader, rng: np.random.Generator) -> None:
        self._items = items
        self._reader = reader
        self._rng = rng
        self._waiting: dict[Shape, list[DatasetItem]] = {}

    def patches(self, count: int, shape: Shape) -> Iterator[tuple[int, np.ndarray]]:
        """Yield `count` patches, each with its place in a random order. An item is read only once."""
        places_by_item: dict[int, list[int]] = {}
        chosen = [self._next_item(shape) for _ in range(count)]
        for place, item in enumerate(chosen):
            places_by_item.setdefault(id(item), []).append(place)
        for places in places_by_item.values():
            values = values_of(self._reader.whole(chosen[places[0]]))
            yield from zip(places, random_patches(values, shape, len(places), self._rng), strict=True)

    def _next_item(self, shape: Shape) -> DatasetItem:
        if not self._waiting.get(shape):
            large_enough = [item for item in self._items if fits(shape, item.extent)]
            if not large_enough:
                raise Skip(
                    f"no training item is large enough for an example of shape {shape}; "
                    "ask for smaller patches with examples(count, shape=...)"
                )
            order = self._rng.permutation(len(large_enough))
            self._waiting[shape] = [large_enough[index] for index in order]
        return self._waiting[shape].pop()
