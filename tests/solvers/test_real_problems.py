"""MRI, CT, SPARCO and coherent problems, run as a user runs them: from a study."""

import tomllib
from importlib.resources import files

import csbench


def bundled(name, point, **keys):
    """One point of a bundled study, with some of its keys replaced."""
    study = tomllib.loads((files("csbench_datasets") / "studies" / f"{name}.toml").read_text())
    return study | {"points": [study["points"][point] | keys]}


def rows(study, folder):
    return csbench.run(study, out=folder, workers=1).set_index("label")


def test_tv_recovers_the_phantom_from_22_radial_lines_in_few_transforms(tmp_path):
    found = rows(bundled("mri", -1, solvers=["tv"]), tmp_path).loc["tv"]
    assert (found.n, found.m) == (256**2, 5481)
    assert found.converged
    assert found.rel_error < 1e-3
    assert found.products <= 680


def test_from_20_views_tv_is_near_the_phantom_or_has_not_converged(tmp_path):
    found = rows(bundled("ct", -1, solvers=["tv"]) | {"timeout": 600}, tmp_path).loc["tv"]
    assert (found.n, found.m) == (128**2, 20 * 182)
    assert found.rel_error < (2e-3 if found.converged else 2e-2)


def test_bp_is_exact_on_sparco_10_without_writing_it_out(tmp_path):
    problem = {"name": "sparco", "problem": 10}
    study = {"trials": 1, "n": 8192, "signal": problem, "measurement": problem, "solvers": ["bp"]}
    found = rows(study, tmp_path).loc["bp"]
    assert found.converged
    assert found.rel_error < 1e-10
    assert found.products < 8192 / 4


def test_bp_recovers_separated_spikes_that_greedy_solvers_miss(tmp_path):
    study = bundled("coherent", 0, k=15, trials=5, solvers=["bp", "omp", "sp"])
    errors = rows(study, tmp_path).rel_error
    assert errors["bp"].max() < 1e-9
    assert errors[["omp", "sp"]].between(1e-3, 20).all()
