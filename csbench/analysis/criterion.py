"""The criterion: the quantity by which solvers are ranked, compared and tuned.

There are three variants: the success rate, a metric, and the transition that a search has located. Callers
ask the criterion for whatever differs between them. `choose_criterion` picks one from a few facts about a
study, which stored results and a tuning task can both supply, so tuning optimises what the ranking shows.
How well the solvers did can change which statistic is shown first, but never the result of `score`.
"""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from csbench.analysis.averages import MEAN, NMSE, SUCCESS_RATE, Statistic, usual_average
from csbench.analysis.losses import SolverOutcome, rounded
from csbench.analysis.measures import is_higher_better
from csbench.studies.rule import Rule
from csbench.studies.schema import BY_SUCCESS


class Score(NamedTuple):
    """How a solver did by a criterion. Scores compare as tuples, and the lowest is the best.

    Attributes
    ----------
    success_loss
        Minus the success rate, or 0 if the criterion does not count successes.
    unscored_failures
        The failure rate where the figure cannot be trusted to count failures, and otherwise 0.
    metric_loss
        The figure, negated if higher is better.
    failures
        The failure rate, which breaks a tie.
    """

    success_loss: float
    unscored_failures: float
    metric_loss: float
    failures: float


@dataclass(frozen=True)
class SearchGoal:
    """What a search looks for: the value of the axis `along` at which the success rate equals `level`."""

    along: str
    level: float


@dataclass(frozen=True)
class Criterion:
    """The quantity by which solvers are ranked, compared and tuned. This base class has what all share.

    Attributes
    ----------
    metric
        The study's metric, or "" if no solve has one. Where it does not lead, it breaks ties.
    higher_is_better
        Whether a larger value of `statistic` is better.
    declared_rms
        The metrics whose plugins declare that they are averaged as a root mean square.
    is_stated
        Whether the study or the user named this criterion, so that nothing may replace it.
    counts_success
        Whether the success rule decides. If not, the metric does.
    can_pool
        Whether all solvers ran at the same settings, so that a statistic may be pooled over the settings.
    """

    metric: str
    higher_is_better: bool
    declared_rms: Collection[str] = field(default=(), kw_only=True)
    is_stated: bool = field(default=False, kw_only=True)

    counts_success: ClassVar[bool] = True
    can_pool: ClassVar[bool] = True

    @property
    def statistic(self) -> Statistic:
        """The metric's average. Unlike a median, it does not jump when settings are pooled."""
        return usual_average(self.metric or NMSE.measure, self.declared_rms)

    @property
    def pooled_metric(self) -> str:
        """The name of `statistic`, or "" if there is no metric."""
        return self.statistic.name if self.metric else ""

    @property
    def headline(self) -> str:
        """The name of the statistic to show first for single settings."""
        return SUCCESS_RATE.name

    @property
    def pooled_headline(self) -> str:
        """The name of the statistic to show first where settings are pooled."""
        return SUCCESS_RATE.name

    @property
    def shown_metric(self) -> str:
        """The name of the statistic by which a plot shows the metric, or "" if there is no metric."""
        return self.metric

    @property
    def paired_metric(self) -> str | None:
        """The metric on which a paired test compares two solvers. None stands for success."""
        return None

    @property
    def reason(self) -> str:
        """A sentence that says why success does not decide, or "" if it does."""
        return ""

    @property
    def orders_by_success(self) -> bool:
        """Whether the success rate comes first in the order of the solvers."""
        return True

    def score(self, outcome: SolverOutcome) -> Score:
        """Score a solver by its own outcome, so that no third solver can change the order of two.

        Failures come before the figure in two cases. One is a metric in which nothing can stand in for a
        missing answer. The other is a tie between success rates above zero: the solvers then miss equally
        often, and to crash on a hard problem must not beat answering it badly.
        """
        success_rate = rounded(outcome.success_rate) if self.orders_by_success else 0.0
        failure_rate = rounded(outcome.failure_rate)
        failures_come_first = success_rate > 0 or self.statistic.is_lost_by_failure
        return Score(
            success_loss=-success_rate,
            unscored_failures=failure_rate if failures_come_first else 0.0,
            metric_loss=self._metric_loss(outcome),
            failures=failure_rate,
        )

    def _metric_loss(self, outcome: SolverOutcome) -> float:
        if outcome.figure is None:
            return math.inf
        if self.orders_by_success and outcome.is_exact(self.statistic):
            return -math.inf
        return rounded(-outcome.figure if self.higher_is_better else outcome.figure)

    def for_ranking(self, requested: "Criterion") -> "Criterion":
        """Return the criterion that orders the ranking when a user has asked for another one."""
        return requested


