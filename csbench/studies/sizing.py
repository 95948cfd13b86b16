"""Working out the sizes n, m and k of a point.

A study gives them directly or as ratios. A generator may overrule the study: an image fixes n, and a matrix
from a file fixes m and n. A generator may also reject sizes for which it cannot build a problem. It does
these two things through the functions `sizes` and `rejects` of its declaration.
"""

import inspect
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from csbench.components import options
from csbench.components.component import call_named
from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.problems.items import DatasetItem
from csbench.studies import limits
from csbench.studies.axes import rounded
from csbench.studies.schema import ALTERNATIVE_SIZES, RATIOS, StudySettings

_REAL_BYTES = 8
_COMPLEX_BYTES = 16

#: Rows store the seed as a signed 64-bit integer.
_SEED_LIMIT = 2**63

#: A pattern that fixes m counts as having the study's ratio if it misses that by at most this share.
_RATIO_TOLERANCE = 0.05


class PointBuilder:
    """Builds the points of a grid.

    Attributes
    ----------
    remarks
        A sentence for the user about each size of the study that a generator has overruled so far.
    """

    def __init__(self, settings: StudySettings, registry: Registry) -> None:
        self._settings = settings
        self._components = registry.components
        self._reasons_by_shape: dict[object, str | None] = {}
        self.remarks: set[str] = set()

    def point(
        self,
        given: Mapping[str, Any],
        generators: Sequence[ComponentChoice],
        item: DatasetItem | None = None,
    ) -> GridPoint:
        """Build a point. `given` holds one value of the seed and of each size that the study states.

        `generators` are the signal, the measurement and the noise. If the signal is a data set, `item` is the
        one whose shape the point gets.
        """
        signal, measurement, noise = generators
        sizes = self._direct_sizes(given, signal, measurement, item)
        n, m, k = sizes["n"], sizes["m"], sizes["k"]
        nominal_delta = sizes.get("delta")
        if n is None:
            raise InputError("the size n is missing")
        if m is None:
            if "delta" not in given:
                raise InputError("the size m (or delta = m/n) is missing")
            m = rounded(given["delta"] * n)
        if item and nominal_delta is None and _is_near(m / n, given.get("delta"), n):
            nominal_delta = float(given["delta"])
        if k is None:
            k = self._derived_k(given, m, signal)

        entry_bytes = _COMPLEX_BYTES if measurement.options.get("field") == "complex" else _REAL_BYTES
        measurement_component = self._components["measurement", measurement.name]
        limits.check_sizes(n, m, measurement_component, entry_bytes, self._settings.memory)
        seed = given.get("seed", 0)
        fixed_matrix = self._settings.fixed_matrix
        return GridPoint(seed, n, m, k, signal, measurement, noise, fixed_matrix, nominal_delta=nominal_delta)

    def why_impossible(self, point: GridPoint) -> str | None:
        """Return the reason why no problem can be built at this point, or None if one can."""
        if point.source is None:
            return self._why_impossible(point, shape=None)
        key = (point.setting_id, point.source.item.shape)
        if key not in self._reasons_by_shape:
            self._reasons_by_shape[key] = self._why_impossible(point, point.source.item.shape)
        return self._reasons_by_shape[key]

    def _why_impossible(self, point: GridPoint, shape: tuple[int, ...] | None) -> str | None:
        if point.k is not None and point.k > point.n:
            return "k > n"
        if point.m < 1:
            return "m < 1"
        sizes = {"n": point.n, "m": point.m, "k": point.k, "delta": None, "shape": shape}
        signal_sizes = self._call_declared(point.signal, "sizes", sizes) or {}
        sizes["shape"] = signal_sizes.get("shape", shape)
        for generator in point.choices:
            reason = self._call_declared(generator, "rejects", sizes)
            if reason:
                return f"{generator.name}: {reason}"
        return None

    def _direct_sizes(
        self,
        given: Mapping[str, Any],
        signal: ComponentChoice,
        measurement: ComponentChoice,
        item: DatasetItem | None,
    ) -> dict[str, Any]:
        """Return n, m and k as the generators fix them, or else as the study gives them, or else None.

        The result also holds "delta" if the measurement states its nominal ratio.
        """
        sizes: dict[str, Any] = {key: given.get(key) for key in ("n", "m", "k")}
        fixed: dict[str, int] = {}
        shape = None
        # The signal goes first, because the measurement may depend on its length and its shape.
        for generator in (signal, measurement):
            if item and generator is signal:
                declared: dict[str, Any] = {"n": math.prod(item.shape), "shape": item.shape}
            else:
                known = sizes | {"delta": given.get("delta"), "shape": shape}
                declared = dict(self._call_declared(generator, "sizes", known) or {})
            shape = declared.pop("shape", None)
            if "delta" in declared:
                sizes["delta"] = _checked_ratio(generator, declared.pop("delta"))
            for key, size in declared.items():
                if fixed.setdefault(key, int(size)) != size:
                    subject = f"the item {item.name!r}" if item else f"signal {signal.name!r}"
                    raise InputError(
                        f"{subject} has {key} = {fixed[key]}, "
                        f"but measurement {measurement.name!r} has {key} = {size}"
                    )
                if key == "m" and "delta" in sizes and "delta" in given:
                    self._remark_on_ratio(generator, sizes["delta"], given["delta"])
                else:
                    self._remark_if_overruled(generator, key, size, given)
            sizes |= fixed
        return sizes

    def _remark_on_ratio(self, measurement: ComponentChoice, stated: float, asked_for: float) -> None:
        if not math.isclose(stated, asked_for):
            self.remarks.add(f"measurement {measurement.name!r} sets delta to {stated:g}, not the study's")

    def _derived_k(self, given: Mapping[str, Any], m: int, signal: ComponentChoice) -> int | None:
        """Return k from the study's `rho` or `blocks`, or None for a signal that needs no k."""
        if "rho" in given:
            return rounded(given["rho"] * m)
        if "blocks" in given:
            return given["blocks"] * self._block_size(signal)
        if "k" in self._components["signal", signal.name].required:
            raise InputError(f"the size k (or rho = k/m) is missing, and signal {signal.name!r} needs it")
        return None

    def _block_size(self, signal: ComponentChoice) -> int:
        values = options.resolved(self._components["signal", signal.name], signal.options)
        if not values.get("block_size"):
            raise InputError(f"blocks needs a signal with a block_size, and {signal.name!r} has none; give k")
        return int(values["block_size"])

    def _remark_if_overruled(
        self, generator: ComponentChoice, key: str, size: int, given: Mapping[str, Any]
    ) -> None:
        """Add a remark if the study gives a size that the generator has fixed, other than with that value."""
        for study_key in _keys_that_give(key):
            if study_key not in given or (study_key == key and given[key] == size):
                continue
            subject = f"{generator.kind} {generator.name!r}"
            if key == "m" and self._takes_delta(generator):
                self.remarks.add(f"{subject} sets m to fit its pattern")
            else:
                self.remarks.add(f"{subject} sets {key}, so {study_key} is not used for it")

    def _takes_delta(self, generator: ComponentChoice) -> bool:
        """Return whether a generator takes the study's ratio into account when it fixes m."""
        function = self._components[generator.kind, generator.name].sizes
        return function is not None and "delta" in inspect.signature(function).parameters

    def _call_declared(self, generator: ComponentChoice, function_name: str, sizes: Mapping[str, Any]) -> Any:
        """Call a generator's `sizes` or `rejects` function. Return None if it declares no such function."""
        component = self._components[generator.kind, generator.name]
        function = getattr(component, function_name)
        if function is None:
            return None
        try:
            # An option that is called delta or shape takes the place of ours. One called n, m or k does not.
            arguments = {**sizes, **options.resolved(component, generator.options)}
            arguments.update(n=sizes["n"], m=sizes["m"], k=sizes["k"])
            return call_named(function, arguments)
        except InputError as error:
            reason = str(error)
        except Exception as error:
            reason = f"its {function_name} raised {type(error).__name__}: {error}"
        raise InputError(f"{generator.kind} {generator.name!r}: {reason}")


