"""Which trials of which cells a study asks for, as far as its finished rows decide that."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from csbench.problems.grid_point import GridPoint
from csbench.running.planning import contests, search
from csbench.running.planning.contests import Record
from csbench.running.planning.outcomes import Outcomes
from csbench.studies.layout import Contest, Slot
from csbench.studies.schema import Search
from csbench.studies.study import Study

_ENDINGS = {
    search.NO_CROSSING: "its success rate does not cross {level:.0%} within the range of {along}",
    search.NOT_MONOTONE: "its success rate is not monotone along {along}, so it has no one transition",
    search.TOO_WIDE: "its interval stays wider than {width:g}; allow more trials, or finer steps of {along}",
    search.SKIPPED: "it skips these problems, so it has no transition",
}


class Curve:
    """One search: a label's slots along the axis, and the trials asked of each so far."""

    def __init__(self, slots: Sequence[Slot], settings: Search) -> None:
        self.slots, self.state = slots, search.SEARCHING
        point = slots[0].meeting.point
        self.seeker = search.Seeker(
            np.array([getattr(slot.meeting.point, settings.size) for slot in slots], float),
            np.array([slot.meeting.trials for slot in slots]),
            settings.level,
            settings.width * settings.unit(point),
            rising=settings.size == "m",
        )
        self.asked = self.seeker.scan()


class Plan:
    """`tuning` and `results` hold the trials asked of each cell. They only grow.

    A plan depends on nothing but the study and the outcomes that it asked for, so a new plan that is shown
    a folder's rows comes to where the one that made them was.
    """

    def __init__(self, study: Study) -> None:
        self.study, layout = study, study.layout
        self.tuning = np.zeros(len(study.cells), int)
        self.results = np.zeros_like(self.tuning) if layout.slots else np.array(study.cell_trials)
        self.curves = [Curve(slots, study.search) for slots in layout.curves if study.search]
        self.decided: dict[Contest, Record] = {}

    def advance(self, tuned: Outcomes, tested: Outcomes) -> None:
        """Go through every round whose rows are all there."""
        for slot in () if self.curves else self.study.layout.slots:
            self._ask(slot, slot.meeting.trials, tuned)
        for curve in self.curves:
            while curve.state == search.SEARCHING:
                outcomes = []
                for place in np.flatnonzero(curve.asked).tolist():
                    cell = self._ask(curve.slots[place], curve.asked[place], tuned)
                    outcomes.append(None if cell is None else tested.of(cell, curve.asked[place], "success"))
                if len(known := [each for each in outcomes if each is not None]) < len(outcomes):
                    break
                if isinstance(step := curve.seeker.step(curve.asked, known), str):
                    curve.state = step
                else:
                    curve.asked = step

    def _ask(self, slot: Slot, trials: int, tuned: Outcomes) -> int | None:
        """Ask for a slot's trials and return their cell; or, until it has a winner, ask for its tuning."""
        winner, contest = 0, slot.contest
        if contest:
            if not self.tuning[contest.cells[0][0]]:
                self.tuning[np.array(contest.cells)] = self.study.tuning.trials
            if contest not in self.decided:
                if not (record := contests.decide(contest, self.study, tuned)):
                    return None
                setting = _setting(slot.meeting.point) if self.study.tuning.per == "setting" else None
                name = slot.meeting.candidates[0].entrant.choice.name
                self.decided[contest] = {
                    "label": slot.meeting.label,
                    "solver": name,
                    "setting": setting,
                } | record
            winner = self.decided[contest]["winner"]
        self.results[slot.cells[winner]] = trials
        return slot.cells[winner]

    @property
    def total(self) -> int:
        """The rows of results that are known to be needed."""
        return sum(int(curve.asked.sum()) for curve in self.curves) or self.study.total

    def foreseen(self) -> np.ndarray:
        """The solves that later rounds are expected to add, spread over the cells that they may fall to."""
        later = np.zeros(len(self.results))
        shares = [
            (slot, float(slot.meeting.trials), 0.0) for slot in self.study.layout.slots if not self.curves
        ]
        for curve in (each for each in self.curves if each.state == search.SEARCHING):
            solves, places = curve.seeker.foreseen(curve.asked)
            for slot, asked in zip(curve.slots, curve.asked, strict=True):
                shares.append((slot, asked + solves / len(curve.slots), places / len(curve.slots)))
        for slot, trials, visits in shares:
            later[slot.cells] += (trials - self.results[slot.cells].sum()) / len(slot.cells)
            if slot.contest and not self.tuning[slot.contest.cells[0][0]]:
                later[slot.contest.cells[0]] += visits * self.study.tuning.trials
        return later

    def notes(self) -> dict[str, Any]:
        """The manifest's records of the tuning and the search."""
        study, notes = self.study, {}
        if entered := dict.fromkeys(slot.contest for slot in study.layout.slots if slot.contest):
            decided = [self.decided[contest] for contest in entered if contest in self.decided]
            judged = {key: decided[0][key] if decided else None for key in ("metric", "better", "by_success")}
            found = {
                "notes": [*contests.remarks(decided), *sorted(study.layout.overlaps)],
                "contests": decided,
            }
            notes["tuning"] = study.tuning.model_dump() | judged | found
        if study.search:
            curves = [_record(curve, study.search) for curve in self.curves]
            ratios = sorted({curve["setting"]["rho"] for curve in curves if "rho" in curve["setting"]})
            notes["search"] = (
                ({"rho": ratios} if ratios else {})
                | study.search.model_dump()
                | {"notes": _remarks(curves, study.search), "curves": curves}
            )
        return notes


def _setting(point: GridPoint) -> Record:
    setting: Record = {name: getattr(point, name) for name in ("seed", "n", "m", "k")}
    for choice in point.choices:
        setting |= {choice.kind: choice.name, f"{choice.kind}_params": choice.params}
    return setting


def _record(curve: Curve, settings: Search) -> Record:
    meeting = curve.slots[0].meeting
    setting = _setting(meeting.point)
    del setting[settings.size]
    if settings.size == "m" and meeting.rho is not None:
        setting |= {"k": None, "rho": meeting.rho}
    return {
        "label": meeting.label,
        "setting": setting,
        "solves": int(curve.asked.sum()),
        "state": curve.state,
    }


def _remarks(curves: Sequence[Record], settings: Search) -> list[str]:
    """A sentence for each label and way in which its searches ended without a transition."""
    varying = [name for name in curves[0]["setting"] if len({c["setting"].get(name) for c in curves}) > 1]
    places = defaultdict(list)
    for curve in curves:
        if curve["state"] in _ENDINGS:
            words = (f"{name.removesuffix('_params')} = {curve['setting'].get(name)}" for name in varying)
            places[curve["label"], curve["state"]].append(", ".join(words))
    remarks = []
    for (label, state), where in places.items():
        at = f" at {'; '.join(where[:3])}" * bool(varying) + f" and {len(where) - 3} more" * (len(where) > 3)
        remarks.append(f"{label}{at}: {_ENDINGS[state].format(**settings.model_dump())}.")
    return remarks
