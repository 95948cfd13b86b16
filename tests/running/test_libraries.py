"""Solvers that use lazy arrays, compilers, threads or global generators are timed and seeded fairly."""

import random
import resource
import subprocess
import sys

import numpy as np
import pytest
from libraries import require_library
from running.sweeps import SMALL

import csbench
from csbench.running.containment.rows import Row
from csbench.running.distribution.coarse_clocks import CoarseClockWarning
from csbench.running.replay import Replay

HEADER = """
import os, random, sys, time
import numpy as np
import csbench

def burn(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass
"""

PLAIN = """
class Lazy:
    def __init__(self, n):
        self.n = n

    def __array__(self, dtype=None, copy=None):
        burn(0.01)
        return np.zeros(self.n)

    def block_until_ready(self):
        burn(0.01)

@csbench.solver(setup=lambda A: {"layers": [Lazy(1)]})
def lazy(A, y, *, state, callback=None):
    if callback:
        callback(Lazy(A.shape[1]))
        callback(np.zeros(A.shape[1]))
    return csbench.Recovery(Lazy(A.shape[1]))

@csbench.solver
def jitter(A, y):
    return np.full(A.shape[1], np.random.randn())

@csbench.solver
def sometimes(A, y, *, k):
    return np.full(A.shape[1], random.random() if k == 3 else 0.0)

@csbench.solver(setup=lambda A: np.random.rand() + random.random())
def random_state(A, y, *, state):
    return csbench.Recovery(np.full(A.shape[1], state), method=repr(state))

@csbench.solver
def meddler(A, y):
    seen = os.environ["OMP_NUM_THREADS"]
    os.environ["OMP_NUM_THREADS"] = "2"
    loaded = sorted({"torch", "jax"} & set(sys.modules))
    return csbench.Recovery(np.zeros(A.shape[1]), method=f"{seen} {loaded}")
"""

TORCH = """
def initialise(A):
    import torch
    return torch.rand(1).item()

@csbench.solver(setup=initialise)
def drawing(A, y, *, state):
    import torch
    x = state + torch.rand(A.shape[1], requires_grad=True)
    return csbench.Recovery(x, iterations=torch.tensor(3), converged=x.sum() > 0, trace=[x.sum(), x.sum()])

@csbench.solver
def greedy(A, y):
    import torch
    torch.set_num_threads(2)
    torch.set_grad_enabled(False)
    return torch.zeros(A.shape[1], dtype=torch.bfloat16)

@csbench.solver
def victim(A, y):
    import torch
    lines = torch.__config__.parallel_info().splitlines()
    threads = {line.split()[-1] for line in lines if "max_threads" in line}
    return csbench.Recovery(np.zeros(A.shape[1]), method=f"{threads} {torch.is_grad_enabled()}")

def slow_backend(graph, inputs):
    time.sleep(2.5 if len(inputs[0]) == 24 else 0)
    return graph.forward

def double(x):
    return 2 * x

@csbench.solver
def compiled(A, y):
    import torch
    return torch.compile(double, backend=slow_backend, dynamic=False)(torch.zeros(A.shape[1]))

@csbench.solver
def scripted(A, y, scripts=[], shapes=[]):
    import torch
    scripts.append(scripts[0] if scripts else torch.jit.script(double))
    shapes.append(A.shape)
    return csbench.Recovery(scripts[0](torch.zeros(A.shape[1])), iterations=shapes.count(A.shape))
"""

JAX = """
import jax

def work(x):
    burn(0.05)
    return x

@jax.jit
def step(x):
    time.sleep(2.5 if len(x) == 24 else 0)  # This runs while JAX traces the function for a new shape.
    return jax.pure_callback(work, x, x)

@csbench.solver
def jitted(A, y):
    x = step(jax.numpy.zeros(A.shape[1]))
    names = [open(f"/proc/self/task/{thread}/comm").read() for thread in os.listdir("/proc/self/task")]
    return csbench.Recovery(x, iterations=jax.numpy.array(7), products=sum("Eigen" in name for name in names))

@csbench.solver(setup=lambda A: jax.jit(lambda y: A.T @ y))
def prepared(A, y, *, state):
    return state(y)

@csbench.solver
def recompiling(A, y):
    return jax.jit(lambda x: burn(0.1) or x)(np.zeros(A.shape[1]))
"""


