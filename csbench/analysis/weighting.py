"""The SQL that makes every statistic count independent evidence, and not rows.

There are three levels above the single solve:

problem
    A true signal with its measurements. If a solver gets the same problem again, that solve is a *repeat*.
observation
    What has the weight 1 in a mean: an item of a data set at one setting, a window of a recording together
    with its near-copies, or else a distinct problem. Its problems, and their repeats, are averaged first.
unit
    What is independent, and is therefore counted by intervals and tests: an item, a window, or else a whole
    trial. One unit has an observation at each setting, because the settings share its signal or its matrix.

`weighted_sql` adds these columns to a table of solves, or of pairs of solves:

weight
    It sums to 1 over each observation. It is 0 for a row that does not count: a skipped solve, or a window
    that overlaps earlier windows but shares too few samples with any one of them to be its near-copy.
observation, unit
    Their ids, which are null where the weight is 0.
unit_kind
    The `UnitKind` of the unit.
first_point
    The first setting that holds the row's problem. The observation belongs to that setting.
problem
    An id that the repeats of a problem share.

`dependence` finds out which problems are equal, and which windows overlap.
"""

from enum import IntEnum

from csbench.analysis.measures import WORST
from csbench.analysis.solves import TRIAL_ID

#: The names under which queries see the two tables of a `Dependence`.
TRIALS_TABLE = "dependent_trials"
ITEMS_TABLE = "known_items"


class UnitKind(IntEnum):
    """What the independent units are. Where kinds are pooled, the one with the highest number names them."""

    TRIAL = 0
    DISTINCT_PROBLEM = 1
    WINDOW = 2
    ITEM = 3

    @property
    def noun(self) -> str:
        return self.name.lower().replace("_", " ")


def weighted_mean(value: str) -> str:
    """Return the SQL of the weighted mean of a value. Equal values give just that value, without rounding."""
    counts = f"FILTER (weight > 0 AND ({value}) IS NOT NULL)"
    return f"""CASE
        WHEN min({value}) {counts} = max({value}) {counts} THEN (min({value}) {counts})::DOUBLE
        ELSE sum(weight * ({value})) {counts} / sum(weight) {counts}
    END"""


def weighted_mean_or_worst(value: str) -> str:
    """Return the SQL of the weighted mean of a value that is plus or minus `WORST` in a failed solve."""
    return f"""CASE
        WHEN max(abs({value})) >= {WORST} THEN arg_max({value}, abs({value}))
        ELSE {weighted_mean(value)}
    END"""


def weighted_sql(table: str, scope: str, counts: str, is_dependent: bool) -> str:
    """Return the SQL of `table` with the columns that this file's docstring lists.

    Parameters
    ----------
    table
        It has the columns `point`, `item`, `trial` and `whole_trial` of `solves`.
    scope
        An SQL expression. Rows with the same value will be summarized together, so a problem counts once
        among them.
    counts
        The SQL condition that a row counts at all.
    is_dependent
        Whether the rows may hold repeats, windows or items. If not, each is an observation of its own.
    """
    if not is_dependent:
        return f"""
            SELECT
                *,
                ({counts})::INTEGER AS weight,
                CASE WHEN {counts} THEN {TRIAL_ID} END AS observation,
                CASE WHEN {counts} THEN whole_trial END AS unit,
                {UnitKind.TRIAL:d} AS unit_kind,
                point AS first_point,
                {TRIAL_ID} AS problem
            FROM {table}
        """
    identified = f"""
        SELECT
            *,
            coalesce(same_problem, {TRIAL_ID}) AS problem,
            -- A single item shows nothing of how items differ, so its windows or problems are the units.
            item_unit IS NOT NULL AND min(item_unit) OVER together < max(item_unit) OVER together AS by_item,
            max(window_length) OVER together AS longest_window
        FROM {table}
        LEFT JOIN {TRIALS_TABLE} ON trial_id = {TRIAL_ID}
        LEFT JOIN {ITEMS_TABLE} ON item_name = item
        WINDOW together AS (PARTITION BY {scope}, {counts})
    """
    assigned = f"""
        SELECT
            *,
            CASE
                WHEN NOT ({counts}) THEN NULL
                WHEN by_item THEN -item_unit
                WHEN straddles THEN NULL
                -- Short windows of one setting lie inside the long ones of another, and share their unit.
                ELSE coalesce(window_centre // longest_window, whole_trial)
            END AS own_unit,
            CASE
                WHEN by_item THEN hash(item_unit)
                WHEN window_centre IS NOT NULL THEN hash(window_centre)
                ELSE problem
            END AS own_observation
        FROM ({identified})
    """
    without_repeats = f"""
        SELECT
            *,
            count(*) OVER repeats AS copies,
            min(own_unit) OVER repeats AS unit,
            min(point) OVER repeats AS first_point,
            CASE WHEN own_unit IS NOT NULL
                THEN hash(min(point) OVER repeats, min(own_observation) OVER repeats)
            END AS observation
        FROM ({assigned})
        WINDOW repeats AS (PARTITION BY {scope}, problem, own_unit IS NULL)
    """
    problems_in_observation = f"round(sum(1 / copies) OVER (PARTITION BY {scope}, observation))"
    return f"""
        SELECT
            *,
            CASE WHEN unit IS NULL THEN 0 ELSE 1 / (copies * {problems_in_observation}) END AS weight,
            CASE
                WHEN by_item THEN {UnitKind.ITEM:d}
                WHEN window_centre IS NOT NULL THEN {UnitKind.WINDOW:d}
                WHEN copies > 1 AND unit IS NOT NULL THEN {UnitKind.DISTINCT_PROBLEM:d}
                ELSE {UnitKind.TRIAL:d}
            END AS unit_kind
        FROM ({without_repeats})
    """
