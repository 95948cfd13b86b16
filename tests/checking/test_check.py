import itertools
import re
from functools import partial

import numpy as np
import pytest

import csbench
from csbench.checking import tester
from csbench.checking.checks import examine
from csbench.components.registry import installed, solver_of

BUILT_IN = [
    c.name
    for c in installed().of_kind("solver")
    if c.function.__module__.startswith("csbench_plugins") and not c.required & c.options.keys()
]


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_solver_conforms(name):
    assert csbench.check(name)["easy recovery"] == ("skipped" if name == "l2" else "passed")


def sound(A, y, *, support):
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], y)[0].real
    return x


def raises(A, y):
    raise SystemExit("no licence")


def in_place(A, y, *, support):
    x = sound(A, y, support=support)
    y -= A @ x
    return x


def absolute_threshold(A, y, *, support):
    x = sound(A, y, support=support)
    return x * (np.abs(x) > 1e-6)


def normalizes(A, y, *, support):
    with np.errstate(invalid="ignore"):
        return sound(A, y, support=support) * (np.linalg.norm(y) / np.linalg.norm(y))


def drifts(A, y, *, support, calls=itertools.count()):  # noqa: B008
    return sound(A, y, support=support) * (1 + 1e-6 * next(calls))


@csbench.solver(matrix_free=True)
def indexes_the_operator(A, y, *, support):
    return sound(A, y, support=support)


@csbench.solver(complex_data=True)
def drops_the_phase(A, y, *, support):
    return sound(A, y, support=support)


@pytest.mark.parametrize(
    ("solver", "failure"),
    [
        (raises, "runs"),
        (lambda A, y: y, "shape"),
        (lambda A, y: None, "shape"),
        (lambda A, y: (A.T @ y, 3), "shape"),
        (lambda A, y: [A.T @ y, [1.0, 0.5]], "shape"),
        (lambda A, y: csbench.Recovery(A.T @ y, iterations=[1, 2]), "shape"),
        (lambda A, y: np.full(A.shape[1], np.nan), "finite"),
        (in_place, "inputs unchanged"),
        (drifts, "same answer twice"),
        (lambda A, y: np.zeros(A.shape[1]), "easy recovery"),
        (lambda A, y: np.linalg.pinv(A) @ y, "easy recovery"),
        (absolute_threshold, "scaling"),
        (normalizes, "y = 0"),
        (lambda A, y, *, support, k=None: sound(A, y, support=support[: k + 1]), "optional hints"),
        (indexes_the_operator, "matrix_free"),
        (drops_the_phase, "complex_data"),
    ],
)
def test_each_fault_fails_its_own_check_and_no_other(solver, failure):
    with pytest.raises(AssertionError) as caught:
        csbench.check(solver)
    assert re.findall(r"FAILED +(.+?): .*\n +\w", str(caught.value)) == [failure]


@pytest.mark.parametrize("summary", ["Minimum l1 norm, by IRLS.", "Descend from the minimum-norm solution."])
def test_a_solver_stuck_at_its_start_is_not_taken_for_a_baseline(summary):
    def stuck(A, y):
        return np.linalg.pinv(A) @ y

    stuck.__doc__ = summary
    with pytest.raises(AssertionError, match="easy recovery: it returns the minimum-norm solution"):
        csbench.check(stuck)


def test_reshaping_an_input_changes_it():
    def reshapes(A, y, *, support):
        x = sound(A, y, support=support)
        A.shape = -1
        return x

    with pytest.raises(AssertionError, match="inputs unchanged: it overwrote A"):
        csbench.check(reshapes)


def test_undeclared_capabilities_are_not_tested():
    statuses = csbench.check(sound)
    assert {name for name, status in statuses.items() if status != "passed"} == {
        "optional hints",
        "matrix_free",
        "complex_data",
    }


