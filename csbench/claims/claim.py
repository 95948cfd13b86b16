"""A claim and the checks that decide it, as `csbench_datasets.published` stores them."""

from typing import Any, Literal

import pydantic

from csbench_datasets import published

SUCCESS = "success_rate"


class Check(pydantic.BaseModel, extra="forbid", frozen=True):
    """One measurement, and what a claim asks of it.

    `test` is one of:
    - `rate`: the solver's success rates are the published ones;
    - `transition`: its success rate along m reaches a half at the published m, or within the bounds;
    - `level`: its mean `quantity` is the published one, or lies within the bounds;
    - `gain`: its `quantity` exceeds the rival's on the same problems, or by an amount within the bounds;
    - `ratio`: its `quantity` is less than the rival's, or a multiple of it within the bounds.
    """

    test: Literal["rate", "transition", "level", "gain", "ratio"]
    solver: str
    rival: str | None = None
    #: A column of the results, `success_rate`, or `trace.NAME`, which adds `step` to the settings.
    quantity: str = SUCCESS
    #: The settings that it is judged on: columns, each with the values that it may have.
    where: dict[str, list[Any]] = {}
    at_least: float | None = None
    at_most: float | None = None
    #: The factor by which ours may differ from a published number whose own error is unknown.
    within: float = 1.5

    @pydantic.model_validator(mode="after")
    def _paired(self) -> "Check":
        if (self.rival is None) == (self.test in ("gain", "ratio")):
            raise ValueError("gain and ratio need a rival, and the other tests take none")
        return self

    @property
    def bounded(self) -> bool:
        return self.at_least is not None or self.at_most is not None


class Claim(pydantic.BaseModel, extra="forbid", frozen=True):
    """One statement, which holds if all its checks do. Without checks it is one that no study runs."""

    text: str
    #: Its place in the paper. A variation, which is a statement of our own, has none.
    source: str = ""
    checks: list[Check] = []
    #: What a fair test would need and we lack. It makes the claim not comparable, however the checks end.
    lacking: str = ""
    #: The digest of the paper's image, if that is what is lacking. See `experiments.digest`.
    image: str = ""
    #: Why the claim fails. It is shown only if it does.
    reason: str = ""

    @pydantic.field_validator("checks", mode="before")
    @classmethod
    def _one_each(cls, checks: list[Any]) -> list[Any]:
        """A stored check may list several solvers or rivals."""

        def each(names: Any) -> list[Any]:
            return names if isinstance(names, list) else [names]

        return [
            check | {"solver": solver, "rival": rival}
            for check in map(dict, checks)
            for solver in each(check.get("solver"))
            for rival in each(check.get("rival"))
        ]


def claims_of(study_name: str) -> list[Claim]:
    return [Claim(**entry) for entry in published.claims(study_name)]


def variations_of(study_name: str) -> list[Claim]:
    return [Claim(**entry) for entry in published.variations(study_name)]
