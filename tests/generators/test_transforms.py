"""The matrix-free measurements, against matrices written out from their definitions."""

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench_plugins.measurements.transforms import dct, dct_noiselet, fourier, hadamard, noiselet


def rng(seed=0):
    return np.random.default_rng(seed)


def entries(A):
    return A @ np.eye(A.shape[1])


def cosine_matrix(n):
    C = np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
    return C / np.linalg.norm(C, axis=1, keepdims=True)


def noiselet_matrix(n):
    """Coifman's recursion on the two halves of the interval, made unitary and then real."""
    F = np.ones((1, 1))
    while len(F) < n:
        F = np.block([[(1 - 1j) * F, (1 + 1j) * F], [(1 + 1j) * F, (1 - 1j) * F]]) / 2
    return F.real + F.imag


def rows_taken(A, full):
    """Which rows of `full` make up A; fails unless they are distinct rows of it."""
    rows = np.abs(A @ full.conj().T).argmax(axis=1)
    np.testing.assert_allclose(A, full[rows], atol=1e-12)
    assert len(set(rows)) == len(rows)
    return rows.tolist()


@pytest.mark.parametrize("n", [1, 2, 8, 16, 32, 64, 128])
@pytest.mark.parametrize(
    ("measurement", "matrix"),
    [
        (dct, cosine_matrix),
        (fourier, lambda n: scipy.linalg.dft(n, scale="sqrtn")),
        (hadamard, lambda n: scipy.linalg.hadamard(n) / np.sqrt(n)),
        (noiselet, noiselet_matrix),
    ],
)
def test_rows_come_from_the_named_matrix(measurement, matrix, n):
    m = n // 2 + 1
    assert len(rows_taken(entries(measurement(m, n, rng())), matrix(n))) == m


@pytest.mark.parametrize("n", [2**12, 2**13, 2**14, 2**15])
def test_long_transforms_agree_with_their_kronecker_factors(n):
    x = rng().standard_normal((128, n // 128))
    expected = scipy.linalg.hadamard(128) @ x @ scipy.linalg.hadamard(n // 128) / np.sqrt(n)
    np.testing.assert_allclose(hadamard(n, n, rng()) @ x.ravel(), expected.ravel(), atol=1e-12)


def test_images_are_transformed_in_two_dimensions():
    rows_taken(entries(dct(9, 24, rng(), (4, 6))), np.kron(cosine_matrix(4), cosine_matrix(6)))
    full = np.kron(scipy.linalg.dft(4), scipy.linalg.dft(6)) / np.sqrt(24)
    rows_taken(entries(fourier(9, 24, rng(), (4, 6))), full)


def test_lowpass_takes_the_lowest_frequencies():
    assert {0, 1, 2, 3, 4} < set(rows_taken(entries(dct(10, 99, rng(), lowpass=0.5)), cosine_matrix(99)))
    full = scipy.linalg.dft(99, scale="sqrtn")
    assert {0, 1, 2, 97, 98} < set(rows_taken(entries(fourier(10, 99, rng(), lowpass=0.5)), full))


def test_dct_noiselet_is_the_zigzag_of_jpeg_and_then_noiselets():
    A = entries(dct_noiselet(40, 64, rng(), (8, 8), lowpass=0.25))
    assert rows_taken(A[:10], np.kron(cosine_matrix(8), cosine_matrix(8))) == [
        0,
        1,
        8,
        16,
        9,
        2,
        3,
        10,
        17,
        24,
    ]
    rows_taken(A[10:], noiselet_matrix(64))


def test_dct_noiselet_takes_a_thousand_cosines_of_21000():
    x = rng().standard_normal((256, 256))
    y = dct_noiselet(21_000, x.size, rng(), x.shape) @ x.ravel()
    corner = np.sort(scipy.fft.dctn(x, norm="ortho")[:45, :45], axis=None)
    nearest = corner[np.searchsorted(corner, y - 1e-12).clip(max=len(corner) - 1)]
    assert np.flatnonzero(np.abs(nearest - y) < 1e-12).tolist() == list(range(1000))


@pytest.mark.parametrize("measurement", [dct, fourier, hadamard])
def test_scrambling_spreads_a_constant_over_the_rows(measurement):
    plain, scrambled = (measurement(256, 256, rng(), scramble=on) @ np.ones(256) for on in (False, True))
    assert np.abs(plain).max() == pytest.approx(16)
    assert np.abs(scrambled).max() < 5


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    choice=st.sampled_from(
        [(f, {}) for f in (dct, fourier, hadamard, noiselet, dct_noiselet)]
        + [(f, {"scramble": True}) for f in (dct, fourier, hadamard)]
        + [(f, {"lowpass": share}) for f in (dct, fourier, dct_noiselet) for share in (0.3, 1.0)]
    ),
    shape=st.lists(st.sampled_from([1, 2, 4, 8, 32]), min_size=1, max_size=3).map(tuple),
    share=st.floats(0, 1),
)
def test_adjoints_and_orthonormal_rows(choice, shape, share):
    measurement, options = choice
    n = int(np.prod(shape))
    m = max(1, round(share * n))
    sized = {} if measurement in (hadamard, noiselet) else {"shape": shape}
    A = measurement(m, n, rng(m), **sized, **options)
    x, r = (rng(size).standard_normal(2 * size).view(complex) for size in (n, m))
    x.flags.writeable = r.flags.writeable = False
    assert np.vdot(r, A @ x) == pytest.approx(np.vdot(A.H @ r, x), abs=1e-9)
    if measurement is not dct_noiselet:
        np.testing.assert_allclose(A @ (A.H @ r), r, atol=1e-12)
