"""The records that hold the outcome of comparing two solvers, a and b. `paired` computes them."""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.cells import Cell
from csbench.analysis.inference import StatisticValue
from csbench.analysis.settings import identifying_columns
from csbench.analysis.values import Record

_EXPORTED_COUNTS = ("problems", "both", "only_a", "only_b", "wins_a", "wins_b")


@dataclass(frozen=True)
class PairCounts:
    """How two solvers did on the problems that both met.

    Attributes
    ----------
    problems
        The number of those problems. Repeats count once, and so do all problems of one item at one setting.
    both, only_a, only_b
        On how many of them both met the success rule, only a did, and only b did. If a problem or an item
        has several solves: on how many they succeeded equally often, a more often, and b more often.
    wins_a, wins_b
        On how many each had the better value. In a comparison on success, these are `only_a` and `only_b`.
    successes_a, successes_b
        The sum over the problems of each one's share of successes.
    """

    problems: int
    both: int
    only_a: int
    only_b: int
    wins_a: int
    wins_b: int
    successes_a: float
    successes_b: float

    @property
    def success_a(self) -> float:
        return self.successes_a / self.problems

    @property
    def success_b(self) -> float:
        return self.successes_b / self.problems


@dataclass(frozen=True, kw_only=True)
class PairedTest:
    """What the test at one setting and the test over all settings have in common.

    Attributes
    ----------
    counts
        Who recovered and who won how many problems.
    unit_name
        What readers call one of the independent units that the test counts, such as "trial" or "item".
    p_value
        That of the exact two-sided sign test.
    better
        The label of the solver that is significantly better, or None.
    too_few
        Whether the units were too few for any outcome to be significant.
    time_ratio
        The geometric mean of a's CPU time over b's.
    difference
        The median of a's value of the metric less b's. It has no value in a comparison on success.
    """

    counts: PairCounts
    unit_name: str
    p_value: float
    better: str | None
    too_few: bool
    time_ratio: StatisticValue
    difference: StatisticValue

    @property
    def significant(self) -> bool:
        return self.better is not None


@dataclass(frozen=True, kw_only=True)
class SettingTest(PairedTest):
    """The test at one setting.

    Attributes
    ----------
    cell
        a's cell at that setting.
    p_holm
        The p-value after Holm's correction for the number of settings. It decides `better`.
    median_a, median_b
        Each solver's median of the metric, or None in a comparison on success.
    recovered_by_both
        Whether some problem ties on the metric because both solvers recovered its signal.
    """

    cell: Cell
    p_holm: float
    median_a: float | None
    median_b: float | None
    recovered_by_both: bool


@dataclass(frozen=True, kw_only=True)
class OverallTest(PairedTest):
    """The test over all settings, which counts whole trials, items or windows.

    Attributes
    ----------
    trials, trials_a, trials_b
        The number of those units, and in how many of them each solver won more problems than the other.
    """

    trials: int
    trials_a: int
    trials_b: int


@dataclass(frozen=True)
class Comparison:
    """Two solvers against each other.

    Attributes
    ----------
    a, b
        Their labels.
    metric
        The metric or cost on which they were compared, or None for success.
    settings, overall
        The test at each setting that both met, and the test over all of them.
    """

    a: str
    b: str
    metric: str | None
    settings: Sequence[SettingTest]
    overall: OverallTest

    @property
    def cells(self) -> list[Cell]:
        """One cell for each setting that both met."""
        return [test.cell for test in self.settings]

    def setting_records(self) -> list[Record]:
        """Return the lines of `csbench.compare` and of exported tables."""
        columns = identifying_columns(self.cells)
        return [test.cell.record(columns) | self._test_columns(test) for test in self.settings]

    def _test_columns(self, test: SettingTest) -> Record:
        counts = test.counts
        record: Record = {
            "a": self.a,
            "b": self.b,
            "problems": counts.problems,
            "both": counts.both,
            "only_a": counts.only_a,
            "only_b": counts.only_b,
            "success_a": counts.success_a,
            "success_b": counts.success_b,
            "p_value": test.p_value,
            "p_holm": test.p_holm,
            "significant": test.significant,
            "better": test.better,
            **test.time_ratio.as_columns("time_ratio"),
            "wins_a": counts.wins_a,
            "wins_b": counts.wins_b,
        }
        if self.metric:
            record |= {"median_a": test.median_a, "median_b": test.median_b}
            record |= test.difference.as_columns("difference")
        return record | {"too_few": test.too_few}

    def overall_record(self) -> Record:
        """Return the overall test as `csbench.compare` gives it in `attrs`."""
        test = self.overall
        record: Record = {
            **{name: getattr(test.counts, name) for name in _EXPORTED_COUNTS},
            "success_a": test.counts.success_a,
            "success_b": test.counts.success_b,
            "trials": test.trials,
            "trials_a": test.trials_a,
            "trials_b": test.trials_b,
            "p_value": test.p_value,
            "significant": test.significant,
            "better": test.better,
            **test.time_ratio.as_columns("time_ratio"),
        }
        if self.metric:
            record |= test.difference.as_columns("difference")
        return record | {"too_few": test.too_few}
