import importlib
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import csbench

SOURCE = Path(__file__).parents[2] / "plugins" / "csbench-peers"
#: Each solver's library, and its wrapper's module and function.
PEERS = {
    "sklearn-omp": ("sklearn", "scikit_learn", "omp"),
    "sklearn-lars": ("sklearn", "scikit_learn", "lars"),
    "spgl1": ("spgl1", "spgl1", "spgl1"),
    "pylops-fista": ("pylops", "pylops", "fista"),
    "pylops-omp": ("pylops", "pylops", "omp"),
    "spams-lasso": ("spams", "spams", "lasso"),
    "spams-omp": ("spams", "spams", "omp"),
}


@pytest.fixture
def peer(request, monkeypatch):
    library, module, function = PEERS[request.param]
    if not find_spec(library):
        pytest.skip(f"{library} is not installed")
    monkeypatch.syspath_prepend(SOURCE)
    return getattr(importlib.import_module(f"csbench_peers.{module}"), function)


def problem(k, noise_std=0.0):
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((40, 80)) * rng.uniform(0.7, 1.4, 80), np.zeros(80)
    x[:k] = rng.choice([-1, 1], k) * rng.uniform(1, 2, k)
    return A, x, A @ x + noise_std * rng.standard_normal(40)


@pytest.mark.parametrize("peer", PEERS, indirect=True)
def test_each_conforms(peer):
    assert csbench.check(peer)["scaling"] == "passed"


@pytest.mark.parametrize("k", [5, None])
@pytest.mark.parametrize("peer", PEERS, indirect=True)
def test_a_tiny_y_is_recovered_well_within_the_default_success_rule(peer, k):
    A, x, y = problem(5)
    np.testing.assert_allclose(1e12 * csbench.solve(A, 1e-12 * y, peer, k=k).x, x, atol=1e-4)


@pytest.mark.parametrize("peer", ["sklearn-lars", "spgl1", "spams-lasso"], indirect=True)
def test_with_noise_the_l1_solvers_agree_with_a_cone_program(peer):
    import cvxpy as cp

    A, _, y = problem(5, noise_std=0.1)
    x = cp.Variable(80)
    cp.Problem(cp.Minimize(cp.norm1(x)), [cp.norm2(A @ x - y) <= 0.1 * np.sqrt(40)]).solve()
    np.testing.assert_allclose(csbench.solve(A, y, peer, noise_std=0.1).x, x.value, atol=1e-3)


@pytest.mark.parametrize("peer", PEERS, indirect=True)
def test_a_column_of_zeros_does_no_harm(peer):
    A, _, y = problem(5)
    A[:, -1] = 0
    np.testing.assert_allclose(A @ csbench.solve(A, y, peer).x, y, atol=1e-3)


def test_installed_they_are_found_and_swept(tmp_path, cli, install):
    install(SOURCE)
    (tmp_path / "peers.toml").write_text(f"trials = 2\nn = 64\nm = 40\nk = 3\nsolvers = {list(PEERS)}")
    done = cli("run", "peers.toml", "--workers", 1)
    assert done.returncode == 0, done.stderr
    rows = pd.read_parquet(tmp_path / "results" / "peers")
    for name, (library, *_) in PEERS.items():
        own = rows[rows.solver == name]
        assert own.status.tolist() == ["ok" if find_spec(library) else "skipped"] * 2
        assert own.success.dropna().all()

    # A None in sys.modules makes a library look absent, and fails any attempt to import it.
    hide = "import sys; sys.modules.update(dict.fromkeys(['sklearn', 'spgl1', 'pylops', 'spams']))"
    script = f"{hide}; from csbench.cli import main; main(['list', 'solvers'])"
    listing = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not listing.stderr
    for distribution in ("scikit-learn", "spgl1", "pylops", "spams-bin"):
        assert f"pip install {distribution}" in " ".join(listing.stdout.split())
