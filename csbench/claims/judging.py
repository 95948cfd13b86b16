"""Judge a claim by making each of its checks on the results of a study.

`ClaimCheck` describes the five tests that a check can ask for. A transition, and a gain in success rate,
are judged on all the check's settings together. Every other test is made at each setting by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from csbench.analysis.crossing_fit import Side, find_crossing
from csbench.analysis.inference import ALPHA, sign_test
from csbench.claims import estimates
from csbench.claims.claim import SUCCESS_RATE, Claim, ClaimCheck
from csbench.claims.estimates import IntervalEstimate
from csbench.claims.evidence import Evidence, MissingEvidence, Setting
from csbench.claims.findings import EvidenceLine, JudgedClaim
from csbench.claims.verdicts import Verdict, judge_advantage, judge_bounds, judge_published_rate
from csbench_datasets.published import PublishedNumber

#: A solver's transition is the m at which its success rate reaches this.
_TRANSITION_RATE = 0.5


def judge(claim: Claim, evidence: Evidence, numbers: Sequence[PublishedNumber]) -> JudgedClaim:
    """Judge a claim on the results of its study, given the numbers that the paper prints for that study."""
    rate_checks = [check for check in claim.checks if check.test == "rate"]
    rate_count = sum(len(evidence.settings(check.solver, check.where)) for check in rate_checks)
    lines = []
    for check in claim.checks:
        relevant_numbers = [number for number in numbers if number.quantity == check.quantity]
        lines += _CheckJudge(check, evidence, relevant_numbers, rate_count).judge_all_settings()
    return JudgedClaim(claim, lines)


@dataclass(frozen=True)
class _CheckJudge:
    """Tests one statement of a paper against our results.

    Each `_test_...` method takes the record of one comparison, and returns a copy with its result filled in.

    Attributes
    ----------
    check
        The check to make.
    evidence
        The results of the study.
    numbers
        The published numbers of the check's quantity.
    rate_count
        How many published success rates the whole claim has. Their intervals must hold all at once.
    """

    check: ClaimCheck
    evidence: Evidence
    numbers: Sequence[PublishedNumber]
    rate_count: int

    def judge_all_settings(self) -> list[EvidenceLine]:
        """Make the check at all its settings, and return its lines of evidence."""
        settings = self.evidence.settings(self.check.solver, self.check.where)
        if self.check.test == "transition" or self.check.is_success_gain:
            return [self._judge_line(settings)]
        return [self._judge_line([setting]) for setting in settings]

    def _judge_line(self, settings: Sequence[Setting]) -> EvidenceLine:
        """Make the check's test on these settings. If it lacks results, say why in the line's note."""
        tests = {
            "rate": self._test_rate,
            "transition": self._test_transition,
            "level": self._test_level,
            "gain": self._test_success_gain if self.check.is_success_gain else self._test_gain,
            "ratio": self._test_ratio,
        }
        line = EvidenceLine(self.check, settings, self._published_value(settings))
        try:
            return tests[self.check.test](line)
        except MissingEvidence as reason:
            return replace(line, note=str(reason))

    def _test_rate(self, line: EvidenceLine) -> EvidenceLine:
        """Compare the solver's success rate with the published one."""
        (setting,) = line.settings
        successes = self._solver_values(setting).to_numpy()
        number = self._find_number(self.check.solver, setting)
        if number is None or number.trials is None:
            raise ValueError(f"a check of {self.check.solver}'s rate needs a published rate and its trials")
        our_rate = estimates.rate(successes)
        difference = estimates.rate_difference(successes, number.value, number.trials, self.rate_count)
        verdict = judge_published_rate(our_rate, difference)
        return replace(line, verdict=verdict, estimate=our_rate, trials=len(successes))

    def _test_transition(self, line: EvidenceLine) -> EvidenceLine:
        """Find the m at which the solver's success rate reaches 50%, and compare it with the claim."""
        # This has a row for each trial and a column for each m. It is NaN where that trial was not run.
        successes = pd.DataFrame({setting["m"]: self._solver_values(setting) for setting in line.settings})
        successes = successes.sort_index(axis=1)
        m_values = successes.columns.to_numpy(float)
        success_counts = successes.fillna(0).to_numpy().T
        solve_counts = successes.notna().to_numpy(int).T
        crossing = find_crossing(m_values, success_counts, solve_counts, _TRANSITION_RATE, rising=True)

        if crossing.estimate is None:
            bounds = _bounds_outside_grid(successes, is_above_grid=crossing.side is Side.ABOVE)
            verdict = self._judge_closeness(bounds, line.published)
            note = f"{crossing.side_text}, {crossing.note}" if crossing.side else crossing.note
            return replace(line, verdict=verdict, trials=len(successes), note=note)
        assert crossing.low is not None and crossing.high is not None  # An estimate has an interval.
        transition = IntervalEstimate(crossing.estimate, crossing.low, crossing.high)
        verdict = self._judge_closeness(transition, line.published)
        return replace(line, verdict=verdict, estimate=transition, trials=len(successes))

    def _test_level(self, line: EvidenceLine) -> EvidenceLine:
        """Compare the mean of the solver's quantity with the claim."""
        (setting,) = line.settings
        values = self._solver_values(setting).to_numpy()
        level = estimates.mean(values)
        verdict = self._judge_closeness(level, line.published)
        return replace(line, verdict=verdict, estimate=level, trials=len(values))

    def _test_success_gain(self, line: EvidenceLine) -> EvidenceLine:
        """Test whether the solver succeeds more often than its rival, over all settings together.

        The settings of one trial may share a matrix. So the independent samples are whole trials.
        """
        by_setting = pd.concat([self._differences(setting) for setting in line.settings], axis=1)
        differences = by_setting.dropna().mean(axis=1).to_numpy()
        gain = estimates.paired_gain(differences, len(line.settings))
        verdict = self._judge_comparison(gain, advantage=gain)
        if verdict is Verdict.HOLDS and not self.check.has_bounds:
            # With few trials the interval is only a rough one, so the exact sign test has to agree.
            wins = int((differences > 0).sum())
            losses = int((differences < 0).sum())
            if sign_test(wins, losses) >= ALPHA:
                verdict = Verdict.INCONCLUSIVE
        return replace(line, verdict=verdict, estimate=gain, trials=len(differences))

    def _test_gain(self, line: EvidenceLine) -> EvidenceLine:
        """Test whether the solver's quantity exceeds its rival's."""
        (setting,) = line.settings
        differences = self._differences(setting).to_numpy()
        gain = estimates.mean(differences)
        verdict = self._judge_comparison(gain, advantage=gain)
        return replace(line, verdict=verdict, estimate=gain, trials=len(differences))

    def _test_ratio(self, line: EvidenceLine) -> EvidenceLine:
        """Test whether the solver's quantity, such as its time, is less than its rival's."""
        (setting,) = line.settings
        solver_values, rival_values = self._paired_values(self.check.quantity, setting)
        ratios = (solver_values / rival_values).to_numpy()
        ratios = ratios[(ratios > 0) & (ratios < math.inf)]  # A coarse clock may time a short solve as zero.
        if len(ratios) == 0:
            raise MissingEvidence("the values are zero or absent")
        ratio = estimates.geometric_mean(ratios)
        saving = IntervalEstimate(1 - ratio.value, low=1 - ratio.high, high=1 - ratio.low)
        verdict = self._judge_comparison(ratio, advantage=saving)
        note = self._fairness_note(setting) if self.check.quantity in ("cpu_time", "iterations") else ""
        return replace(line, verdict=verdict, estimate=ratio, trials=len(ratios), note=note)

    def _fairness_note(self, setting: Setting) -> str:
        """Give what shows whether a comparison of speed is fair: each solver's products and success rate."""
        mean_products = [values.mean() for values in self._paired_values("products", setting)]
        success_rates = [values.mean() for values in self._paired_values(SUCCESS_RATE, setting)]
        products_text = " : ".join("none" if math.isnan(mean) else f"{mean:,.0f}" for mean in mean_products)
        success_text = " : ".join(f"{rate:.0%}" for rate in success_rates)
        return f"products {products_text}, success {success_text}"

    def _judge_closeness(self, estimate: IntervalEstimate, published: float | None) -> Verdict:
        """Judge an estimate by the check's bounds, or without them, by how near it is to the paper's."""
        check = self.check
        if check.has_bounds or published is None:
            return judge_bounds(estimate, check.at_least, check.at_most)
        return judge_bounds(estimate, published / check.within, published * check.within)

    def _judge_comparison(self, estimate: IntervalEstimate, *, advantage: IntervalEstimate) -> Verdict:
        """Judge a gain or a ratio by the check's bounds, or without them, by whether the solver is ahead."""
        if self.check.has_bounds:
            return judge_bounds(estimate, self.check.at_least, self.check.at_most)
        return judge_advantage(advantage)

    def _solver_values(self, setting: Setting) -> pd.Series:
        return self.evidence.values(self.check.solver, self.check.quantity, setting)

    def _paired_values(self, quantity: str, setting: Setting) -> tuple[pd.Series, pd.Series]:
        assert self.check.rival is not None  # `ClaimCheck` requires one for a gain or a ratio.
        return self.evidence.paired_values(self.check.solver, self.check.rival, quantity, setting)

    def _differences(self, setting: Setting) -> pd.Series:
        """Return the solver's quantity minus its rival's, in each trial."""
        solver_values, rival_values = self._paired_values(self.check.quantity, setting)
        return solver_values - rival_values

    def _published_value(self, settings: Sequence[Setting]) -> float | None:
        """Work out from the paper's numbers what the check estimates. Return None if one is not printed."""
        check = self.check
        if check.test == "transition":
            # A published transition is stored as a success rate of 50% at the m that the paper gives.
            return next((number.where["m"] for number in self.numbers if number.label == check.solver), None)
        solver_mean = self._published_mean(check.solver, settings)
        if check.rival is None:
            return solver_mean
        rival_mean = self._published_mean(check.rival, settings)
        if solver_mean is None or rival_mean is None:
            return None
        return solver_mean / rival_mean if check.test == "ratio" else solver_mean - rival_mean

    def _published_mean(self, label: str, settings: Sequence[Setting]) -> float | None:
        """Average a solver's published numbers over these settings. Return None if one is not printed."""
        values = []
        for setting in settings:
            number = self._find_number(label, setting)
            if number is None:
                return None
            values.append(number.value)
        return sum(values) / len(values)

    def _find_number(self, label: str, setting: Setting) -> PublishedNumber | None:
        """Find a solver's published number at a setting. It matches if the sizes that it states agree."""
        for number in self.numbers:
            if number.label == label and number.where.items() <= setting.items():
                return number
        return None


def _bounds_outside_grid(successes: pd.DataFrame, *, is_above_grid: bool) -> IntervalEstimate:
    """Bound a transition that the grid of m does not reach. It has no estimate, and only one bound.

    Above the grid, it lies beyond the largest m whose success rate is surely under 50%. Below the grid, it
    lies before the smallest m whose rate is surely over 50%.
    """
    rates = {m: estimates.rate(successes[m].dropna().to_numpy()) for m in successes.columns}
    if is_above_grid:
        surely_failing = [m for m, rate in rates.items() if rate.high < _TRANSITION_RATE]
        return IntervalEstimate(math.nan, low=max(surely_failing, default=-math.inf))
    surely_succeeding = [m for m, rate in rates.items() if rate.low > _TRANSITION_RATE]
    return IntervalEstimate(math.nan, high=min(surely_succeeding, default=math.inf))
