"""Finding the trials that hold the same problem, at one setting or at several.

Rows carry a hash of their problem. Older rows, and frames that users make, do not. Their repeats show as
errors that agree in every bit, which counts as proof only if the value could not have come about by chance.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from csbench.analysis.cells import Cell
from csbench.analysis.measures import ROUNDING_ERROR
from csbench.analysis.solves import TRIAL_ID, MeasureColumn, Source, query_solves
from csbench.analysis.values import group_by

#: Signals of plus and minus ones give errors whose squares are fractions with denominators up to about this.
_LARGEST_DENOMINATOR = 10**5

#: A value with no more significant digits than this has been typed or rounded.
_ROUND_DIGITS = 9

_MEASURES = [
    MeasureColumn(alias, measure, higher_is_better=False)
    for alias, measure in (("rel", "rel_error"), ("psnr", "psnr_db"), ("snr", "snr_db"), ("fit", "residual"))
]

#: The error and the residual of each answer. A missing residual is NaN, which in SQL equals itself.
_OUTCOMES = f"""
    SELECT
        group_id,
        point,
        {TRIAL_ID} AS trial_id,
        problem_hash IS NOT NULL AS has_hash,
        coalesce(rel_value, psnr_value, snr_value) AS error,
        coalesce(fit_value, 'NaN') AS misfit
    FROM solves
    WHERE error IS NOT NULL
"""


class Repeats(NamedTuple):
    """The trials whose problem also occurs in another trial. The three arrays run in parallel.

    Attributes
    ----------
    trial_ids, points
        The trial, as `solves.TRIAL_ID` identifies it, and its setting.
    problems
        The smallest id among the trials with the same problem.
    """

    trial_ids: np.ndarray
    points: np.ndarray
    problems: np.ndarray


def find_repeats(sources: Sequence[Source], cells: Sequence[Cell]) -> Repeats:
    """Find the repeats among these cells. If there are none, this costs one aggregate."""
    solvers = list(group_by(cells, lambda cell: cell.label).values())
    used_sources = [sources[index] for index in {cell.source for cell in cells}]
    matches = []
    if any(source.has_hashes for source in used_sources):
        matches += _matches_by_hash(sources, solvers)
    if any(source.lacks_hashes for source in used_sources):
        matches += _matches_by_outcome(sources, solvers)
    if not matches:
        return Repeats(np.empty(0, np.uint64), np.empty(0, int), np.empty(0, np.uint64))

    found = {name: np.concatenate([match[name] for match in matches]) for name in matches[0]}
    trial_ids, first_rows = np.unique(found["trial_id"], return_index=True)
    problems = trial_ids[first_of_linked(found["trial_id"], found["evidence"])]
    return Repeats(trial_ids, found["point"][first_rows], problems)


def first_of_linked(members: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Link the members that share a key, also through others, and name each set by its first member.

    Both arrays have one entry for each time that a member has a key. The result has one entry for each value
    of `np.unique(members)`, and holds indices into those values.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    distinct_members, member_indices = np.unique(members, return_inverse=True)
    _, first_with_key, key_indices = np.unique(keys, return_index=True, return_inverse=True)
    partners = member_indices[first_with_key][key_indices]
    size = len(distinct_members)
    links = coo_array((np.ones(len(members), bool), (member_indices, partners)), shape=(size, size))
    _, components = connected_components(links, directed=False)
    _, first_members = np.unique(components, return_index=True)
    return first_members[components]


def _matches_by_hash(
    sources: Sequence[Source], solvers: Sequence[Sequence[Cell]]
) -> list[dict[str, np.ndarray]]:
    """List the trials that share their hash with another, or nothing if no solver got a problem twice."""
    count_sql = """
        SELECT count(*) - count(DISTINCT hash(group_id, problem_hash)) AS repeats
        FROM solves
        WHERE problem_hash IS NOT NULL
    """
    if not query_solves(count_sql, sources, solvers)["repeats"][0]:
        return []
    sql = f"""
        SELECT trial_id, point, hash(problem_hash) AS evidence
        FROM (SELECT DISTINCT {TRIAL_ID} AS trial_id, point, problem_hash FROM solves)
        WHERE problem_hash IS NOT NULL
        QUALIFY count(*) OVER (PARTITION BY problem_hash) > 1
    """
    return _unless_empty(query_solves(sql, sources, solvers))


def _matches_by_outcome(
    sources: Sequence[Source], solvers: Sequence[Sequence[Cell]]
) -> list[dict[str, np.ndarray]]:
    """List the trials in which one solver had the very same error and residual as in another trial.

    The error alone is weaker evidence, since it ignores the matrix. So without a residual, every other solver
    must also have had one error in all those trials.
    """
    twice_sql = f"""
        SELECT DISTINCT error, misfit
        FROM ({_OUTCOMES})
        GROUP BY group_id, error, misfit
        HAVING count(*) > 1
    """
    twice = query_solves(twice_sql, sources, solvers, _MEASURES)
    outcomes = zip(twice["error"].tolist(), twice["misfit"].tolist(), strict=True)
    is_telling = [_proves_a_repeat(error, residual) for error, residual in outcomes]
    if not any(is_telling):
        return []

    sql = f"""
        , outcomes AS ({_OUTCOMES})
        , candidates AS (
            SELECT trial_id, point, misfit, hash(group_id, error, misfit) AS evidence
            FROM outcomes
            JOIN telling USING (error, misfit)
            WINDOW same AS (PARTITION BY group_id, error, misfit)
            QUALIFY count(*) OVER same > 1 AND NOT bool_and(has_hash) OVER same
        )
        , contradicted AS (
            SELECT evidence
            FROM candidates
            JOIN outcomes USING (trial_id)
            WHERE isnan(candidates.misfit)
            GROUP BY evidence, group_id
            HAVING min(error) < max(error)
        )
        SELECT trial_id, point, evidence
        FROM candidates
        ANTI JOIN contradicted USING (evidence)
    """
    telling = pa.table(twice).filter(is_telling)
    return _unless_empty(query_solves(sql, sources, solvers, _MEASURES, {"telling": telling}))


def _unless_empty(match: dict[str, np.ndarray]) -> list[dict[str, np.ndarray]]:
    return [match] if len(match["trial_id"]) else []


def _proves_a_repeat(error: float, residual: float) -> bool:
    """Return whether two different problems could hardly both give this outcome. NaN means no residual."""
    if math.isnan(residual):
        return abs(error) > ROUNDING_ERROR and _is_arbitrary(error)
    return _is_arbitrary(residual)


def _is_arbitrary(value: float) -> bool:
    """Return whether a number uses all its digits, unlike 0, 1, 0.25, 1/3 or the root of 2/7."""
    if not math.isfinite(value) or float(f"{value:.{_ROUND_DIGITS}g}") == value:
        return False
    mantissa, _ = math.frexp(value)
    if float(np.float32(mantissa)) == mantissa:
        return False
    square = mantissa * mantissa
    nearest_fraction = Fraction(square).limit_denominator(_LARGEST_DENOMINATOR)
    return not math.isclose(square, nearest_fraction, rel_tol=1e-14)
