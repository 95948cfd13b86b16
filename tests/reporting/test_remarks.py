"""Facts about single solvers that readers need: convergence, errors, thresholds and what tuning saw."""

import json

import numpy as np
import pyarrow as pa
import pytest

from benchmarks._synthetic import add_part, rows
from csbench.analysis import failure_groups, open_folders
from csbench.reporting.method import method_paragraph
from csbench.reporting.remarks import solver_remarks

SOLVES = 20


def add(folder, label, manifest=None, **columns):
    """Adds one solver at two settings. Each column is a constant, or a list with a value for each solve."""
    table = rows({label: 0.3}, [(100, 5), (100, 10)], range(SOLVES // 2), np.random.default_rng(0))
    for name, values in columns.items():
        values = values if isinstance(values, list) else [values] * SOLVES
        column = pa.array(values, table.schema.field(name).type)
        table = table.set_column(table.column_names.index(name), name, column)
    return add_part(folder, table, **(manifest or {}))


def test_only_solvers_that_mostly_stop_early_are_named(tmp_path):
    add(tmp_path, "never", converged=False)
    add(tmp_path, "seldom", converged=[False] * 15 + [True] * 5)
    add(tmp_path, "half", converged=[False, True] * 10)
    add(tmp_path, "silent", converged=None)
    (remark,) = solver_remarks(open_folders([tmp_path]), ["success_rate"])
    assert "never (all 20 solves) and seldom (15 of 20 solves)." in remark
    assert "half" not in remark and "silent" not in remark
    assert remark in method_paragraph(open_folders([tmp_path]))


def test_errors_are_grouped_by_their_wording_and_not_by_their_numbers(tmp_path):
    steps = [f"ValueError: step {10.0**-i} is too large at [{' -1.5' * i}]" for i in range(1, 8)]
    singular = [
        f"LinAlgError: Singular matrix\nTraceback (most recent call last):\n{'a' * i}" for i in range(11)
    ]
    add(tmp_path, "faulty", status="error", message=[*steps, *singular, "no l1 norm", "no l2 norm"])
    groups = failure_groups(open_folders([tmp_path]))
    assert [(group.solves, group.message[:10]) for group in groups] == [
        (11, "LinAlgErro"),
        (7, "ValueError"),
        (1, "no l1 norm"),
        (1, "no l2 norm"),
    ]
    assert (groups[0].cell["k"], groups[0].trial) == (5, 7)


def test_a_message_for_each_solve_gives_a_few_groups_that_count_them_all(tmp_path):
    add(tmp_path, "faulty", status="error", message=[f"cannot open tmp{'x' * i}" for i in range(SOLVES)])
    groups = failure_groups(open_folders([tmp_path]))
    assert [(group.solves, group.messages) for group in groups] == [(1, 1)] * 5 + [(15, 15)]


@pytest.mark.parametrize("has_top_k", [True, False])
def test_a_support_score_that_its_threshold_decides_is_pointed_out(tmp_path, has_top_k):
    for label, f1, top_k, error in [
        ("soft", 0.27, 0.91, 0.1),
        ("hard", 0.8, 0.8, 0.2),
        ("bad", 0.2, 0.2, 0.9),
    ]:
        extra = json.dumps({"support_top_k": top_k}) if has_top_k else None
        add(tmp_path, label, support_f1=f1, rel_error=error, extra=extra, converged=True)
    results = open_folders([tmp_path])
    (remark,) = solver_remarks(results, ["support_f1_mean"])
    assert "for soft (0.27, " in remark and "hard" not in remark and "bad" not in remark
    assert ("0.91" in remark) == has_top_k
    assert solver_remarks(results.with_rule("support_f1 > 0.5"), ["success_rate"]) == [remark]
    assert solver_remarks(results, ["success_rate", "rel_error"]) == []


@pytest.mark.parametrize(
    ("tuning", "said", "is_independent"),
    [
        ({"shares": []}, "on 4 trials of their own", True),
        ({"shares": ["signal"]}, "the test's own signal", False),
        ({"shares": ["maybe_signal", "matrix"]}, "may overlap or repeat the test's", False),
        ({"shares": ["matrix"], "items": 7}, "the 7 tuning items of the data set", False),
        ({"notes": ["Tuning sees the test's own signal 'image'."]}, "own signal 'image'.", False),
    ],
)
def test_the_method_says_what_tuning_shared_with_the_test(tmp_path, tuning, said, is_independent):
    record = {"trials": 4, "budget": 9, "metric": "rel_error", "contests": [{"label": "mine[tuned]"}]}
    add(tmp_path, "mine[tuned]", {"tuning": record | tuning})
    text = method_paragraph(open_folders([tmp_path]))
    assert said in text and ("independently" in text) == is_independent
    assert ("own measurement matrix" in text) == ("matrix" in tuning.get("shares", ()))
