"""Problems as a study builds them, for the generators' tests."""

import numpy as np

from csbench.problems.generator import ProblemGenerator
from csbench.studies.loading import load_study


def built(trial=0, **keys):
    study = load_study({"solvers": ["l2"], **keys})
    (point,) = study.points
    return ProblemGenerator(study.components).build(point, trial)


def written_out(A):
    """The entries of an operator, after a test that its adjoint has the same ones."""
    if isinstance(A, np.ndarray):
        return A
    matrix = A @ np.eye(A.shape[1], dtype=A.dtype)
    np.testing.assert_allclose(A.H @ np.eye(A.shape[0], dtype=A.dtype), matrix.conj().T, atol=1e-12)
    return matrix


def saved(folder, array, name="array.npy"):
    np.save(folder / name, array)
    return str(folder / name)
