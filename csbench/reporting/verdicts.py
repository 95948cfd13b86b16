"""The outcome of comparing two solvers, in sentences."""

import math

from csbench.analysis.averages import MEAN, Statistic
from csbench.analysis.facts import average_of
from csbench.analysis.inference import StatisticValue, trials_needed
from csbench.analysis.pair_results import Comparison
from csbench.analysis.rows import Rows
from csbench.analysis.summary import summarize_rows
from csbench.analysis.weighting import UnitKind
from csbench.reporting.columns import format_interval
from csbench.reporting.words import (
    Formatter,
    counted,
    format_number,
    format_p_value,
    format_percent,
    format_seconds,
    formatter_for,
    is_in_decibels,
    is_time,
    statistic_title,
)


def verdict(rows: Rows, comparison: Comparison) -> list[str]:
    """Say who is better overall, by how much, at how many settings, and who is faster."""
    sentences = [overall_verdict(rows, comparison)]
    if comparison.metric:
        sentences.append(_difference_sentence(rows, comparison, comparison.metric))
        sentences.append(_averages_sentence(rows, comparison, comparison.metric))
    sentences.append(_settings_sentence(rows, comparison))
    sentences.append(_time_sentence(rows, comparison))
    return [sentence for sentence in sentences if sentence]


def overall_verdict(rows: Rows, comparison: Comparison) -> str:
    """Give the result of the test over all settings in one sentence."""
    a, b = _names(rows, comparison)
    test = comparison.overall
    counts = test.counts
    shared = _shared_problems(comparison)
    if comparison.metric:
        claim = f"has the better {statistic_title(comparison.metric)}"
        evidence = f"{a} wins {counts.wins_a:,} and {b} {counts.wins_b:,} of {shared}"
    else:
        claim = "recovers more"
        evidence = (
            f"{a} {format_percent(counts.success_a)}, {b} {format_percent(counts.success_b)} of {shared}"
        )

    if test.trials == 1 and test.unit_name != UnitKind.TRIAL.noun:
        no_test = f"There is only one {test.unit_name}, which allows no significance test"
        if comparison.metric and counts.problems == 1:  # The next sentence gives the difference.
            return f"{no_test}."
        return f"{no_test}: {evidence}."
    if test.too_few:
        needed = f"{test.trials}, where a test needs {trials_needed()}"
        return f"Too few {test.unit_name}s to tell ({needed}): {evidence}."
    finding = f"{rows.display_name(test.better)} {claim}" if test.better else "No significant difference"
    return f"{finding} overall: {evidence} (p {format_p_value(test.p_value, relation='= ')})."


def _shared_problems(comparison: Comparison) -> str:
    """Count in words what both solvers were compared on, as in "11 items"."""
    test = comparison.overall
    problems = test.counts.problems
    if test.unit_name == UnitKind.TRIAL.noun:
        return counted(problems, "shared problem")
    if problems == test.trials or test.unit_name == UnitKind.DISTINCT_PROBLEM.noun:
        return counted(problems, test.unit_name)
    return f"{problems:,} comparisons on {counted(test.trials, test.unit_name)}"


def difference_formatter(metric: str) -> Formatter:
    """Return the function that writes a difference in a metric, always with its sign."""
    format_size: Formatter = format_number
    if is_time(metric):
        format_size = format_seconds
    elif is_in_decibels(metric):
        format_size = _format_decibel_gap

    def format_difference(difference: float) -> str:
        if difference == 0:
            return "0"
        sign = "+" if difference > 0 else "-"
        size = "inf" if math.isinf(difference) else format_size(abs(difference))
        return sign + size

    return format_difference


def _format_decibel_gap(size: float) -> str:
    """Write two decimals, or more if those would show a gap as zero."""
    return f"{size:.2f}" if round(size, 2) else f"{size:.1g}"


def _names(rows: Rows, comparison: Comparison) -> tuple[str, str]:
    return rows.display_name(comparison.a), rows.display_name(comparison.b)


def _interval_in_parentheses(value: StatisticValue, form: Formatter) -> str:
    interval = format_interval(value.low, value.high, form)
    return f" ({interval})" if interval else ""


def _difference_sentence(rows: Rows, comparison: Comparison, metric: str) -> str:
    a, b = _names(rows, comparison)
    difference = comparison.overall.difference
    if difference.value is None:
        return ""
    form = difference_formatter(metric)
    size = form(difference.value) + _interval_in_parentheses(difference, form)
    return f"The median difference in {statistic_title(metric)}, {a} less {b}, is {size}."


def _averages_sentence(rows: Rows, comparison: Comparison, metric: str) -> str:
    """Give both solvers' averages, and say if they contradict the test.

    The test counts wins whatever their size, so a solver with rare large errors can win it. Nothing is said
    unless both averages cover exactly the shared problems.
    """
    statistic = average_of(rows, metric)
    if statistic.measure not in rows.measures:
        statistic = Statistic(metric, MEAN)
    shared_points = {cell.point for cell in comparison.cells}
    labels = (comparison.a, comparison.b)
    shared_rows = rows.where(lambda cell: cell.label in labels and cell.point in shared_points)
    summaries = summarize_rows(shared_rows, [], [statistic.name])

    averages = {}
    for summary in summaries:
        average = summary.value_of(statistic.name).value
        if average is None or summary.observations != comparison.overall.counts.problems:
            return ""
        averages[summary.label] = average

    form = formatter_for(statistic.name)
    values = [f"{form(averages[label])} for {rows.display_name(label)}" for label in labels]
    sentence = f"The {statistic_title(statistic.name)} is {' and '.join(values)}"
    best = max(averages.values()) if rows.higher_is_better(statistic.name) else min(averages.values())
    winner = comparison.overall.better
    any_failures = any(summary.failures for summary in summaries)
    if winner and averages[winner] != best and not any_failures:
        sentence += f": {rows.display_name(winner)} wins more often, but loses by more"
    return sentence + "."


def _settings_sentence(rows: Rows, comparison: Comparison) -> str:
    """Say at how many settings each solver is significantly better."""
    a, b = _names(rows, comparison)
    tests = comparison.settings
    undecidable = sum(test.too_few for test in tests)
    needed = trials_needed(len(tests))
    units = f"{comparison.overall.unit_name}s"
    if undecidable == len(tests):
        # With one setting, the overall verdict has said so already.
        return f"Single settings have too few {units} to tell; each needs {needed}." if len(tests) > 1 else ""

    won_by_a = sum(test.better == comparison.a for test in tests)
    won_by_b = sum(test.better == comparison.b for test in tests)
    sentence = (
        f"Of {counted(len(tests), 'setting')}, {a} is significantly better at {won_by_a} and {b} at "
        f"{won_by_b}, after Holm's correction."
    )
    if undecidable:
        sentence += f" At {undecidable:,} there are too few {units} to tell; each needs {needed}."
    return sentence


def _time_sentence(rows: Rows, comparison: Comparison) -> str:
    a, b = _names(rows, comparison)
    ratio = comparison.overall.time_ratio
    if not ratio.value:
        return ""
    interval = _interval_in_parentheses(ratio, format_number)
    return f"{a} takes {format_number(ratio.value)} times the CPU time of {b}{interval}."
