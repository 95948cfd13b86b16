"""A claim and the checks that decide it, as they are read from the files of `csbench_datasets.published`."""

from typing import Any, Literal

import pydantic

from csbench_datasets import published

SUCCESS_RATE = "success_rate"


class ClaimCheck(pydantic.BaseModel, extra="forbid", frozen=True):
    """One thing to measure, and what a claim requires of it.

    Attributes
    ----------
    test
        What is required:

        - `rate`: the solver's success rates are the published ones.
        - `transition`: as m grows, its success rate reaches 50% at the published m, or within the bounds.
        - `level`: its mean `quantity` is the published one, or lies within the bounds.
        - `gain`: its `quantity` exceeds the rival's on the same problems, or the gain is within the bounds.
        - `ratio`: its `quantity` is less than the rival's, or the ratio of the two is within the bounds.
    solver, rival
        Labels of solvers in the study. Only `gain` and `ratio` have a rival.
    quantity
        A column of the results, `success_rate`, or `trace.NAME`. A trace is read at the `step` in `where`.
    where
        The settings at which the check is made: for some columns, the values that they may have.
    at_least, at_most
        The bounds, if the claim has any.
    within
        The factor by which our result may differ from a published number whose own error is unknown.
    """

    test: Literal["rate", "transition", "level", "gain", "ratio"]
    solver: str
    rival: str | None = None
    quantity: str = SUCCESS_RATE
    where: dict[str, list[Any]] = {}
    at_least: float | None = None
    at_most: float | None = None
    within: float = 1.5

    @pydantic.model_validator(mode="after")
    def _check_rival(self) -> "ClaimCheck":
        needs_rival = self.test in ("gain", "ratio")
        has_rival = self.rival is not None
        if needs_rival != has_rival:
            raise ValueError("gain and ratio need a rival, and the other tests take none")
        return self

    @property
    def has_bounds(self) -> bool:
        return self.at_least is not None or self.at_most is not None

    @property
    def is_success_gain(self) -> bool:
        """Whether it is about the difference between two solvers' success rates."""
        return self.test == "gain" and self.quantity == SUCCESS_RATE


class Claim(pydantic.BaseModel, extra="forbid", frozen=True):
    """A statement about a study's results. It holds if all its checks do.

    Attributes
    ----------
    text
        The statement.
    source
        Its place in the paper. A variation, which is a statement of our own, has none.
    checks
        What decides it. A claim that no study can test has none.
    lacking
        What a fair test would need and we do not have. If this is given, the claim is "not comparable",
        however its checks end.
    image
        If what we lack is the paper's image, the `experiments.image_digest` of that image.
    reason
        Why the claim fails. This is shown only if it does.
    """

    text: str
    source: str = ""
    checks: list[ClaimCheck] = []
    lacking: str = ""
    image: str = ""
    reason: str = ""

    @pydantic.field_validator("checks", mode="before")
    @classmethod
    def _expand_checks(cls, stored_checks: list[Any]) -> list[Any]:
        """Make one check for each solver and rival, since a stored check may list several of either."""
        checks = []
        for stored_check in stored_checks:
            fields = dict(stored_check)
            for solver in _as_list(fields.get("solver")):
                for rival in _as_list(fields.get("rival")):
                    checks.append(fields | {"solver": solver, "rival": rival})
        return checks


def load_claims(study_name: str) -> list[Claim]:
    """Load the claims that a paper makes about the experiment that this study reruns."""
    return [Claim(**entry) for entry in published.claims(study_name)]


def load_variations(study_name: str) -> list[Claim]:
    """Load our own statements about the results of this study."""
    return [Claim(**entry) for entry in published.variations(study_name)]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