@dataclass(frozen=True)
class SuccessCriterion(Criterion):
    """Solvers are judged by their success rate, and then by the metric."""


@dataclass(frozen=True)
class MetricCriterion(Criterion):
    """Solvers are judged by the metric.

    Attributes
    ----------
    cause
        Why, as the end of a sentence.
    follows_success
        Whether the metric decides only because the solvers have equal success rates. The order is then still
        that of `SuccessCriterion`, so that it stays the same when a solver with another rate is added.
    """

    cause: str
    follows_success: bool = False

    counts_success: ClassVar[bool] = False

    @property
    def headline(self) -> str:
        if self.statistic.average is MEAN and not self.is_stated:
            return self.metric
        return self.statistic.name

    @property
    def pooled_headline(self) -> str:
        return self.statistic.name

    @property
    def shown_metric(self) -> str:
        return self.headline

    @property
    def paired_metric(self) -> str:
        return self.metric

    @property
    def reason(self) -> str:
        return f"Judged by {self.metric}, because {self.cause}."

    @property
    def orders_by_success(self) -> bool:
        return self.follows_success


@dataclass(frozen=True)
class TransitionCriterion(Criterion):
    """Solvers are judged by where their success rate crosses the level of a search.

    The search gave each solver its own settings, so nothing is pooled. At one setting, as in tuning, a higher
    success rate is what moves the transition.
    """

    search: SearchGoal

    can_pool: ClassVar[bool] = False

    def for_ranking(self, requested: Criterion) -> Criterion:
        return replace(self, metric=requested.metric, higher_is_better=requested.higher_is_better)


@dataclass(frozen=True)
class ObservedRate:
    """The success rate of one solver at one setting. `setting` is any value that tells settings apart."""

    setting: Hashable
    rate: float
    is_oracle: bool = False


@dataclass(frozen=True, kw_only=True)
class StudyFacts:
    """The facts about a study that decide its criterion.

    Attributes
    ----------
    rules
        The success rule. There are several if results folders with different rules are combined.
    rule_text
        How readers see the rule. It is used only in the reason for a choice.
    rule_stated
        Whether the user wrote the rule, as opposed to getting the default.
    stated_metric
        The study's key `metric`, or "" if it has none.
    measures
        The metrics of which there are values.
    declared_higher, declared_rms
        The metrics whose plugins declare that higher is better, and those that declare `average="rms"`.
    search
        What the study's search looks for, if it has one.
    noisy
        Whether any setting has noise.
    has_images, only_images
        Whether some signals, and whether all signals, are images or recordings. Only those have a PSNR.
    success_rates
        Returns the observed success rates. It is a function, since they may cost a query. Tuning does without
        them, since they have no effect on `Criterion.score`.
    """

    rules: Sequence[Rule]
    rule_text: str = ""
    rule_stated: bool
    stated_metric: str = ""
    measures: Collection[str]
    declared_higher: Collection[str] = ()
    declared_rms: Collection[str] = ()
    search: SearchGoal | None = None
    noisy: bool = False
    has_images: bool = False
    only_images: bool = False
    success_rates: Callable[[], Sequence[ObservedRate]] = tuple


