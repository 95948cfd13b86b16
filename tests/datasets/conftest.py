import numpy as np
import pytest
from PIL import Image


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))


@pytest.fixture
def picture(tmp_path):
    """Saves a random image under a path, and returns its pixels."""

    def save(path, seed, shape=(8, 8)):
        pixels = np.random.default_rng(seed).integers(0, 256, shape).astype(np.uint8)
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(tmp_path / path)
        return pixels

    return save
