# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
from csbench.analysis.criterion import Criterion as Lead
from csbench.analysis.facts import criterion_of as lead

Lead.by_metric = property(lambda self: not self.counts_success)
Lead.figure = property(lambda self: self.headline)
Lead.pooled = property(lambda self: self.pooled_metric)
