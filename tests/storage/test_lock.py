"""One run at a time holds a folder, whether or not its filesystem has locks."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import threading
import time

import pytest

import csbench
from csbench.storage import lease
from csbench.storage.lock import claim, is_running

HOLD = """
import sys, pathlib
sys.modules["fcntl"] = None
from csbench.storage.lock import claim
with claim(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_folder_without_locks_holds_one_run_at_a_time(no_flock, tmp_path):
    inside, most, entered = [], [], []

    def contend():
        for _ in range(5):
            try:
                with claim(tmp_path):
                    inside.append(1)
                    time.sleep(0.005)
                    most.append(len(inside))
                    entered.append(is_running(tmp_path))
                    inside.pop()
            except csbench.InputError:
                pass

    threads = [threading.Thread(target=contend) for _ in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert set(most) == {1} and all(entered) and not is_running(tmp_path)


def test_a_lease_keeps_a_locking_run_out_and_dies_with_its_process(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(csbench.InputError, match="in use by another run on"), claim(tmp_path):
            pass
        holder.kill()
    with claim(tmp_path):
        assert is_running(tmp_path)


def test_another_machines_lease_stands_until_it_goes_untouched(no_flock, tmp_path):
    (tmp_path / "_lock").touch()
    (theirs := tmp_path / "_lease-0").write_text(json.dumps(["elsewhere", 1, 0]))
    with pytest.raises(csbench.InputError, match="on elsewhere"), claim(tmp_path):
        pass
    os.utime(theirs, (0, time.time() - lease.EXPIRY_SECONDS - 1))
    with claim(tmp_path):
        assert not theirs.exists()


@pytest.mark.parametrize("no_flock", [errno.ENOSYS], indirect=True)
def test_a_sweep_runs_without_locks(no_flock, tmp_path):
    study = {"trials": 2, "n": 8, "m": 4, "k": 1, "solvers": ["l2"]}
    assert len(csbench.run(study, tmp_path, workers=1)) == 2
