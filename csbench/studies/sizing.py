"""Working out the sizes n, m and k of a point.

A study gives them directly or as ratios. A generator may overrule the study: an image fixes n, and a matrix
from a file fixes m and n. A generator may also reject sizes for which it cannot build a problem. It does
these two things through the functions `sizes` and `rejects` of its declaration.
"""

import inspect
import math
from collections.abc import Mapping
from typing import Any

from csbench.components import options
from csbench.components.component import call_named
from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.studies import limits
from csbench.studies.axes import rounded
from csbench.studies.schema import ALTERNATIVE_SIZES, RATIOS, StudySettings

_REAL_BYTES = 8
_COMPLEX_BYTES = 16

#: Rows store the seed as a signed 64-bit integer.
_SEED_LIMIT = 2**63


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
        self.remarks: set[str] = set()

    def point(
        self,
        given: Mapping[str, Any],
        signal: ComponentChoice,
        measurement: ComponentChoice,
        noise: ComponentChoice,
    ) -> GridPoint:
        """Build a point. `given` holds one value of the seed and of each size that the study states."""
        sizes = self._direct_sizes(given, signal, measurement)
        n, m, k = sizes["n"], sizes["m"], sizes["k"]
        if n is None:
            raise InputError("the size n is missing")
        if m is None:
            if "delta" not in given:
                raise InputError("the size m (or delta = m/n) is missing")
            m = rounded(given["delta"] * n)
        if k is None:
            k = self._derived_k(given, m, signal)

        entry_bytes = _COMPLEX_BYTES if measurement.options.get("field") == "complex" else _REAL_BYTES
        measurement_component = self._components["measurement", measurement.name]
        limits.check_sizes(n, m, measurement_component, entry_bytes, self._settings.memory)
        seed = given.get("seed", 0)
        return GridPoint(seed, n, m, k, signal, measurement, noise, self._settings.fixed_matrix)

    def why_impossible(self, point: GridPoint) -> str | None:
        """Return the reason why no problem can be built at this point, or None if one can."""
        if point.k is not None and point.k > point.n:
            return "k > n"
        if point.m < 1:
            return "m < 1"
        sizes = {"n": point.n, "m": point.m, "k": point.k, "delta": None, "shape": None}
        signal_sizes = self._call_declared(point.signal, "sizes", sizes) or {}
        sizes["shape"] = signal_sizes.get("shape")
        for generator in point.choices:
            reason = self._call_declared(generator, "rejects", sizes)
            if reason:
                return f"{generator.name}: {reason}"
        return None

    def _direct_sizes(
        self, given: Mapping[str, Any], signal: ComponentChoice, measurement: ComponentChoice
    ) -> dict[str, Any]:
        """Return n, m and k as the generators fix them, or else as the study gives them, or else None."""
        sizes = {key: given.get(key) for key in ("n", "m", "k")}
        fixed: dict[str, int] = {}
        shape = None
        # The signal goes first, because the measurement may depend on its length and its shape.
        for generator in (signal, measurement):
            known = sizes | {"delta": given.get("delta"), "shape": shape}
            declared = dict(self._call_declared(generator, "sizes", known) or {})
            shape = declared.pop("shape", None)
            for key, size in declared.items():
                if fixed.setdefault(key, int(size)) != size:
                    raise InputError(
                        f"signal {signal.name!r} has {key} = {fixed[key]}, "
                        f"but measurement {measurement.name!r} has {key} = {size}"
                    )
                self._remark_if_overruled(generator, key, size, given)
            sizes |= fixed
        return sizes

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
