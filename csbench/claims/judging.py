"""The five tests of a claim. Each gives a line per setting, or one for all settings together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from csbench.analysis.crossings import crossing
from csbench.analysis.inference import ALPHA, mcnemar
from csbench.analysis.settings import Record
from csbench.claims import estimates
from csbench.claims.claim import SUCCESS, Check, Claim
from csbench.claims.estimates import Estimate
from csbench.claims.evidence import Evidence, Missing
from csbench.claims.verdicts import Verdict, agreeing, between, combined, positive
from csbench_datasets.published import PublishedNumber

HALF = 0.5


@dataclass(frozen=True)
class Line:
    check: Check
    settings: Sequence[Record]
    published: float | None = None
    verdict: Verdict = Verdict.NOT_RUN
    ours: Estimate | None = None
    trials: int = 0
    #: Why there is no estimate, or what a ratio of times must be read with.
    note: str = ""


@dataclass(frozen=True)
class Finding:
    claim: Claim
    lines: Sequence[Line]

    @property
    def verdict(self) -> Verdict:
        if self.claim.lacking and any(line.verdict is not Verdict.NOT_RUN for line in self.lines):
            return Verdict.NOT_COMPARABLE
        return combined(line.verdict for line in self.lines)


def judge(claim: Claim, evidence: Evidence, numbers: Sequence[PublishedNumber]) -> Finding:
    """Judge a claim on the results of its study, given that study's published numbers."""
    rates = sum(
        len(evidence.settings(each.solver, each.where)) for each in claim.checks if each.test == "rate"
    )
    hearings = (_Hearing(check, evidence, numbers, rates) for check in claim.checks)
    return Finding(claim, [line for hearing in hearings for line in hearing.lines()])


