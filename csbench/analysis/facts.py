"""Reading from stored results the facts that decide their criterion. Every view and command asks here."""

from dataclasses import replace

from csbench.analysis.averages import SUCCESS_RATE, Statistic, usual_average
from csbench.analysis.cells import extra_column
from csbench.analysis.criterion import (
    Criterion,
    MetricCriterion,
    ObservedRate,
    SearchGoal,
    StudyFacts,
    SuccessCriterion,
    choose_criterion,
)
from csbench.analysis.measures import STORED_MEASURES, SUCCESS
from csbench.analysis.rows import Rows
from csbench.storage.manifest import stated_metric
from csbench.studies.schema import BY_SUCCESS

#: The names by which a user may ask for success in the place of a metric.
SUCCESS_NAMES = (SUCCESS, SUCCESS_RATE.name)


def criterion_of(rows: Rows) -> Criterion:
    """Return what these results are judged by. This costs one query at most, and none for a search."""
    return choose_criterion(study_facts(rows))


def study_facts(rows: Rows) -> StudyFacts:
    """Collect the facts about a selection of solves from which its criterion is chosen."""
    scored_cells = [cell for cell in rows.cells if {"rel_error", "psnr_db"} & cell.measures]
    is_image = ["psnr_db" in cell.measures for cell in scored_cells]
    return StudyFacts(
        rules=rows.rules,
        rule_text=rows.rule_text,
        rule_stated=rows.rule is not None or all(manifest.rule_stated for manifest in rows.manifests),
        stated_metric=_stated_metric(rows),
        measures=rows.measures,
        declared_higher=[measure for measure in rows.measures if rows.higher_is_better(measure)],
        declared_rms=_declared_rms(rows),
        search=SearchGoal(rows.search.along, rows.search.level) if rows.search else None,
        noisy=any(cell.noisy for cell in rows.cells),
        has_images=any(is_image),
        only_images=all(is_image),
        success_rates=lambda: _observed_rates(rows),
    )


def requested_criterion(rows: Rows, name: str | None, default: Criterion) -> Criterion:
    """Return the criterion that a user asks for by naming a statistic, or `default` if they name none."""
    if not name:
        return default
    if name in SUCCESS_NAMES:
        return SuccessCriterion(
            default.metric, default.higher_is_better, declared_rms=default.declared_rms, is_stated=True
        )
    rows.require(name)
    return replace(criterion_for(rows, rows.measure_of(name), "it was asked for"), is_stated=True)


def criterion_for(rows: Rows, metric: str, cause: str) -> MetricCriterion:
    """Return the criterion that judges by a metric or a cost. `cause` says why, as the end of a sentence."""
    higher_is_better = rows.higher_is_better(average_of(rows, metric).name)
    return MetricCriterion(metric, higher_is_better, cause, declared_rms=_declared_rms(rows))


def average_of(rows: Rows, metric: str) -> Statistic:
    """Return the statistic by which a metric is averaged when it judges the solvers of these results."""
    return usual_average(metric, _declared_rms(rows))


def _stated_metric(rows: Rows) -> str:
    """Return the criterion that the study names. A success rule that a user asks for comes before it."""
    metric = stated_metric(rows.manifests)
    if metric == BY_SUCCESS:
        return metric
    return _measure_name(metric) if rows.rule is None else ""


def _measure_name(metric: str) -> str:
    """Return the name under which rows hold a metric. A plugin's may have to avoid a stored column's."""
    return metric if metric in STORED_MEASURES else extra_column(metric)


def _declared_rms(rows: Rows) -> frozenset[str]:
    declared = set()
    for source in rows.sources:
        declared |= {metric for metric, average in source.manifest.averages.items() if average == "rms"}
    return frozenset(_measure_name(metric) for metric in declared)


def _observed_rates(rows: Rows) -> list[ObservedRate]:
    sql = """
        SELECT group_id, avg(succeeded::INTEGER) AS rate
        FROM solves
        WHERE succeeded IS NOT NULL
        GROUP BY group_id
    """
    rates = []
    for row in rows.query(sql, [[cell] for cell in rows.cells]):
        cell = rows.cells[row["group_id"]]
        rates.append(ObservedRate(cell.point, row["rate"], cell.is_oracle))
    return rates
