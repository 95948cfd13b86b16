"""The records that judging produces, and from which the tables of verdicts are made."""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.claims.claim import Claim, ClaimCheck
from csbench.claims.estimates import IntervalEstimate
from csbench.claims.evidence import Setting
from csbench.claims.verdicts import Verdict, combine_verdicts
from csbench.studies.study import Study


@dataclass(frozen=True)
class EvidenceLine:
    """The result of one check at one setting, or at several settings together. It is one line of a table.

    Attributes
    ----------
    check
        The check that was made.
    settings
        The settings at which it was made.
    published
        What the paper's own numbers give for the quantity, if it prints all that are needed.
    verdict
        Whether the result agrees with the claim.
    estimate
        What we measured, if there is a figure to show.
    trials
        The number of trials behind the result.
    note
        Why there is no estimate, or what a reader should know beside it.
    """

    check: ClaimCheck
    settings: Sequence[Setting]
    published: float | None = None
    verdict: Verdict = Verdict.NOT_RUN
    estimate: IntervalEstimate | None = None
    trials: int = 0
    note: str = ""


@dataclass(frozen=True)
class JudgedClaim:
    """A claim with the evidence on it.

    Attributes
    ----------
    claim
        The claim.
    lines
        The results of all its checks.
    """

    claim: Claim
    lines: Sequence[EvidenceLine]

    @property
    def verdict(self) -> Verdict:
        """The verdict on the claim as a whole."""
        was_run = any(line.verdict is not Verdict.NOT_RUN for line in self.lines)
        if was_run and self.claim.lacking:
            return Verdict.NOT_COMPARABLE
        return combine_verdicts(line.verdict for line in self.lines)


@dataclass(frozen=True)
class ExperimentOutcome:
    """All that was found by rerunning one experiment.

    Attributes
    ----------
    study
        The study that ran.
    claims
        The paper's claims.
    variations
        Our own statements about the results.
    """

    study: Study
    claims: Sequence[JudgedClaim]
    variations: Sequence[JudgedClaim] = ()
