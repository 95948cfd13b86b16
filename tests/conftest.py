import os
import shutil
import subprocess
import sys

import pytest

# Test processes run side by side, and small problems gain nothing from BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def cli(tmp_path):
    """Runs the `csbench` command in a new process, in the test's own folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "csbench", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=300, **options)

    return run


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        for program in mark.args:
            if not shutil.which(program):
                (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
