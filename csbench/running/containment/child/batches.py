"""Work through a batch of solves, in groups.

The solves of a group go through three steps together: all their problems are built, then all their solvers
are called, and then all their answers are scored. For very quick solves that is much faster than taking each
through all three steps, because the code of a step stays in the CPU's caches and the rows share one message.
A solve that is slow, or not yet known to be quick, is a group of its own.

If the process dies, the rows of its current group are lost, and those solves are simply done again.
"""

import time
from collections import deque

from csbench.errors import Skip
from csbench.running.containment import messages
from csbench.running.containment.child.building import SolveBuilder
from csbench.running.containment.child.calls import SolverCaller
from csbench.running.containment.child.connection import SupervisorConnection
from csbench.running.containment.child.guard import SolverGuard
from csbench.running.containment.child.pending import PendingSolve
from csbench.running.containment.child.row_maker import RowMaker
from csbench.running.containment.child.setups import SetupRunner
from csbench.running.containment.job import Job
from csbench.running.containment.messages import Stage, StageStarted
from csbench.running.containment.rows import Failure, Row, failed_row
from csbench.scoring.packed import PackedAnswer

#: A cell counts as quick if its last solve took less than this, with building and scoring.
_QUICK_SOLVE_SECONDS = 0.001

#: A group takes solves until they are expected to need this long. That also bounds the memory that they hold.
_GROUP_SECONDS = 0.01

#: If a group turns out to take this long, its remaining solves are put back, so that finished rows do not
#: wait.
_OVERDUE_SECONDS = 0.05