class _Hearing:
    """One check. `rates` is how many printed rates its claim has: their intervals must hold together."""

    def __init__(self, check: Check, evidence: Evidence, numbers: Sequence[PublishedNumber], rates: int) -> None:
        self.check, self.evidence, self.rival, self.rates = check, evidence, check.rival or "", rates
        self.numbers = [number for number in numbers if number.quantity == check.quantity]
        self.settings = evidence.settings(check.solver, check.where)

    def lines(self) -> list[Line]:
        check = self.check
        if check.test == "transition":
            printed = (each.where["m"] for each in self.numbers if each.label == check.solver)
            return [_tried(self.transition, Line(check, self.settings, next(printed, None)))]
        if check.test == "gain" and check.quantity == SUCCESS:
            return [_tried(self.success_gain, Line(check, self.settings, self.published(self.settings)))]
        work = {"rate": self.rate, "level": self.level, "gain": self.gain, "ratio": self.ratio}[check.test]
        return [_tried(work, Line(check, [each], self.published([each]))) for each in self.settings]

    def number(self, label: str, setting: Record) -> PublishedNumber | None:
        fitting = (each for each in self.numbers if each.where.items() <= setting.items())
        return next((each for each in fitting if each.label == label), None)

    def published(self, settings: Sequence[Record]) -> float | None:
        """What the paper's numbers give for the estimate, if it prints all that are needed."""
        means = []
        for label in filter(None, (self.check.solver, self.rival)):
            found = [number.value for each in settings if (number := self.number(label, each))]
            if len(found) < len(settings):
                return None
            means.append(sum(found) / len(found))
        if not self.rival:
            return means[0]
        return means[0] / means[1] if self.check.test == "ratio" else means[0] - means[1]

    def own(self, setting: Record) -> pd.Series:
        return self.evidence.values(self.check.solver, self.check.quantity, setting)

    def pair(self, setting: Record, quantity: str = "") -> tuple[pd.Series, pd.Series]:
        return self.evidence.paired(self.check.solver, self.rival, quantity or self.check.quantity, setting)

    def near(self, ours: Estimate, published: float | None) -> Verdict:
        check = self.check
        if check.bounded or published is None:
            return between(ours, check.at_least, check.at_most)
        return between(ours, published / check.within, published * check.within)

    def rate(self, line: Line) -> Line:
        successes = self.own(line.settings[0]).to_numpy()
        number = self.number(self.check.solver, line.settings[0])
        gap = estimates.rate_difference(successes, number.value, number.trials, self.rates)
        ours = estimates.rate(successes)
        return replace(line, verdict=agreeing(ours, gap), ours=ours, trials=len(successes))

    def transition(self, line: Line) -> Line:
        table = pd.DataFrame({setting["m"]: self.own(setting) for setting in line.settings}).sort_index(
            axis=1
        )
        hits, tries = table.fillna(0).to_numpy().T, table.notna().to_numpy(int).T
        found = crossing(table.columns.to_numpy(float), hits, tries, HALF, rising=True)
        if found["estimate"] is None:
            ours = _beyond(table, found["side"].startswith("above"))
            note = f"{found['side']}, {found['note']}"
            return replace(line, verdict=self.near(ours, line.published), trials=len(table), note=note)
        ours = Estimate(found["estimate"], found["low"], found["high"])
        return replace(line, verdict=self.near(ours, line.published), ours=ours, trials=len(table))

    def level(self, line: Line) -> Line:
        values = self.own(line.settings[0]).to_numpy()
        ours = estimates.mean(values)
        return replace(line, verdict=self.near(ours, line.published), ours=ours, trials=len(values))

    def success_gain(self, line: Line) -> Line:
        """Over all settings at once. They may share a trial's matrix, so whole trials are the samples."""
        table = pd.concat([pd.Series.sub(*self.pair(setting)) for setting in line.settings], axis=1).dropna()
        net = table.mean(axis=1).to_numpy()
        ours = estimates.paired_gain(net, len(line.settings))
        verdict = self.near(ours, None) if self.check.bounded else positive(ours)
        unsure = mcnemar(int((net > 0).sum()), int((net < 0).sum())) >= ALPHA
        if verdict is Verdict.HOLDS and unsure and not self.check.bounded:
            verdict = Verdict.OPEN
        return replace(line, verdict=verdict, ours=ours, trials=len(net))

    def gain(self, line: Line) -> Line:
        differences = pd.Series.sub(*self.pair(line.settings[0])).to_numpy()
        ours = estimates.mean(differences)
        verdict = self.near(ours, None) if self.check.bounded else positive(ours)
        return replace(line, verdict=verdict, ours=ours, trials=len(differences))

    def ratio(self, line: Line) -> Line:
        setting = line.settings[0]
        ratios = pd.Series.div(*self.pair(setting)).to_numpy()
        ratios = ratios[(ratios > 0) & (ratios < math.inf)]  # A coarse clock may time a short solve as zero.
        if not len(ratios):
            raise Missing("the values are zero or absent")
        ours = estimates.geometric_mean(ratios)
        saving = Estimate(1 - ours.value, 1 - ours.high, 1 - ours.low)
        verdict = self.near(ours, None) if self.check.bounded else positive(saving)
        note = self.likeness(setting) if self.check.quantity in ("cpu_time", "iterations") else ""
        return replace(line, verdict=verdict, ours=ours, trials=len(ratios), note=note)

    def likeness(self, setting: Record) -> str:
        """What shows whether a race was fair: both solvers' products, and how often each got there."""
        products = (each.mean() for each in self.pair(setting, "products"))
        counts = " : ".join("none" if math.isnan(count) else f"{count:,.0f}" for count in products)
        rates = " : ".join(f"{each.mean():.0%}" for each in self.pair(setting, SUCCESS))
        return f"products {counts}, success {rates}"


def _beyond(successes: pd.DataFrame, above: bool) -> Estimate:
    """Where a crossing outside the grid lies: past the outermost m whose rate surely misses a half."""
    rates = {m: estimates.rate(successes[m].dropna().to_numpy()) for m in successes}
    if above:
        return Estimate(math.nan, low=max((m for m in rates if rates[m].high < HALF), default=-math.inf))
    return Estimate(math.nan, high=min((m for m in rates if rates[m].low > HALF), default=math.inf))


def _tried(work: Callable[[Line], Line], line: Line) -> Line:
    try:
        return work(line)
    except Missing as missing:
        return replace(line, note=str(missing))
