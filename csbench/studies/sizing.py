"""From the sizes that a study gives, and those that its generators fix, to a point."""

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
from csbench.studies.schema import RATIOS, RIVALS, Settings


class Sizer:
    """Makes points. `remarks` collects the sizes that generators overruled."""

    def __init__(self, settings: Settings, registry: Registry) -> None:
        self.settings, self.components = settings, registry.components
        self.remarks: set[str] = set()

    def point(
        self,
        given: Mapping[str, Any],
        signal: ComponentChoice,
        measurement: ComponentChoice,
        noise: ComponentChoice,
    ) -> GridPoint:
        n, m, k = self._sizes(given, signal, measurement).values()
        if n is None or (m is None and "delta" not in given):
            raise InputError(f"the size {'n' if n is None else 'm (or delta = m/n)'} is missing")
        m = rounded(given["delta"] * n) if m is None else m
        if k is None and "rho" in given:
            k = rounded(given["rho"] * m)
        elif k is None and "blocks" in given:
            k = given["blocks"] * self._block_size(signal)
        elif k is None and "k" in self.components["signal", signal.name].required:
            raise InputError(f"the size k (or rho = k/m) is missing, and signal {signal.name!r} needs it")
        entry_bytes = 16 if measurement.options.get("field") == "complex" else 8
        matrix = self.components["measurement", measurement.name]
        limits.check_sizes(n, m, matrix, entry_bytes, self.settings.memory)
        return GridPoint(
            given.get("seed", 0), n, m, k, signal, measurement, noise, self.settings.fixed_matrix
        )

    def _sizes(
        self, given: Mapping[str, Any], signal: ComponentChoice, measurement: ComponentChoice
    ) -> dict[str, Any]:
        """n, m and k as the generators fix them, else as the study gives them, else None."""
        sizes = {key: given.get(key) for key in ("n", "m", "k")}
        fixed: dict[str, int] = {}
        known = {"delta": given.get("delta"), "shape": None}
        for choice in (signal, measurement):
            answer = dict(self._ask(choice, "sizes", sizes | known) or {})
            known["shape"] = answer.pop("shape", None)
            for key, size in answer.items():
                if fixed.setdefault(key, int(size)) != size:
                    raise InputError(
                        f"signal {signal.name!r} has {key} = {fixed[key]}, "
                        f"but measurement {measurement.name!r} has {key} = {size}"
                    )
                for unused in given.keys() & next((r for r in RIVALS if key in r), (key,)):
                    if (unused, given[unused]) != (key, size):
                        self.remarks.add(self._remark(choice, key, unused))
            sizes |= fixed
        return sizes

    def _remark(self, choice: ComponentChoice, key: str, unused: str) -> str:
        function, who = self.components[choice.kind, choice.name].sizes, f"{choice.kind} {choice.name!r}"
        if key == "m" and function and "delta" in inspect.signature(function).parameters:
            return f"{who} sets m to fit its pattern"
        return f"{who} sets {key}, so {unused} is not used for it"

    def _block_size(self, signal: ComponentChoice) -> int:
        values = options.resolved(self.components["signal", signal.name], signal.options)
        if not values.get("block_size"):
            raise InputError(f"blocks needs a signal with a block_size, and {signal.name!r} has none; give k")
        return int(values["block_size"])

    def rejection(self, point: GridPoint) -> str | None:
        if point.k is not None and point.k > point.n:
            return "k > n"
        if point.m < 1:
            return "m < 1"
        sizes = {"n": point.n, "m": point.m, "k": point.k, "delta": None, "shape": None}
        sizes["shape"] = (self._ask(point.signal, "sizes", sizes) or {}).get("shape")
        for choice in point.choices:
            if reason := self._ask(choice, "rejects", sizes):
                return f"{choice.name}: {reason}"
        return None

    def _ask(self, choice: ComponentChoice, question: str, sizes: Mapping[str, Any]) -> Any:
        component = self.components[choice.kind, choice.name]
        if (function := getattr(component, question)) is None:
            return None
        try:
            # An option of the generator's own may be called delta or shape.
            return call_named(
                function, {**sizes, **options.resolved(component, choice.options), **_lengths(sizes)}
            )
        except Exception as error:
            kind = "" if isinstance(error, InputError) else f"its {question} raised {type(error).__name__}: "
            raise InputError(f"{choice.kind} {choice.name!r}: {kind}{error}") from None


def _lengths(sizes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: sizes[key] for key in ("n", "m", "k")}


def checked_size(key: str, value: Any) -> Any:
    number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf
    if key in RATIOS:
        if number and value <= limits.MAX_SIZE:
            return value
        raise InputError(f"{key} must be a ratio, zero or more, not {value!r}")
    least = int(key in ("n", "m"))
    if number and value == int(value) and value >= least and (key != "seed" or value < 2**63):
        return int(value)
    advice = {"m": "; for a share of n, use delta", "k": "; for a share of m, use rho"}
    tip = advice.get(key, "") if number and 0 < value < 1 else ""
    if isinstance(value, str | Mapping):
        tip = "; a range is written { start = 1, stop = 9, step = 2 }"
    raise InputError(f"{key} must be a whole number, {least} or more, not {value!r}{tip}")
