"""`csbench check` on solvers that need facts about the measurement, or patches to train on."""

import numpy as np
import pytest

import csbench
from csbench.toolkit import spectral_norm


def fitted(matrix, y, support):
    x = np.zeros(matrix.shape[1])
    x[support] = np.linalg.lstsq(matrix[:, support], y)[0]
    return x


def masked(A, y, *, support, acquisition):
    assert acquisition["mask"].sum() == len(y)
    return fitted(A, y, support)


def test_a_solver_for_blocks_is_checked_on_one_block():
    def train(*, examples, acquisition):
        assert examples(3, shape=(33, 33)).shape == (3, 33, 33)
        return acquisition["block_matrix"]

    def direct(A, y, *, support, acquisition):
        return fitted(acquisition["block_matrix"], y, support)

    learned = csbench.solver(lambda A, y, *, state, support: fitted(state, y, support), setup=train)
    assert csbench.check(learned)["easy recovery"] == "passed"
    assert csbench.check(direct)["scaling"] == "passed"


def test_a_missing_fact_skips_the_checks_until_the_user_gives_it():
    assert set(csbench.check(masked).values()) == {"skipped"}
    A = np.random.default_rng(0).standard_normal((20, 30))
    assert csbench.check(masked, A=A, acquisition={"mask": np.arange(30) < 20})["easy recovery"] == "passed"
    with pytest.raises(csbench.InputError, match="give that matrix too"):
        csbench.check(masked, acquisition={})


def test_the_solvers_own_key_error_is_a_failure():
    with pytest.raises(AssertionError, match="KeyError: 'mask'"):
        csbench.check(lambda A, y, *, acquisition: {}["mask"])


def test_the_command_does_not_claim_that_an_unchecked_solver_conforms(tmp_path, cli):
    plugin = "import csbench\n@csbench.solver\ndef coils(A, y, *, acquisition): acquisition['coil_maps']"
    (tmp_path / "p.py").write_text(plugin)
    printed = cli("check", "coils", "--plugin", "p.py").stdout
    assert "it needs acquisition['coil_maps']" in printed
    assert printed.endswith("coils could not be checked on these problems.\n")


def test_a_poor_answer_is_not_blamed_on_the_operator():
    @csbench.solver(matrix_free=True, waives={"easy recovery": "it is made for photographs"})
    def back_projection(A, y):
        return A.T @ y / spectral_norm(A) ** 2

    assert csbench.check(back_projection)["matrix_free"] == "passed"