def _is_near(ratio: float, asked_for: float | None, n: int) -> bool:
    """Say whether m / n is the study's delta, but for the rounding of m or of a sampling pattern."""
    return asked_for is not None and abs(ratio - asked_for) <= max(1 / n, _RATIO_TOLERANCE * asked_for)


def _checked_ratio(generator: ComponentChoice, ratio: Any) -> float:
    if not isinstance(ratio, Real) or not 0 <= float(ratio) < math.inf:
        raise InputError(
            f"{generator.kind} {generator.name!r}: its sizes gave delta = {ratio!r}, not a ratio"
        )
    return float(ratio)


def _keys_that_give(size: str) -> tuple[str, ...]:
    """Return the keys by which a study can give a size, such as m and delta for m."""
    for alternatives in ALTERNATIVE_SIZES:
        if size in alternatives:
            return alternatives
    return (size,)


def checked_size(key: str, value: Any) -> Any:
    """Check one value of a size or of the seed. Return a ratio as it is, and any other as an int."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf
    if key in RATIOS:
        if is_number and value <= limits.MAX_SIZE:
            return value
        raise InputError(f"{key} must be a ratio, zero or more, not {value!r}")

    smallest = 1 if key in ("n", "m") else 0
    limit = _SEED_LIMIT if key == "seed" else math.inf
    if is_number and value == int(value) and smallest <= value < limit:
        return int(value)

    advice = ""
    is_fraction = is_number and 0 < value < 1
    if isinstance(value, str | Mapping):
        advice = "; a range is written { start = 1, stop = 9, step = 2 }"
    elif is_fraction and key == "m":
        advice = "; for a share of n, use delta"
    elif is_fraction and key == "k":
        advice = "; for a share of m, use rho"
    raise InputError(f"{key} must be a whole number, {smallest} or more, not {value!r}{advice}")
