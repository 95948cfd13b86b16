"""Reading from stored results the facts that decide their criterion. Every view and command asks here."""

from csbench.analysis.averages import SUCCESS_RATE, usual_average
from csbench.analysis.criterion import (
    Criterion,
    MetricCriterion,
    ObservedRate,
    SearchGoal,
    StudyFacts,
    SuccessCriterion,
    choose_criterion,
)
from csbench.analysis.measures import SUCCESS
from csbench.analysis.rows import Rows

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
        measures=rows.measures,
        declared_higher=[measure for measure in rows.measures if rows.higher_is_better(measure)],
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
        return SuccessCriterion(default.metric, default.higher_is_better)
    rows.require(name)
    metric = rows.measure_of(name)
    higher_is_better = rows.higher_is_better(usual_average(metric).name)
    return MetricCriterion(metric, higher_is_better, "it was asked for")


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
