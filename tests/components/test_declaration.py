"""Set-ups, callbacks, undeclared options and estimators, as declared and as `csbench.solve` meets them."""

import inspect

import numpy as np
import pytest

import csbench
from csbench.components.declaration import as_component
from csbench.problems.user_data import problem_from_data
from csbench.solving.configuration import configure_from_keywords
from csbench.solving.solve import setup_call_for_data
from csbench.studies.loading import load_study
from csbench.toolkit import Count

A = np.random.default_rng(0).standard_normal((20, 40))
SMALL = {"n": 8, "m": 4, "k": 1}


def entrants(*solvers):
    return [entrant for _, entrant in load_study(SMALL | {"solvers": list(solvers)}).cells]


def test_released_options_named_state_or_callback_stay_options():
    def old(A, y, *, state: int = 1, callback="none"):
        return [state, len(callback)]

    def optional(A, y, *, callback: str | None = None):
        return [callback is None, 0]

    assert csbench.solve([[1, 1]], [1], old, state=5, callback="ab").x.tolist() == [5, 2]
    assert list(as_component("solver", old).options) == ["state", "callback"]
    assert entrants(optional)[0].choice.params == '{"callback": null}'


def test_a_callback_is_no_hint_and_no_option_but_may_be_set():
    def iterative(A, y, *, k, callback):
        callback(np.ones(2), products=3)
        return [0, 0]

    component, seen = as_component("solver", iterative), []
    assert (component.inputs, component.options) == (("k",), {})
    csbench.solve([[1, 1]], [1], iterative, k=1)
    csbench.solve([[1, 1]], [1], iterative, k=1, callback=seen.append)
    csbench.solve([[1, 1]], [1], iterative, k=1, callback=lambda x, products: seen.append(products))
    csbench.solve([[1, 1]], [1], "l2", callback=seen.append)
    assert len(seen) == 2 and seen[0].tolist() == [1, 1] and seen[1] == 3
    assert entrants({"name": iterative, "callback": print})[0].choice.options == {"callback": print}


def test_one_set_up_serves_every_column_with_examples_that_follow_the_hints():
    calls = []

    def train(A, *, examples, k, layers: Count = 2):
        calls.append((examples(50), k, layers))
        return np.linalg.pinv(A)

    @csbench.solver(setup=train)
    def learned(A, y, *, state, layers, gain: float = 1.0):
        return csbench.Recovery(gain * state @ y, iterations=layers)

    found = csbench.solve(A, A[:, :3], learned, k=4, block_size=2, gain=2)
    assert found.x == pytest.approx(2 * np.linalg.pinv(A) @ A[:, :3]) and found.iterations == 6
    [((X, Y), k, layers)] = calls
    assert (k, layers) == (4, 2) and pytest.approx(Y) == X @ A.T
    assert (np.count_nonzero(X, axis=1) == 4).all() and ((X[:, ::2] != 0) == (X[:, 1::2] != 0)).all()
    solver = configure_from_keywords(as_component("solver", learned), {"k": 1}, A.shape[1])
    setup = setup_call_for_data(solver, problem_from_data(A, A[:, 0]))
    setup.run()
    assert setup.stopwatch.cpu > 0
    assert [each.label for each in entrants({"name": learned, "layers": [1, 3]})] == [
        "learned[layers=1]",
        "learned[layers=3]",
    ]
    with pytest.raises(csbench.InputError, match="layers = 0 is not valid"):
        entrants({"name": learned, "layers": 0})


def test_each_column_of_y_is_solved_as_it_would_be_alone():
    Y = A[:, :3] * [1, 1j, 0]
    together = csbench.solve(A, Y, "omp", k=1).x
    assert pytest.approx(np.array([csbench.solve(A, y, "omp", k=1).x for y in Y.T])) == together.T
    with pytest.raises(csbench.InputError, match="put each y in a column"):
        csbench.solve(A, Y.T)


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (lambda A, y: y, {"setup": lambda A: A}, "must take the keyword state"),
        (lambda A, y, state: y, {"setup": lambda: 1}, "must take A first"),
        (lambda A, y, state: y, {"setup": lambda A, y: A}, "cannot take y"),
        (lambda A, y, state: y, {"setup": lambda A, support: A}, "cannot take support"),
        (lambda A, y, state, p=1: y, {"setup": lambda A, p=2: A}, "p has one default"),
        (lambda A, y, state: y, {"setup": "train"}, "setup must be a function"),
        (lambda A, y: y, {"waives": ["scaling"]}, "must give a reason"),
        (lambda A, y: y, {"bibtex": "Smith 2020"}, "whole entries"),
        (lambda A, y: y, {"any_options": True}, r"must take \*\*options"),
        (lambda A, y: y, {"set_up": print}, "did you mean 'setup'"),
    ],
)
def test_a_bad_declaration_is_named(function, settings, message):
    with pytest.raises(csbench.InputError, match=message):
        csbench.solver(function, **settings)


def test_the_decorators_show_their_settings():
    assert inspect.signature(csbench.metric).parameters["better"].default == "lower"
    with pytest.raises(csbench.InputError, match="'lower' or 'higher'"):
        csbench.metric(lambda x_hat: 0, better="more")


def test_undeclared_options_pass_only_where_they_are_invited():
    def tolerant(A, y, *, steps=1, **others):
        return [len(others)]

    with pytest.raises(csbench.InputError, match="did you mean 'steps'"):
        csbench.solve([[1]], [1], tolerant, stpes=2)
    assert csbench.solve([[1]], [1], csbench.solver(tolerant, any_options=True), K=2, Steps=1, k=1).x == [2]


def test_an_estimator_is_a_solver_and_is_left_as_it_was():
    from sklearn.linear_model import OrthogonalMatchingPursuit
    from sklearn.neighbors import KNeighborsRegressor

    estimator = OrthogonalMatchingPursuit(n_nonzero_coefs=2, fit_intercept=False)
    x = csbench.solve(A, A[:, 3] - 2 * A[:, 7], estimator).x
    assert x[[3, 7]] == pytest.approx([1, -2]) and not hasattr(estimator, "coef_")
    assert np.count_nonzero(csbench.solve(A, A[:, 3] - 2 * A[:, 7], estimator, n_nonzero_coefs=1).x) == 1
    other = OrthogonalMatchingPursuit(n_nonzero_coefs=3)
    pair = entrants({"name": estimator, "label": "two"}, {"name": other, "label": "three"})
    assert ['"n_nonzero_coefs": 2' in each.choice.params for each in pair] == [True, False]
    with pytest.raises(TypeError, match="has no coef_"):
        csbench.solve(A, A[:, 0], KNeighborsRegressor())