class BatchRunner:
    """Runs the batches of one job, and sends their rows to the supervisor.

    The two sets name what has killed or hung an earlier child, and is therefore left out.
    """

    def __init__(
        self,
        job: Job,
        connection: SupervisorConnection,
        labels_without_warm_up: set[str],
        numbers_without_tracing: set[int],
    ) -> None:
        self._job = job
        self._connection = connection
        self._builder = SolveBuilder(job)
        self._guard = SolverGuard(job, connection)
        setups = SetupRunner(job.settings, self._builder.generator, self._guard, connection)
        self._caller = SolverCaller(
            job.settings, self._guard, setups, labels_without_warm_up, numbers_without_tracing
        )
        self._row_maker = RowMaker(job)

        # The seconds of the last solve of each cell that is quick, and that may be grouped.
        self._quick_cells: dict[int, float] = {}
        # The seconds that each solve of the current group has taken so far, by its number.
        self._seconds: dict[int, float] = {}

    def run(self, batch: messages.RunBatch) -> None:
        """Run groups until the batch is done or its time is used up. At least one solve gets its row."""
        self._row_maker.begin_batch(batch.numbers, batch.keeps)
        deadline = time.perf_counter() + batch.budget_seconds
        waiting = deque(batch.numbers)
        while waiting:
            group = self._take_group(waiting) if batch.may_group else [waiting.popleft()]
            finished = self._run_group(group)
            self._connection.send(finished)

            finished_numbers = {row.number for row in finished.rows}
            waiting.extendleft(number for number in reversed(group) if number not in finished_numbers)
            if self._guard.process_is_spoiled or time.perf_counter() > deadline:
                break
        self._connection.send(messages.BatchFinished(must_be_replaced=self._guard.process_is_spoiled))

    def score(self, batch: messages.ScoreBatch) -> None:
        """Score stored answers until the batch is done or its time is used up. At least one gets its row."""
        deadline = time.perf_counter() + batch.budget_seconds
        for number, packed in batch.answers.items():
            start = time.perf_counter()
            row = self._score_stored(number, packed)
            self._connection.send(messages.SolvesFinished([row], [time.perf_counter() - start], []))
            if time.perf_counter() > deadline:
                break
        self._connection.send(messages.BatchFinished(must_be_replaced=False))

    def _score_stored(self, number: int, packed: PackedAnswer) -> Row:
        self._connection.send(StageStarted(Stage.BUILD, number))
        try:
            problem = self._builder.problem_of(number)
        except Skip as reason:
            return failed_row(number, Failure("skipped", str(reason)))
        self._connection.send(StageStarted(Stage.SCORE, number))
        return self._row_maker.scored_row(number, packed.unpacked(problem))

    def _take_group(self, waiting: deque[int]) -> list[int]:
        """Take the next run of quick solves, or else the next solve alone."""
        group = []
        expected_seconds = 0.0
        while waiting and expected_seconds < _GROUP_SECONDS:
            cell = self._job.settings.cell_index(waiting[0])
            if cell not in self._quick_cells:
                break
            expected_seconds += self._quick_cells[cell]
            group.append(waiting.popleft())
        return group or [waiting.popleft()]

    def _run_group(self, numbers: list[int]) -> messages.SolvesFinished:
        """Build, solve and score a group. Some of its solves may be left without a row, but never all."""
        in_group = len(numbers) > 1

        self._connection.send(StageStarted(Stage.BUILD, numbers[0], in_group))
        solves, skipped_rows = self._build(numbers)
        solved = self._solve(solves)

        self._connection.send(StageStarted(Stage.SCORE, numbers[0], in_group))
        start = time.perf_counter()
        rows, samples = self._row_maker.rows_and_samples(solved)
        scoring_seconds = time.perf_counter() - start

        for solve in solved:
            self._seconds[solve.number] += scoring_seconds / len(solved)
            self._note_speed(solve)
        rows += skipped_rows
        return messages.SolvesFinished(rows, [self._seconds[row.number] for row in rows], samples)

    def _build(self, numbers: list[int]) -> tuple[list[PendingSolve], list[Row]]:
        """Return the solves that could be built, and the rows of those that are skipped."""
        start = time.perf_counter()
        if len(numbers) > 1:
            self._builder.generate_together(numbers)

        solves = []
        skipped_rows = []
        for number in numbers:
            try:
                solves.append(self._builder.build(number))
            except Skip as reason:
                skipped_rows.append(failed_row(number, Failure("skipped", str(reason))))
        self._seconds = dict.fromkeys(numbers, (time.perf_counter() - start) / len(numbers))
        return solves, skipped_rows

    def _solve(self, solves: list[PendingSolve]) -> list[PendingSolve]:
        """Call the solvers in turn, and return the solves that are ready to be scored."""
        overdue_at = time.perf_counter() + _OVERDUE_SECONDS
        solved = []
        for solve in solves:
            start = time.perf_counter()
            self._caller.solve(solve)
            end = time.perf_counter()
            self._seconds[solve.number] += end - start

            if self._guard.inputs_overwritten:
                # The group's other problems may share those inputs, so only this solve keeps its result.
                self._regenerate_problem(solve)
                return [solve]
            solved.append(solve)
            if self._guard.process_is_spoiled or end > overdue_at:
                break
        return solved

    def _regenerate_problem(self, solve: PendingSolve) -> None:
        """Forget the inputs that a solver has overwritten.

        If it also gave an answer, that needs true ones.
        """
        self._guard.inputs_overwritten = False
        self._builder.forget()
        if solve.recovery:
            self._connection.send(StageStarted(Stage.BUILD, solve.number))
            solve.problem = self._builder.build(solve.number).problem

    def _note_speed(self, solve: PendingSolve) -> None:
        """Decide whether the next solve of this cell may join a group."""
        cell = self._job.settings.cell_index(solve.number)
        seconds = self._seconds[solve.number]
        was_quick = solve.recovery is not None and seconds < _QUICK_SOLVE_SECONDS
        if was_quick and (cell in self._quick_cells or self._can_be_grouped(solve)):
            self._quick_cells[cell] = seconds
        else:
            self._quick_cells.pop(cell, None)

    def _can_be_grouped(self, solve: PendingSolve) -> bool:
        """Say whether it is safe to build this solve ahead of its turn.

        A set-up may have to run at any solve. And a user's own generator may reuse one array for every
        problem.
        """
        if solve.solver.component.setup:
            return False
        return all((choice.kind, choice.name) in self._job.installed for choice in solve.point.choices)
