# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
from csbench.analysis._transitional import dict_access

from csbench.analysis.pair_results import Comparison, SettingTest
from csbench.analysis.paired import compare_solvers as head_to_head, pair_criterion

dict_access(SettingTest, lambda self: Comparison("", "", "any", [self], None).setting_records()[0])


def deciding_metric(rows, a, b):
    criterion = pair_criterion(rows, a, b)
    return criterion.paired_metric, criterion.reason