def test_an_endless_loop_is_a_failure(monkeypatch):
    def endless(A, y, *, support):
        while not y.any():
            pass
        return sound(A, y, support=support)

    monkeypatch.setattr(tester, "SOLVE_SECONDS", 0.5)
    with pytest.raises(AssertionError, match="y = 0: TimeoutError"):
        csbench.check(endless)


def test_options_are_validated_and_used():
    with pytest.raises(csbench.InputError, match="did you mean 'max_iterations'"):
        csbench.check("fista", max_iteration=1)
    with pytest.raises(AssertionError, match="easy recovery"):
        csbench.check("fista", max_iterations=1)


def test_the_command_fails_with_the_line_at_fault(cli, tmp_path):
    (tmp_path / "bad.py").write_text("import csbench\n@csbench.solver\ndef bad(A, y):\n    return y @ A.T\n")
    done = cli("check", "bad", "--plugin", "bad.py")
    assert done.returncode == 1
    assert re.search(r"FAILED +runs: ValueError.*line 4 of .*bad.py", done.stdout)
    assert "Traceback" not in done.stdout + done.stderr


def test_the_command_says_where_a_solver_crashed(cli, tmp_path):
    body = "    print('chatter', flush=True)\n    ctypes.string_at(0)\n"
    (tmp_path / "bad.py").write_text(f"import csbench, ctypes\n@csbench.solver\ndef bad(A, y):\n{body}")
    done = cli("check", "bad", "--plugin", "bad.py")
    assert done.returncode != 0
    assert 'bad.py", line 5' in done.stderr
    assert "chatter" not in done.stdout


def test_a_waived_check_is_skipped_with_its_reason():
    textbook = csbench.solver(partial(absolute_threshold), waives={"scaling": "its threshold is absolute"})
    assert csbench.check(textbook)["scaling"] == "skipped"
    assert "skipped scaling: waived: its threshold is absolute" in map(str, examine(solver_of(textbook), {}))
    for name, message in {"scalng": "did you mean 'scaling'", "runs": "cannot waive"}.items():
        with pytest.raises(csbench.InputError, match=message):
            csbench.check(csbench.solver(partial(sound), waives={name: "why not"}))


def test_a_released_baseline_is_still_known_by_its_docstring():
    def floor(A, y):
        """The minimum-norm solution."""
        return np.linalg.pinv(A) @ y

    assert csbench.check(floor)["easy recovery"] == "skipped"


@pytest.mark.parametrize(
    ("report", "outcome"),
    [
        (lambda call, x: call(x, products=2), "passed"),
        (lambda call, x: None, "skipped"),
        (lambda call, x: call(1, x), "skipped"),
        (lambda call, x: call(x[x != 0]), "failed"),
        (lambda call, x: call(x / 10), "failed"),
        (lambda call, x: call(np.multiply(x, 2, out=x)), "failed"),
    ],
)
def test_the_callback_is_checked(report, outcome):
    def iterative(A, y, *, support, callback=None):
        x = sound(A, y, support=support)
        if callback:
            report(callback, x)
        return x

    assert list(examine(solver_of(iterative), {}))[-1][:2] == ("callback", outcome)


def test_a_set_up_is_checked_on_the_users_matrix_and_never_sees_a_test_signal():
    matrix, trained, tested = np.random.default_rng(0).standard_normal((30, 51)), [], []

    def train(A, *, examples):
        trained.append(examples(200)[1])
        return A.shape

    @csbench.solver(setup=train)
    def learned(A, y, *, state, support):
        assert state == (30, 51) and np.array_equal(A, matrix) and len(support) == 5
        tested.append(y)
        return sound(A, y, support=support)

    statuses = csbench.check(learned, A=matrix, k=5)
    assert (statuses["easy recovery"], statuses["scaling"]) == ("passed", "skipped")
    assert len(trained) == 1 and not any((y == trained[0]).all(axis=1).any() for y in tested)
    with pytest.raises(AssertionError, match="runs: in its set-up: ZeroDivisionError"):
        csbench.check(csbench.solver(lambda A, y, state: y, setup=lambda A: 1 / 0))