def choose_criterion(facts: StudyFacts) -> Criterion:
    """Choose what a study is judged by.

    That is its search, else what it names as `metric`, else success, unless success says little.
    """
    metric = _study_metric(facts)
    higher_is_better = is_higher_better(usual_average(metric).measure, facts.declared_higher, facts.rules)
    rms = facts.declared_rms
    if facts.search is not None:
        return TransitionCriterion(metric, higher_is_better, facts.search, declared_rms=rms)
    by_success = SuccessCriterion(metric, higher_is_better, declared_rms=rms)
    if not metric:
        return by_success
    if facts.stated_metric == BY_SUCCESS and len(facts.rules) <= 1:
        return replace(by_success, is_stated=True)

    by_metric = MetricCriterion(metric, higher_is_better, "the study names it", declared_rms=rms)
    if facts.stated_metric == metric:
        return replace(by_metric, is_stated=True)
    cause = _why_rule_does_not_apply(facts)
    if cause:
        return replace(by_metric, cause=cause)
    cause = _why_rule_separates_nobody(facts.success_rates(), rule_in_words(facts.rule_text))
    if cause:
        return replace(by_metric, cause=cause, follows_success=True)
    return by_success


def possible_metrics(rule: Rule, stated_metric: str | None) -> list[str]:
    """Return the metrics whose values may be needed to choose a criterion and to score by it."""
    metrics = [rule.metric, "psnr_db", "rel_error"]
    if stated_metric and stated_metric != BY_SUCCESS:
        metrics.append(stated_metric)
    return list(dict.fromkeys(metrics))


def rule_in_words(rule_text: str) -> str:
    """Name the success rule for use inside a sentence."""
    return f"the success rule ({rule_text})" if rule_text else "the success rule"


def _study_metric(facts: StudyFacts) -> str:
    """Return the stated metric, else that of a stated rule, else the PSNR for images, else `rel_error`."""
    preferred = [facts.stated_metric]
    rule_metrics = {rule.metric for rule in facts.rules}
    if facts.rule_stated and len(rule_metrics) == 1:
        preferred.append(rule_metrics.pop())
    if facts.only_images:
        preferred.append("psnr_db")
    preferred.append("rel_error")
    return next((metric for metric in preferred if metric in facts.measures), "")


def _why_rule_does_not_apply(facts: StudyFacts) -> str:
    """Return why the success rule does not suit the study, whatever the solvers do, or "" if it does."""
    if len(facts.rules) > 1:
        return "the folders have unlike success rules"
    if not facts.rule_stated and facts.has_images:
        return "the study is of images or recordings and states no success rule"
    if not facts.rule_stated and facts.noisy:
        return "the study is noisy and states no success rule"
    return ""


def _why_rule_separates_nobody(observed: Sequence[ObservedRate], rule: str) -> str:
    """Return why the rule does not tell the solvers apart, or "" if it does."""
    if not observed:
        return ""
    rates = [entry.rate for entry in observed]
    rates_without_oracles = [entry.rate for entry in observed if not entry.is_oracle]
    best_rate = max(rates_without_oracles or rates)
    if best_rate == 0:
        exception = " but an oracle's" if max(rates) > 0 else ""
        return f"no solve{exception} meets {rule}"
    if min(rates) == 1:
        return f"every solve meets {rule}"

    rates_by_setting: dict[Hashable, list[float]] = {}
    for entry in observed:
        rates_by_setting.setdefault(entry.setting, []).append(entry.rate)
    if all(_is_unanimous(setting_rates) for setting_rates in rates_by_setting.values()):
        return f"all solvers meet {rule} on the same problems"
    return ""


def _is_unanimous(rates: Sequence[float]) -> bool:
    """Return whether there are several solvers, and either all always succeed or all never do."""
    return len(rates) > 1 and set(rates) in ({0}, {1})
