"""A claim, as `csbench_datasets.published` stores it."""

from typing import Any, Literal

import pydantic

from csbench_datasets import published

SUCCESS = "success_rate"


class Claim(pydantic.BaseModel, extra="forbid", frozen=True):
    """One statement of a paper, and how to judge it.

    `test` is one of:
    - `rate`: the solver's success rates are the published ones;
    - `transition`: its success rate along m reaches the published level at the published m;
    - `level`: its mean `quantity` is the published one, or lies within the bounds;
    - `gain`: its `quantity` exceeds the rival's on the same problems, or by an amount within the bounds;
    - `ratio`: its `quantity` is less than the rival's, or a multiple of it within the bounds.
    """

    text: str
    source: str
    test: Literal["rate", "transition", "level", "gain", "ratio"]
    solver: str
    rival: str | None = None
    #: A column of the results, `success_rate`, or `trace.NAME`, which adds `step` to the settings.
    quantity: str = SUCCESS
    #: The settings that the claim is judged on: columns, each with the values that it may have.
    where: dict[str, list[Any]] = {}
    at_least: float | None = None
    at_most: float | None = None
    #: The factor by which ours may differ from a published number whose own error is unknown.
    within: float = 1.5
    #: The label that the published numbers are filed under, if it is not `solver`.
    printed_as: str | None = None
    #: Why the claim fails. It is shown only if it does.
    reason: str = ""

    @pydantic.model_validator(mode="after")
    def _paired(self) -> "Claim":
        if (self.rival is None) == (self.test in ("gain", "ratio")):
            raise ValueError("gain and ratio need a rival, and the other tests take none")
        return self

    @property
    def bounded(self) -> bool:
        return self.at_least is not None or self.at_most is not None


def claims_of(study_name: str) -> list[Claim]:
    """A study's claims. An entry with several `rivals` gives one each; `reasons` has theirs by label."""
    claims = []
    for entry in published.claims(study_name):
        rivals, reasons = entry.pop("rivals", [None]), entry.pop("reasons", {})
        for rival in rivals:
            own = {"text": entry["text"].format(rival=rival), "rival": rival}
            claims.append(Claim(**entry | own | ({"reason": reasons[rival]} if rival in reasons else {})))
    return claims
