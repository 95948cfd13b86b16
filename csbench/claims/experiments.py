"""Load the study that reruns a paper's experiment, and judge the paper's claims once it has run."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from csbench.claims.claim import Claim, load_claims, load_variations
from csbench.claims.evidence import Evidence
from csbench.claims.findings import ExperimentOutcome
from csbench.claims.judging import judge
from csbench.files.reading import read
from csbench.studies import bundled
from csbench.studies.loading import load_study, read_table
from csbench.studies.study import Study
from csbench_datasets import published

_DIGEST_LENGTH = 16


@dataclass(frozen=True)
class Experiment:
    """One experiment of a paper, ready to run.

    Attributes
    ----------
    study
        The study to run. It may be reduced, or have another number of trials than the paper.
    full_study
        The study at the paper's own sizes. It defines the settings that each claim is about.
    image
        The user's image, if the study uses it in place of a bundled one.
    """

    study: Study
    full_study: Study
    image: Path | None

    @classmethod
    def load(cls, name: str, full: bool, trials: int | None, image: Path | None) -> "Experiment":
        """Load a bundled study, reduced unless `full`. A study that uses no image ignores `image`."""
        # Loading by name would prefer a file of that name in the current folder.
        path = bundled.folder() / f"{name}.toml"
        changes = _changes_for_image(path, image) if image else {}
        study = load_study(path, trials=trials, reduced=not full, changes=changes)
        full_study = load_study(path, changes=changes)
        if image is None or not changes:
            return cls(study, full_study, image=None)
        description = f"The image is {image.name}. {study.description}"
        settings = study.settings.model_copy(update={"description": description})
        return cls(replace(study, settings=settings), full_study, image)

    def claims(self) -> list[Claim]:
        """Load the paper's claims. One that needs the paper's image lacks nothing if the user gave that."""
        claims = load_claims(self.full_study.name)
        if self.image is None:
            return claims
        digest = image_digest(self.image)
        return [
            claim.model_copy(update={"lacking": ""}) if claim.image == digest else claim for claim in claims
        ]

    def outcome(self, folder: Path) -> ExperimentOutcome:
        """Judge the paper's claims, and our own variations, on the results in a folder."""
        name = self.full_study.name
        evidence = Evidence.read(self.full_study, folder)
        numbers = published.numbers(name)
        return ExperimentOutcome(
            self.study,
            claims=[judge(claim, evidence, numbers) for claim in self.claims()],
            variations=[judge(variation, evidence, numbers) for variation in load_variations(name)],
        )


def image_digest(image: Path) -> str:
    """Hash the grey levels of an image, so that it can be recognised whatever the format of its file."""
    pixels = np.rint(read(image.expanduser(), "image")).astype(np.uint8)
    return hashlib.sha256(pixels.tobytes()).hexdigest()[:_DIGEST_LENGTH]


def _changes_for_image(study_file: Path, image: Path) -> dict[str, Any]:
    """Return the keys of a study that make it use this image. There are none if it uses no image."""
    signal = read_table(study_file).get("signal", {})
    if "image" not in signal:
        return {}
    return {"signal": signal | {"image": str(image.expanduser().absolute())}}
