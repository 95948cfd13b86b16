"""Describing the state of a plan in the records that the manifest stores."""

from dataclasses import replace
from typing import Any

from csbench.analysis.criterion import Criterion
from csbench.problems.grid_point import GridPoint
from csbench.running.planning.notes import search_notes, tuning_notes
from csbench.running.planning.plan import Plan, SearchProgress
from csbench.running.planning.tuning import TuningDecision
from csbench.storage.manifest import RunNote, SearchCurveRecord, SearchRecord, TuningRecord, TuningTaskRecord
from csbench.studies.layout import TuningTask
from csbench.studies.schema import SearchSettings


def tuning_record(plan: Plan) -> TuningRecord | None:
    """Describe the tuning so far, or return None if the study tunes nothing."""
    study = plan.study
    if not study.is_tuned:
        return None
    decided = {task: plan.decisions[task] for task in study.layout.tuning_tasks if task in plan.decisions}
    notes = tuning_notes(decided)
    notes += [RunNote(label="", text=sentence) for sentence in sorted(study.layout.overlaps)]
    settings = study.settings.tuning
    tuning_cells = [cells[0] for task in study.layout.tuning_tasks for cells in task.cells]
    tuning_points = [study.cells[cell].point for cell in tuning_cells]
    record = TuningRecord(
        trials=max(study.cell_trials[cell] for cell in tuning_cells),
        items=len({point.item for point in tuning_points if point.item is not None}),
        shares=tuple(sorted(study.layout.tuning_shares)),
        budget=settings.budget,
        per=settings.per,
        notes=tuple(note.text for note in notes),
        note_labels=tuple(note.label for note in notes),
        tasks=[_task_record(task, decision) for task, decision in decided.items()],
    )
    if not decided:
        return record
    # In a search each task gets its criterion separately, and one without any answer knows no metric.
    criteria = [decision.criterion for decision in decided.values()]
    criterion = next((criterion for criterion in criteria if criterion.metric), criteria[0])
    return replace(
        record,
        metric=criterion.statistic.measure,
        better=_better_end(criterion),
        by_success=criterion.counts_success,
        stored_figure=criterion.statistic.name,
    )


def search_record(plan: Plan) -> SearchRecord | None:
    """Describe the searches so far, or return None if the study has none."""
    settings = plan.study.search
    if settings is None:
        return None
    curves = [_curve_record(progress, settings) for progress in plan.searches]
    fixed_ratios = {curve.setting["rho"] for curve in curves if "rho" in curve.setting}
    notes = search_notes(curves, settings)
    return SearchRecord(
        rho=tuple(sorted(fixed_ratios)),
        along=settings.along,
        width=settings.width,
        level=settings.level,
        notes=tuple(note.text for note in notes),
        note_labels=tuple(note.label for note in notes),
        curves=curves,
    )


def _task_record(task: TuningTask, decision: TuningDecision) -> TuningTaskRecord:
    solver = task.candidates[0].solver
    criterion = decision.criterion
    return TuningTaskRecord(
        label=solver.label,
        solver=solver.choice.name,
        setting=None if task.point is None else _setting_columns(task.point),
        metric=criterion.statistic.measure,
        better=_better_end(criterion),
        by_success=criterion.counts_success,
        candidates=decision.candidates,
        winner=decision.winner,
        edges=decision.edges,
    )


def _better_end(criterion: Criterion) -> str:
    return "higher" if criterion.higher_is_better else "lower"


def _curve_record(progress: SearchProgress, settings: SearchSettings) -> SearchCurveRecord:
    solver = progress.line[0].solver_at_setting
    fixed_columns = _setting_columns(solver.point)
    del fixed_columns[settings.size]
    if settings.size == "m" and solver.rho is not None:
        # The study holds k/m fixed, so k changes along with m.
        fixed_columns |= {"k": None, "rho": solver.rho}
    return SearchCurveRecord(
        label=solver.label,
        setting=fixed_columns,
        solves=int(progress.trials.sum()),
        state=progress.state.value,
    )


def _setting_columns(point: GridPoint) -> dict[str, Any]:
    """Return the values by which a stored row describes its point."""
    columns: dict[str, Any] = {"seed": point.seed, "n": point.n, "m": point.m, "k": point.k}
    for generator in point.choices:
        columns[generator.kind] = generator.name
        columns[f"{generator.kind}_params"] = generator.params
    if point.item is not None:
        columns["item"] = point.item
    if point.nominal_delta is not None:
        columns["nominal_delta"] = point.nominal_delta
    return columns
