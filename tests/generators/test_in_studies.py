"""What a study makes of the generators' options: sizes, suggestions and impossible points."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import csbench
from csbench.studies.loading import load_study


def study(**keys):
    return load_study({"solvers": ["fista"], "m": 8, **keys})


@pytest.mark.parametrize(
    ("keys", "n"),
    [
        ({"signal": "image"}, 256**2),
        ({"signal": {"name": "image", "size": 12}}, 144),
        ({"signal": "image", "n": 81}, 81),
    ],
)
def test_the_image_sets_n(keys, n):
    assert [point.n for point in study(**keys).points] == [n]


def test_a_file_beside_the_study_sets_n(tmp_path):
    Image.fromarray(np.eye(6, 10, dtype=np.uint8)).save(tmp_path / "photo.png")
    text = 'm = 8\nsolvers = ["tv"]\nsignal = { name = "image", image = "photo.png" }'
    (tmp_path / "study.toml").write_text(text)
    (point,) = load_study(tmp_path / "study.toml").points
    assert point.n == 60


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"signal": {"name": "image", "image": "camra"}}, "did you mean 'camera'"),
        ({"signal": {"name": "image", "image": "absent.png"}}, "absent.png"),
        ({"signal": {"name": "image", "basis": "har"}}, "did you mean 'haar'"),
        ({"signal": {"name": "image", "basis": "bior2.2"}}, "unknown basis"),
        ({"signal": {"name": "image", "sparsify": True}}, "needs k"),
        ({"signal": "image", "n": 50}, "square"),
        ({"signal": "recording", "n": 2000}, "1024 samples"),
        ({"signal": "block-sparse", "n": 30, "k": 4}, "multiples of block_size"),
        ({"n": 32, "k": 2, "noise": {"name": "gaussian", "std": 1, "snr_db": 3}}, "not both"),
        ({"n": 32, "k": 2, "measurement": {"name": "dct", "lowpass": 0.1, "scramble": True}}, "not both"),
        *[
            ({"n": 48, "k": 2, "measurement": name}, "power of two")
            for name in ("hadamard", "noiselet", "dct-noiselet")
        ],
        *[
            ({"n": 4, "k": 2, "measurement": name}, "m > n")
            for name in ("dct", "fourier", "hadamard", "orthonormalized")
        ],
    ],
)
def test_what_cannot_be_built_is_refused_with_the_reason(keys, message):
    with pytest.raises(csbench.InputError, match=message):
        study(**keys)


def test_the_example_in_the_manual_is_a_valid_study():
    page = (Path(__file__).parents[2] / "docs" / "problems.md").read_text(encoding="utf-8")
    example = load_study(tomllib.loads(page.split("```toml")[1].split("```")[0]))
    assert [(point.n, point.noise.name) for point in example.points] == [
        (128**2, "none"),
        (128**2, "quantization"),
    ]


@pytest.mark.parametrize(
    "keys", [{}, {"metrics": ["support_f1"]}, {"metric": "support_f1"}, {"success": "support_f1 > 0.9"}]
)
def test_a_study_that_names_support_f1_also_gets_the_score_without_a_threshold(keys):
    study = load_study({"n": 8, "m": 4, "k": 1, "solvers": ["l2"], **keys})
    assert ("support_top_k" in study.metrics) == bool(keys)
