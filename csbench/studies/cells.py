"""The cells of a study, and how its solves are numbered.

A *cell* is one solver, with fixed options, at one point of the grid. A *solve* is one trial of one cell.
Planning, the workers and the solver processes all refer to a solve by a single whole number:

    solve number = trial * (number of cells) + index of the cell

Counting upwards thus visits every cell in trial 0, then every cell in trial 1, and so on. A run that is
stopped early has about equally many trials of each cell, and adding trials changes no earlier number.

Cells may have different numbers of trials. A number past a cell's last trial stands for no solve. Numbers
are never stored, because they change with the grid. A stored row is identified by the fingerprint of its
cell (see `Study.fingerprints`) and by its trial.
"""

from typing import NamedTuple

import numpy as np

from csbench.problems.grid_point import GridPoint
from csbench.studies.choices import SolverEntry


class StudyCell(NamedTuple):
    """One solver, with fixed options, at one point of the grid."""

    point: GridPoint
    solver: SolverEntry


def solve_numbers(trials: np.ndarray, cells: np.ndarray, cell_count: int) -> np.ndarray:
    """Return the number of each solve, given its trial and the index of its cell."""
    return trials * cell_count + cells


def trials_and_cells(numbers: np.ndarray, cell_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the trial and the index of the cell for each solve number."""
    return np.divmod(numbers, cell_count)
