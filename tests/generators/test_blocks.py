"""Block sensing against a plain loop over the blocks, and what measurements tell solvers about themselves."""

import numpy as np
import pytest
import scipy.signal
from generators.studies import built, saved, written_out

import csbench
from csbench.studies.loading import load_study


def image_file(folder, shape):
    pixels = np.random.default_rng(0).uniform(0, 255, shape)
    return pixels, {"name": "image", "image": saved(folder, pixels, f"image{shape[0]}.npy")}


@pytest.mark.parametrize("shape", [(8, 12), (9, 14), (3, 2)])
@pytest.mark.parametrize("unit", [None, 1, 1 + 2j])
def test_each_padded_block_is_measured_by_one_matrix(tmp_path, shape, unit):
    pixels, signal = image_file(tmp_path, shape)
    if unit is None:
        problem = built(delta=0.3, signal=signal, measurement={"name": "blocks", "size": 4})
        Phi = problem.acquisition["block_matrix"]
        np.testing.assert_allclose(Phi @ Phi.T, np.eye(5), atol=1e-12)
    else:
        Phi = unit * np.random.default_rng(1).standard_normal((5, 16))
        problem = built(signal=signal, measurement={"name": "blocks", "matrix": saved(tmp_path, Phi)})
        np.testing.assert_array_equal(problem.acquisition["block_matrix"], Phi)

    padded = np.pad(pixels, [(0, -side % 4) for side in shape])
    corners = [(top, left) for top in range(0, shape[0], 4) for left in range(0, shape[1], 4)]
    expected = [Phi @ padded[top : top + 4, left : left + 4].ravel() for top, left in corners]
    np.testing.assert_allclose(problem.y, np.concatenate(expected), atol=1e-9)
    np.testing.assert_allclose(written_out(problem.Phi) @ pixels.ravel(), problem.y, atol=1e-9)
    assert problem.acquisition["block_shape"] == (4, 4)


def test_a_recording_is_cut_into_pieces():
    problem = built(n=20, delta=0.5, signal="recording", measurement={"name": "blocks", "size": 8})
    expected = np.kron(np.eye(3), problem.acquisition["block_matrix"])[:, :20]
    np.testing.assert_allclose(written_out(problem.Phi), expected)


def test_images_of_any_size_share_the_matrix_of_a_trial(tmp_path):
    def matrix(shape, trial=0):
        _, signal = image_file(tmp_path, shape)
        problem = built(trial, delta=0.5, signal=signal, measurement={"name": "blocks", "size": 4})
        return problem.acquisition["block_matrix"]

    np.testing.assert_array_equal(matrix((8, 8)), matrix((13, 5)))
    assert not np.allclose(matrix((8, 8)), matrix((8, 8), trial=1))


def test_the_ratio_is_that_of_one_block(tmp_path):
    def sizes(measurement, **keys):
        study = load_study({"signal": "image", "measurement": measurement, "solvers": ["l2"], **keys})
        return [(point.m, point.nominal_delta) for point in study.points]

    assert sizes("blocks", delta=[0.1, 0.25, 0.5]) == [(64 * 109, 0.1), (64 * 272, 0.25), (64 * 545, 0.5)]
    assert sizes("blocks", m=64 * 100) == [(64 * 100, 100 / 1089)]
    from_file = {"name": "blocks", "matrix": saved(tmp_path, np.eye(272, 1089))}
    assert sizes(from_file) == [(64 * 272, 0.25)]


@pytest.mark.parametrize(
    ("matrix_shape", "keys", "size", "message"),
    [
        ((16, 5), {}, 33, "transposed"),
        ((5, 15), {}, 33, "cannot have 15 pixels"),
        ((5, 16), {}, 8, "means size = 4"),
        (None, {"delta": 1.5}, 4, "more measurements than entries"),
        (None, {"delta": 0.5}, 500, "smaller size"),
        (None, {}, 4, "delta"),
    ],
)
def test_impossible_blocks_are_refused(tmp_path, matrix_shape, keys, size, message):
    measurement = {"name": "blocks", "size": size}
    if matrix_shape:
        measurement["matrix"] = saved(tmp_path, np.ones(matrix_shape))
    with pytest.raises(csbench.InputError, match=message):
        built(signal={"name": "image", "size": 16}, measurement=measurement, **keys)


def test_measurements_tell_their_mask_kernel_and_angles():
    signal = {"name": "image", "size": 16}
    sampled = built(m=50, signal=signal, measurement="samples")
    np.testing.assert_allclose(sampled.signal[sampled.acquisition["mask"]], sampled.y)

    scanned = built(signal=signal, measurement={"name": "mri", "lines": 4, "field": "complex"})
    spectrum = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(scanned.signal), norm="ortho"))
    np.testing.assert_allclose(spectrum[scanned.acquisition["mask"]], scanned.y, atol=1e-9)

    blurred = built(signal=signal, measurement={"name": "blur", "kernel": "motion", "boundary": "zero"})
    expected = scipy.signal.convolve(blurred.signal, blurred.acquisition["kernel"], "same")
    np.testing.assert_allclose(expected.ravel(), blurred.y)

    projected = built(signal=signal, measurement={"name": "radon", "views": 3, "arc": 90})
    np.testing.assert_allclose(projected.acquisition["angles"], [0, 30, 60])


@pytest.mark.parametrize(("size", "unit"), [(20, 1), (18, 1), (20, 1j)])
def test_tv_finds_the_same_image_sooner_when_it_knows_the_blocks(tmp_path, size, unit):
    # At size 20, the block in the corner has as many pixels as measurements. At 18 it has fewer.
    Phi = unit * np.random.default_rng(0).standard_normal((16, 64))
    measurement = {"name": "blocks", "matrix": saved(tmp_path, Phi)}
    problem = built(signal={"name": "image", "size": size}, measurement=measurement)
    options = {"shape": problem.shape, "acquisition": problem.acquisition}
    informed = csbench.solve(problem.Phi, problem.y, "tv", **options)
    dense = csbench.solve(written_out(problem.Phi), problem.y, "tv", shape=problem.shape)
    assert informed.converged and informed.iterations < 1.5 * dense.iterations
    assert np.linalg.norm(informed.x - dense.x) < 0.01 * np.linalg.norm(dense.x)
