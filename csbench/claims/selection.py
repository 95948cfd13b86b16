"""Choose the studies that the user means by the names or prefixes given to `csbench reproduce`.

A study that reruns a paper is named after the author and the table or figure, as in "pant-figure-3.1".
"""

from collections.abc import Sequence

from csbench.errors import InputError, unknown
from csbench.studies import bundled
from csbench_datasets import published


def select_studies(prefixes: Sequence[str]) -> list[str]:
    """Return the studies that these names or prefixes mean, in the papers' order. No prefix means all."""
    names = sorted(published.names(), key=_order_in_paper)
    if not prefixes:
        return names
    selected = set()
    for prefix in prefixes:
        matches = [name for name in names if _matches(prefix.casefold(), name)]
        if not matches:
            raise _unknown_study(prefix, names)
        selected.update(matches)
    return [name for name in names if name in selected]


def paper_of(study_name: str) -> str:
    """Return the part of a study's name that stands for its paper, such as "pant"."""
    return study_name.partition("-")[0]


def _matches(prefix: str, study_name: str) -> bool:
    """Check whether a prefix starts the study's name, or the name of one of its figures.

    A prefix may not end in the middle of a number, so "pant-figure-3.1" does not match figure 3.12.
    """
    for name in (study_name, *bundled.aliases(study_name)):
        if name.startswith(prefix):
            remainder = name.removeprefix(prefix)
            splits_a_number = prefix[-1:].isdigit() and remainder[:1].isdigit()
            if not splits_a_number:
                return True
    return False


def _order_in_paper(study_name: str) -> tuple[str, list[int], str]:
    """Return a key that sorts studies by paper, and then by the number of their first table or figure."""
    first_alias = bundled.aliases(study_name)[0]
    figure = first_alias.rpartition("-")[2].rstrip("ab")  # Figures 2.8a and 2.8b both count as 2.8.
    figure_numbers = [int(part) for part in figure.split(".") if part.isdigit()]
    return paper_of(study_name), figure_numbers, study_name


def _unknown_study(prefix: str, names: Sequence[str]) -> InputError:
    """Build the error for a prefix that matches none of the studies that rerun a paper."""
    if bundled.path(prefix):
        return InputError(f"{prefix} reruns no paper, so it has no claims; use csbench run {prefix}")
    papers = [paper_of(name) for name in names]
    return InputError(unknown("study", prefix, [*names, *papers]))
