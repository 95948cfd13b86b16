"""Sweeps on a real scheduler and real workers, on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from running.sweeps import PLUGIN, SMALL, alive, assert_same_results, rows, started, stored, wait_until

import csbench
from csbench.errors import RunError
from csbench.running.containment.shipping import pack
from csbench.running.containment.supervisor import Supervisor
from csbench.studies.loading import load_study

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextlib.contextmanager
def scheduler(folder):
    file = folder / "scheduler.json"
    with started("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file) as process:
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        yield json.loads(file.read_text())["address"], process


def worker(address, **options):
    return started("dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", **options)


@pytest.fixture
def address(tmp_path):
    with scheduler(tmp_path) as (address, _):
        yield address


def test_workers_may_die_and_join(tmp_path, address):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    study = 'trials = 8\nn = 24\nm = 12\nk = [1, 2, 3]\nsolvers = ["gated", "l2"]\nplugins = ["plugin.py"]'
    (tmp_path / "study.toml").write_text(study)
    command = ("csbench", "run", "study.toml", "--out", "out", "--scheduler", address)
    with worker(address) as doomed, worker(address), started(*command, cwd=tmp_path) as run:
        wait_until(lambda: (tmp_path / "waiting").exists() and stored(tmp_path / "out"))
        wait_until(lambda: psutil.Process(doomed.pid).children())
        children = psutil.Process(doomed.pid).children(recursive=True)
        doomed.kill()
        wait_until(lambda: not alive(children))
        with worker(address):
            (tmp_path / "open").touch()
            assert run.wait(120) == 0
    csbench.run(tmp_path / "study.toml", tmp_path / "calm", workers=1)
    assert_same_results(rows(tmp_path / "out"), rows(tmp_path / "calm"))


def test_a_users_client_runs_notebook_functions_and_stays_open(tmp_path, address):
    factor = 0.5

    def shrunk(A, y):
        return factor * np.linalg.lstsq(A, y)[0]

    with worker(address) as process, Client(address, set_as_default=False) as client:
        frame = csbench.run(SMALL | {"m": 24, "solvers": [shrunk]}, tmp_path / "out", client=client)
        assert frame.rel_error.tolist() == pytest.approx([0.5] * 3)
        assert client.submit(abs, -1).result() == 1
        assert not alive(psutil.Process(process.pid).children())


def local_cluster(**options):
    ports = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return LocalCluster(threads_per_worker=1, protocol="tcp://", **ports, **options)


def gathering(folder, workers):
    """A study of quick solves that stay slow until as many children as `workers` have each had one."""

    def waits(A, y):
        (folder / f"pid-{os.getpid()}").touch()
        time.sleep(0.05 * (len(list(folder.glob("pid-*"))) < workers))
        return np.zeros(A.shape[1])

    return SMALL | {"solvers": [waits]}


def test_without_work_stealing_every_worker_gets_solves(tmp_path):
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        local_cluster(n_workers=3, processes=False) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        csbench.run(gathering(tmp_path, 3) | {"trials": 6}, tmp_path / "out", client=client)
    assert len(list(tmp_path.glob("pid-*"))) == 3


def test_an_adaptive_cluster_grows_and_is_left_empty(tmp_path):
    with (
        local_cluster(n_workers=0, processes=False) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=3, interval="100ms")
        frame = csbench.run(gathering(tmp_path, 3) | {"trials": 1000}, tmp_path / "out", client=client)
        assert len(list(tmp_path.glob("pid-*"))) >= 3 and len(frame) == 1000
        wait_until(lambda: not cluster.scheduler.tasks)


def test_a_restart_does_not_end_the_sweep(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    study = SMALL | {"k": [2, 3], "solvers": ["gated"], "plugins": [tmp_path / "plugin.py"]}
    with (
        local_cluster(n_workers=1) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor() as threads,
    ):
        sweep = threads.submit(csbench.run, study, tmp_path / "out", client=client)
        try:
            wait_until((tmp_path / "waiting").exists)
            client.restart()
        finally:
            (tmp_path / "open").touch()
        frame = sweep.result(120)
    assert frame.success.tolist() == [True] * 6


def test_a_worker_with_another_plugin_or_no_csbench_is_a_clear_error(tmp_path, address, cli):
    for place, text in {"ours": PLUGIN, "theirs": PLUGIN.replace("return x", "return -x")}.items():
        info = tmp_path / place / "site-packages" / "extra-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[csbench]\nextra = extra\n")
        (info.parent / "extra.py").write_text(text)
    (tmp_path / "bare" / "site-packages").mkdir(parents=True)
    (tmp_path / "bare" / "site-packages" / "csbench.py").write_text("raise ImportError")
    (tmp_path / "study.toml").write_text('n = 24\nm = 12\nk = 2\nsolvers = ["steady"]')

    def having(place):
        return os.environ | {"PYTHONPATH": str(tmp_path / place / "site-packages")}

    errors = {"theirs": "different version of the solver 'steady'", "none": "lacks", "bare": "needs csbench"}
    for place, error in errors.items():
        with worker(address, env=having(place), cwd=tmp_path):
            done = cli("run", "study.toml", "--scheduler", address, env=having("ours"))
        assert done.returncode == 1
        assert error in done.stderr and "Traceback" not in done.stderr


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(RunError, match="cannot reach a Dask scheduler"):
            csbench.run(SMALL | {"solvers": ["l2"]}, tmp_path, scheduler=address)


def test_a_malformed_address_is_a_clear_error(tmp_path, cli):
    done = cli("run", "demo", "--scheduler", "tcp://127.0.0.1:port")
    assert done.returncode == 2
    assert "not a scheduler's address" in done.stderr and "Traceback" not in done.stderr


def test_a_lost_scheduler_ends_the_run(tmp_path):
    (tmp_path / "study.toml").write_text('n = 24\nm = 12\nk = 2\nsolvers = ["l2"]')
    with scheduler(tmp_path) as (address, process):
        command = ("csbench", "run", "study.toml", "--scheduler", address)
        with started(*command, cwd=tmp_path, stderr=subprocess.PIPE) as run:
            assert any("no workers" in line for line in run.stderr)
            process.kill()
            assert run.wait(60) == 1
            assert "lost the Dask scheduler" in run.stderr.read()


def test_plugins_their_modules_and_data_need_no_shared_disk(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "faraway_helper.py").write_text("import numpy\ndef fit(A, y): return numpy.linalg.solve(A, y)")
    plugin = (
        "import csbench\n@csbench.solver\ndef far(A, y):\n import faraway_helper as h\n return h.fit(A, y)"
    )
    (home / "plugin.py").write_text(plugin)
    np.save(home / "A.npy", np.diag([1.0, 2, 3]))
    measurement = {"name": "file", "path": str(home / "A.npy")}
    payload = pack(load_study({"k": 1, "measurement": measurement, "solvers": ["far"]}, [home / "plugin.py"]))
    home.rename(tmp_path / "gone")
    with contextlib.closing(Supervisor(payload, 60, 10**9)) as supervisor:
        (row,) = supervisor.run([0], [0], 1, lambda _: None).rows
    assert row[1:4] == ("ok", None, True)
