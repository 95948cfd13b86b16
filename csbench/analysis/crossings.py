# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
from csbench.analysis._transitional import dict_access

from csbench.analysis.crossing_fit import BUNDLES, NOT_MONOTONE, Crossing, find_crossing as crossing
from csbench.analysis.transitions import natural_axis, success_curves as curves
from csbench.analysis.transitions import Transition, find_transitions as crossings

dict_access(Crossing, lambda self: vars(self) | {"note": self.note, "side": self.side_text})
dict_access(Transition)
