import os
import subprocess
import sys

import pytest


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a package, offline, where only this test's child processes find it."""

    def install(source):
        target = tmp_path / "site-packages"
        flags = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
        subprocess.run(
            [sys.executable, "-m", "pip", "install", *flags, "--target", target, source], check=True
        )
        monkeypatch.setenv("PYTHONPATH", str(target), prepend=os.pathsep)

    return install
