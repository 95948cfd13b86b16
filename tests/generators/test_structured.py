"""Coherent, ill-conditioned and sparse matrices; separated spikes; bases from files; faint images."""

import itertools
from collections import Counter

import numpy as np
import pytest
from generators.studies import built, saved, written_out
from scipy.stats import chisquare

import csbench
from csbench_plugins.measurements.dense import conditioned, oversampled_dct
from csbench_plugins.measurements.sparse_binary import sparse_binary
from csbench_plugins.metrics.quality import psnr_db
from csbench_plugins.signals.sparse import sparse

rng = np.random.default_rng


@pytest.mark.parametrize("size", [(10, 25), (25, 10)])
@pytest.mark.parametrize("field", ["real", "complex"])
def test_conditioned_has_geometric_singular_values(size, field):
    A = conditioned(*size, rng(0), condition=1e4, field=field)
    values = np.linalg.svd(A, compute_uv=False)
    assert values / values[0] == pytest.approx(np.logspace(0, -4, 10))
    assert np.linalg.norm(A) ** 2 == pytest.approx(size[1])


@pytest.mark.parametrize("refinement", [5, 20])
def test_oversampled_dct_has_the_gram_matrix_of_its_integral(refinement):
    A, j = oversampled_dct(40_000, 12, rng(0), refinement=refinement), np.arange(1, 13)
    wanted = (np.sinc(2 * (j - j[:, None]) / refinement) + np.sinc(2 * (j + j[:, None]) / refinement)) / 2
    assert pytest.approx(wanted, abs=0.015) == A.T @ A


def test_sparse_binary_draws_every_set_of_rows_alike():
    A = written_out(sparse_binary(5, 1000, rng(0), ones=2))
    assert np.unique(A) == pytest.approx([0, 2**-0.5])
    counts = Counter(tuple(np.flatnonzero(column)) for column in A.T)
    assert set(counts) == set(itertools.combinations(range(5), 2))
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_separated_supports_are_all_alike():
    source = rng(0)
    counts = Counter(tuple(np.flatnonzero(sparse(9, 3, source, separation=3))) for _ in range(1000))
    assert set(counts) == {c for c in itertools.combinations(range(9), 3) if np.diff(c).min() >= 3}
    assert chisquare(list(counts.values())).pvalue > 0.01
    with pytest.raises(csbench.InputError, match="separation"):
        built(n=9, m=5, k=4, signal={"name": "sparse", "separation": 3})


def test_positive_amplitudes_are_half_normal():
    x = sparse(5000, 5000, rng(0), amplitudes="positive")
    assert x.min() > 0
    assert x.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.03)


BASES = {
    "real": np.linalg.qr(rng(0).standard_normal((16, 16)))[0],
    "rounded": np.linalg.qr(rng(0).standard_normal((16, 16)))[0].round(4),
    "complex": np.fft.fft(np.eye(16), norm="ortho") * np.exp(1j * np.arange(16)),
}


@pytest.mark.parametrize("signal", [{"name": "sparse"}, {"name": "recording"}, {"name": "image", "size": 4}])
@pytest.mark.parametrize("kind", BASES)
def test_a_basis_comes_from_a_file(tmp_path, signal, kind):
    problem = built(n=16, m=8, k=3, signal=signal | {"basis": saved(tmp_path, BASES[kind])})
    Psi = written_out(problem.basis)
    assert Psi == pytest.approx(BASES[kind], abs=2e-4)
    assert Psi.conj().T @ Psi == pytest.approx(np.eye(16))
    assert problem.y == pytest.approx(problem.Phi @ Psi @ problem.x_true)
    if signal["name"] != "sparse":
        assert problem.flat_signal == pytest.approx(built(n=16, m=8, signal=signal).flat_signal)


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        (2 * np.eye(16), "not orthonormal"),
        (np.diag([1.0] * 15 + [0.9]), "not orthonormal"),
        (np.eye(16, 20), "dictionary"),
        (np.eye(12), "has n = 12"),
    ],
)
def test_a_basis_that_does_not_fit_is_refused(tmp_path, basis, message):
    with pytest.raises(csbench.InputError, match=message):
        built(n=16, m=8, k=3, signal={"name": "sparse", "basis": saved(tmp_path, basis)})


@pytest.mark.parametrize("brightest", [1.5e-4, 3, 255])
def test_zeros_score_alike_however_faint_the_image(tmp_path, capsys, brightest):
    path = saved(tmp_path, brightest * np.kron(np.diag([1, 0]), np.ones((4, 4))))
    problem = built(m=8, signal={"name": "image", "image": path})
    assert psnr_db(problem.flat_signal, np.zeros(64), problem.peak) == pytest.approx(6.02, abs=0.01)
    assert capsys.readouterr().err.count("peak") == (brightest < 255)
