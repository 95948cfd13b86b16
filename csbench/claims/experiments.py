"""The papers' experiments: choosing them, and judging each one's results."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from csbench.claims.claim import Claim, claims_of, variations_of
from csbench.claims.evidence import Evidence
from csbench.claims.judging import Finding, judge
from csbench.errors import InputError, unknown
from csbench.files.reading import read
from csbench.studies import bundled
from csbench.studies.loading import load_study, read_table
from csbench.studies.study import Study
from csbench_datasets import published


def chosen(wanted: Sequence[str]) -> list[str]:
    """The studies that these names or prefixes mean, in the papers' order; all, if there are none."""
    names = sorted(published.names(), key=_place)
    found: set[str] = set()
    for word in wanted:
        if not (matches := [name for name in names if _means(word.casefold(), name)]):
            if bundled.path(word):
                raise InputError(f"{word} reruns no paper, so it has no claims; use csbench run {word}")
            raise InputError(unknown("study", word, [*names, *(name.partition("-")[0] for name in names)]))
        found.update(matches)
    return [name for name in names if name in found or not wanted]


def _means(word: str, name: str) -> bool:
    """Whether `word` starts the study's name or one of its figures'. 3.1 does not start 3.12."""
    ends = (each[len(word) :] for each in (name, *bundled.aliases(name)) if each.startswith(word))
    return any(not (word[-1:].isdigit() and end[:1].isdigit()) for end in ends)


def _place(name: str) -> tuple[str, list[int], str]:
    first = bundled.aliases(name)[0].rpartition("-")[2].rstrip("ab")
    return name.partition("-")[0], [int(part) for part in first.split(".") if part.isdigit()], name


@dataclass(frozen=True)
class Outcome:
    """The findings of one study: on its paper's claims, and on our own variations."""

    study: Study
    claims: Sequence[Finding]
    variations: Sequence[Finding] = ()


@dataclass(frozen=True)
class Experiment:
    """`study` is what runs. `full` is the paper's own, which says what each claim is about."""

    study: Study
    full: Study
    #: The user's image, if one replaces the bundled one.
    image: Path | None

    @classmethod
    def load(cls, name: str, full: bool, trials: int | None, image: Path | None) -> "Experiment":
        path = bundled.folder() / f"{name}.toml"  # Not the name, which a file in this folder would shadow.
        changes = _with_image(read_table(path), image) if image else {}
        study = load_study(path, trials=trials, reduced=not full, changes=changes)
        if image and changes:
            study = replace(study, description=f"The image is {image.name}. {study.description}")
        return cls(study, load_study(path, changes=changes), image if changes else None)

    def claims(self) -> list[Claim]:
        """The paper's claims. One that lacks only the paper's image lacks nothing when given it."""
        given = digest(self.image) if self.image else None
        claims = claims_of(self.full.name)
        return [each.model_copy(update={"lacking": ""}) if each.image == given else each for each in claims]

    def outcome(self, folder: Path) -> Outcome:
        evidence, numbers = Evidence.read(self.full, folder), published.numbers(self.full.name)
        claims, variations = (
            [judge(claim, evidence, numbers) for claim in group]
            for group in (self.claims(), variations_of(self.full.name))
        )
        return Outcome(self.study, claims, variations)


def digest(image: Path) -> str:
    """What tells an image by its grey levels, whatever the format of its file."""
    pixels = np.rint(read(image.expanduser(), "image")).astype(np.uint8)
    return hashlib.sha256(pixels.tobytes()).hexdigest()[:16]


def _with_image(table: dict[str, Any], image: Path) -> dict[str, Any]:
    signal = table.get("signal", {})
    return {"signal": signal | {"image": str(image.expanduser().absolute())}} if "image" in signal else {}
