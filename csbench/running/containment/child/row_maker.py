"""Score the answers of finished solves, and make their rows and samples."""

from collections.abc import Sequence

from csbench.components.values import Recovery
from csbench.errors import InputError
from csbench.problems.problem import Problem
from csbench.running.containment.child.pending import PendingSolve
from csbench.running.containment.faults import raise_if_machine_fault
from csbench.running.containment.job import Job
from csbench.running.containment.messages import KeptSample
from csbench.running.containment.rows import (
    KEEP_ANSWER,
    KEEP_MISS,
    KEEP_SUCCESS,
    Row,
    failed_row,
    storable_text,
)
from csbench.scoring.answer import Answer
from csbench.scoring.packed import PackedAnswer, PackedTruth
from csbench.scoring.samples import MAX_SAMPLE_SIZE, sample_of
from csbench.scoring.scorer import Scores, can_score_a_good_answer, failure_remark, score_answers


class RowMaker:
    """Makes the rows of solves whose solvers have been called."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._metrics = [job.components["metric", name] for name in job.settings.metrics]
        self._wanted_samples: dict[int, int] = {}
        self._keeps_answers = False
        self._last_truth_hash: int | None = None

    def begin_batch(self, numbers: Sequence[int], keeps: Sequence[int]) -> None:
        """Take note of what a new batch asks for: the answers, and one sample of each kind for a cell."""
        cells = map(self._job.settings.cell_index, numbers)
        self._wanted_samples = dict(zip(cells, keeps, strict=True))
        self._keeps_answers = any(flags & KEEP_ANSWER for flags in set(keeps))
        self._last_truth_hash = None

    def scored_row(self, number: int, answer: Answer) -> Row:
        """Score a stored answer. The row holds only what depends on the metrics, and the problem's marks."""
        (scores,) = score_answers(self._metrics, [answer])
        remarks = self._metric_remarks(scores, answer.problem)
        return Row(
            number,
            "ok",
            message=storable_text("\n".join(remarks)) if remarks else None,
            success=self._succeeded(scores),
            scores=scores.values,
            marks=answer.problem.marks,
        )

    def rows_and_samples(self, solves: Sequence[PendingSolve]) -> tuple[list[Row], list[KeptSample]]:
        """Score all answers together. Return a row for each solve, and the samples that are wanted."""
        rows = []
        answered = []
        answers = []
        for solve in solves:
            if solve.recovery:
                answered.append((solve, solve.recovery))
                answers.append(Answer.of(solve.problem, solve.recovery.x, solve.solver.component.domain))
            elif solve.failure:
                row = failed_row(
                    solve.number,
                    solve.failure,
                    ",".join(solve.hints),
                    solve.cpu_time,
                    solve.wall_time,
                    solve.problem.marks,
                )
                rows.append(row._replace(setup_time=solve.setup_time, truth=self._new_truth(solve)))

        samples = []
        all_scores = score_answers(self._metrics, answers)
        for (solve, recovery), answer, scores in zip(answered, answers, all_scores, strict=True):
            row = self._row_of_answer(solve, recovery, answer, scores)
            rows.append(row)
            with_signals = not self._stores_truth(solve)
            if self._claim_sample(row) and (len(recovery.x) <= MAX_SAMPLE_SIZE or not with_signals):
                signals = sample_of(answer, recovery.trace, with_signals)
                samples.append(KeptSample(row.number, bool(row.success), signals))
        return rows, samples

    def _row_of_answer(self, solve: PendingSolve, recovery: Recovery, answer: Answer, scores: Scores) -> Row:
        remarks = self._metric_remarks(scores, solve.problem) + solve.remarks
        return Row(
            solve.number,
            "ok",
            message=storable_text("\n".join(remarks)) if remarks else None,
            success=self._succeeded(scores),
            hints=",".join(solve.hints),
            cpu_time=solve.cpu_time,
            wall_time=solve.wall_time,
            iterations=recovery.iterations,
            products=recovery.products,
            converged=recovery.converged,
            method=storable_text(recovery.method) if recovery.method else None,
            scores=scores.values,
            setup_time=solve.setup_time,
            curve=solve.curve,
            marks=solve.problem.marks,
            answer=PackedAnswer.of(answer, solve.solver.component.domain) if self._keeps_answers else None,
            truth=self._new_truth(solve),
        )

    def _succeeded(self, scores: Scores) -> bool:
        rule = self._job.settings.rule
        return bool(rule.holds(scores.values.get(rule.metric)))

    def _stores_truth(self, solve: PendingSolve) -> bool:
        return self._keeps_answers and solve.point.item is not None

    def _new_truth(self, solve: PendingSolve) -> PackedTruth | None:
        """Return a solve's true signal if it is to be stored, unless the row before has carried it."""
        marks = solve.problem.marks
        if not self._stores_truth(solve) or marks is None or marks.signal_hash == self._last_truth_hash:
            return None
        self._last_truth_hash = marks.signal_hash
        return PackedTruth.of(solve.problem)

    def _metric_remarks(self, scores: Scores, problem: Problem) -> list[str]:
        return [self._explain(name, error, problem) for name, error in scores.errors.items()]

    def _explain(self, metric: str, error: Exception, problem: Problem) -> str:
        """Describe the failure of a metric. Stop the run if the success rule needs it and it cannot work."""
        raise_if_machine_fault(error)
        remark = failure_remark(metric, error)
        decides_success = metric == self._job.settings.rule.metric
        if decides_success and not can_score_a_good_answer(self._job.components["metric", metric], problem):
            raise InputError(f"the success rule cannot be judged: {remark}") from None
        return remark

    def _claim_sample(self, row: Row) -> bool:
        """Say whether a row's cell still lacks a sample of its kind, and count that sample as taken."""
        cell = self._job.settings.cell_index(row.number)
        flag = KEEP_SUCCESS if row.success else KEEP_MISS
        is_wanted = bool(self._wanted_samples[cell] & flag)
        self._wanted_samples[cell] &= ~flag
        return is_wanted
