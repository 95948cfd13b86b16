"""A user's own files as parts of a study that lies in another folder than the one it is run from."""

import numpy as np
import pytest
import scipy.fft
import scipy.io
from PIL import Image
from scipy.io import wavfile

import csbench


@pytest.fixture
def run(tmp_path):
    def run(text):
        (tmp_path / "study.toml").write_text(f"trials = 2\n{text}")
        rows = csbench.run(tmp_path / "study.toml", out=tmp_path / "out", workers=1)
        assert rows.status.tolist() == ["ok"] * 2, rows.message.tolist()
        return rows

    return run


def test_a_matrix_fixes_the_sizes_and_a_changed_one_changes_the_problems(tmp_path, run):
    study = 'k = 2\nsolvers = ["bp"]\nmeasurement = { name = "file", path = "phi.mat", variable = "Phi" }'
    A = np.random.default_rng(0).standard_normal((20, 30))
    scipy.io.savemat(tmp_path / "phi.mat", {"Phi": A, "other": A.T})
    first = run(study)
    assert (first.m.tolist(), first.n.tolist(), first.success.all()) == ([20, 20], [30, 30], True)
    assert run(study).cpu_time.tolist() == first.cpu_time.tolist()

    scipy.io.savemat(tmp_path / "phi.mat", {"Phi": A[[0] * 20], "other": A.T})
    second = run(study)
    assert not second.success.any()
    assert set(second.problem_id).isdisjoint(first.problem_id)


def test_sizes_that_contradict_the_matrix_are_refused(tmp_path, run):
    np.save(tmp_path / "phi.npy", np.ones((20, 30)))
    with pytest.raises(csbench.InputError, match="30"):
        run('n = 31\nk = 2\nsolvers = ["bp"]\nmeasurement = { name = "file", path = "phi.npy" }')


def test_a_recording(tmp_path, run):
    study = 'n = 32\nm = 16\nsolvers = ["bp"]\nsignal = { name = "recording", recording = "tone.wav" }'
    tone = scipy.fft.idct(np.eye(32)[5], norm="ortho")
    wavfile.write(tmp_path / "tone.wav", 8000, np.tile(tone, 4))
    first = run(study)
    wavfile.write(tmp_path / "tone.wav", 8000, np.random.default_rng(0).uniform(-1, 1, 128))
    second = run(study)
    assert first.success.all() and not second.success.any()
    assert set(second.problem_id).isdisjoint(first.problem_id)


def test_an_image(tmp_path, run):
    study = 'm = 30\nsolvers = ["bp"]\nsignal = { name = "image", image = "dots.png", basis = "identity" }'
    Image.fromarray(np.eye(6, 10, 7, dtype=np.uint8) * 200).convert("RGB").save(tmp_path / "dots.png")
    first = run(study)
    Image.new("L", (10, 6), 200).save(tmp_path / "dots.png")
    second = run(study)
    assert first.n.tolist() == [60, 60]
    assert first.psnr_db.min() > 100 > second.psnr_db.max()
    assert set(second.problem_id).isdisjoint(first.problem_id)