def write_study(folder, plugin, solvers, **keys):
    (folder / "plugin.py").write_text(HEADER + plugin)
    lines = [f"{key} = {str(value).lower()}" for key, value in (SMALL | keys).items()]
    (folder / "s.toml").write_text("\n".join([*lines, 'plugins = ["plugin.py"]', f"solvers = {solvers}"]))
    return folder / "s.toml"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The results folder of solvers that need no other library, run under a limit on CPU time."""
    folder = tmp_path_factory.mktemp("plain")
    solvers = ["lazy", "jitter", "sometimes", "random-state", "meddler"]
    study = write_study(folder, PLAIN, solvers, k=[2, 3], convergence=True)
    subprocess.run(
        [sys.executable, "-m", "csbench", "run", study, "--out", folder / "out", "--workers", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (86400, 86400)),
        check=True,
    )
    return folder / "out"


def test_lazy_answers_states_and_iterates_are_computed_on_the_clock(plain):
    lazy = csbench.load(plain).query("solver == 'lazy'")
    assert (lazy.cpu_time >= 0.01).all() and (lazy.setup_time >= 0.01).all()
    curve = csbench.convergence(plain).query("label == 'lazy'").groupby("iteration").cpu_time.median()
    assert curve[1] > 0.3 * curve[2]  # The first iterate takes half of the traced call.


def test_short_solves_get_their_times_under_a_limit_on_cpu_time(plain):
    assert (csbench.load(plain).cpu_time > 0).all()


def test_a_clock_that_is_too_coarse_is_reported_once(capsys):
    warning = CoarseClockWarning()
    warning.inspect("fine", [Row(0, "ok", cpu_time=1e-5), Row(1, "crashed", cpu_time=0.0)])
    for _ in range(2):
        warning.inspect("sandbox", [Row(0, "ok", cpu_time=0.0)])
    (line,) = capsys.readouterr().err.splitlines()
    assert "sandbox is too coarse" in line


def test_global_generators_are_seeded_so_that_a_replay_repeats(plain):
    frame = csbench.load(plain)
    assert frame.query("solver == 'random-state'").method.nunique() >= 3
    for row in frame.query("solver in ['jitter', 'sometimes', 'random-state']").itertuples():
        replay = Replay(plain, row.problem_id)
        (entry,) = replay.entries(row.label)
        assert replay.solve(entry).scores["rel_error"] == pytest.approx(row.rel_error, rel=1e-12)


def test_a_study_loads_no_library_unasked_and_undoes_a_change_of_thread_variables(plain):
    assert set(csbench.load(plain).query("solver == 'meddler'").method) == {"1 []"}


def test_solve_and_check_leave_the_users_generators_alone():
    def jitter(A, y, *, support):
        x = np.zeros(A.shape[1])
        x[support] = np.linalg.lstsq(A[:, support], y)[0]
        return x * (1 + 1e-6 * (np.random.randn() + random.random()))

    np.random.seed(5)
    random.seed(5)
    csbench.solve(np.eye(2), [1, 0], "omp", k=1)
    assert csbench.check(jitter)["same answer twice"] == "passed"
    assert (np.random.rand(), random.random()) == (np.random.RandomState(5).rand(), random.Random(5).random())


def test_pytorch_is_seeded_limited_and_compiles_off_the_clock(tmp_path, cli):
    require_library("torch")
    solvers = ["drawing", "greedy", "victim", "compiled", "scripted"]
    csbench.run(write_study(tmp_path, TORCH, solvers, trials=2, timeout=2), tmp_path / "out", workers=1)
    frame = csbench.load(tmp_path / "out").set_index("solver")
    assert set(frame.status) == {"ok"}, frame.message.dropna().tolist()
    assert set(frame.method["victim"]) == {"{'1'} True"}
    assert sorted(frame.iterations["scripted"]) == [3, 4]  # TorchScript optimises in its first two runs.
    assert set(frame.iterations["drawing"]) == {3} and frame.converged["drawing"].all()

    row = frame.loc["drawing"].iloc[-1]  # In the replay, it is this set-up that imports PyTorch.
    replayed = cli("replay", "out", row.problem_id, "--solver", "drawing").stdout
    assert f"rel_error {row.rel_error:.6g} (stored" in replayed


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_jax_computes_on_the_clock_with_one_thread_and_compiles_off_it(tmp_path):
    require_library("jax")
    write_study(tmp_path, JAX, ["jitted", "prepared", "recompiling"], trials=1, timeout=2)
    command = [sys.executable, "-m", "csbench", "run", "s.toml", "--out", "out", "--workers", "1"]
    subprocess.run(command, cwd=tmp_path, check=True)
    jitted, prepared, recompiling = csbench.load(tmp_path / "out").sort_values("solver").itertuples()
    assert (jitted.status, jitted.iterations, jitted.products) == ("ok", 7, 1)
    assert jitted.cpu_time >= 0.05 and not isinstance(jitted.message, str)
    assert prepared.status == "ok" and not isinstance(prepared.message, str)
    assert recompiling.cpu_time < 0.1 and "anew in every call" in recompiling.message
