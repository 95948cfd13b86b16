"""Training and tuning never get the test's signals without a word."""

import numpy as np
import pytest

import csbench
from csbench.problems.generator import ProblemGenerator
from csbench.solving.configuration import configure_for_study
from csbench.solving.training import setup_call_in_study
from csbench.studies.loading import load_study

STORED = np.random.default_rng(0).standard_normal((600, 32))
FIRST = {"test": 0, "tune": 8, "train": 16}


def study_of(signal, solver="l2", **keys):
    return load_study({"n": 32, "m": 8, "k": 3, "signal": signal, "solvers": [solver]} | keys)


def examples_of(signal, *arguments, **keys):
    """Returns what `examples(*arguments)` gives a set-up, and the test problem."""
    drawn = []
    learner = csbench.solver(
        lambda A, y, *, state: y,
        name="learner",
        setup=lambda A, *, examples: drawn.append(examples(*arguments)),
    )
    study = study_of(signal, learner, **keys)
    point, entry = study.cells[0]
    generator = ProblemGenerator(study.components)
    problem = generator.build(point, 0)
    solver = configure_for_study(study.components, entry.choice, {}, (), {})
    setup_call_in_study(solver, generator, point, problem, 1e9).run()
    return drawn[0], problem


def signs(n, k, rng):
    return rng.permutation(np.arange(n) < k) * rng.choice([-1.0, 1.0], n)


LEAKING = {
    "by trial": lambda n, trial, rng: STORED[trial % 8] + 1e-6 * rng.standard_normal(n),
    "by trial, in loud noise": lambda n, trial, rng: STORED[trial % 8] + rng.standard_normal(n),
    "at random": lambda n, rng: STORED[rng.integers(8)] + 0.1 * rng.standard_normal(n),
    "among many": lambda n, rng: STORED[rng.integers(600)] + 0.01 * rng.standard_normal(n),
    "with a gain": lambda rng: STORED[rng.integers(8)] * rng.uniform(-2, 2),
    "one template": lambda n, rng: STORED[0] + 0.05 * rng.standard_normal(n),
    "sparse": lambda n, k, rng: signs(n, k, np.random.default_rng(rng.integers(20))) * rng.normal(1, 0.01, n),
    "ignores split": lambda n, trial, split, rng: STORED[trial % 8] + 1e-3 * rng.standard_normal(n),
    "overlapping splits": lambda trial, split: STORED[FIRST[split] // 4 + trial % 8],
    "fixed": lambda rng: STORED[0],
}
SEPARATE = {
    "gaussian": lambda n, rng: rng.standard_normal(n),
    "with an offset": lambda n, rng: 1000 + rng.standard_normal(n),
    "names trial": lambda n, trial, rng: rng.standard_normal(n),
    "random, ignores split": lambda n, split, rng: rng.standard_normal(n),
    "signs": signs,
    "spike": lambda n, rng: signs(n, 1, rng),
    "tone": lambda n, rng: np.cos(rng.uniform(0.1, 3) * np.arange(n)),
    "random walk": lambda n, rng: rng.standard_normal(n).cumsum(),
    "takes split": lambda trial, split: STORED[FIRST[split] :][:8][trial],
    "built in": {"name": "sparse"},
}


@pytest.mark.parametrize("name", LEAKING)
def test_examples_that_could_be_test_signals_are_refused(name, capsys):
    with pytest.raises(csbench.Skip, match=r"test signals.*split"):
        examples_of(LEAKING[name], 4)
    assert "will be skipped: the signal" in capsys.readouterr().err


@pytest.mark.parametrize("name", SEPARATE)
def test_separate_signals_give_examples(name):
    (X, Y), problem = examples_of(SEPARATE[name], 4)
    np.testing.assert_allclose(Y, X @ problem.Phi.T)


@pytest.mark.parametrize(
    ("signal", "shares"),
    [
        (LEAKING["by trial"], {"maybe_signal"}),
        (LEAKING["at random"], {"signal"}),
        (LEAKING["fixed"], {"signal"}),
        (SEPARATE["takes split"], set()),
        (SEPARATE["gaussian"], set()),
    ],
)
def test_tuning_says_what_it_shares(signal, shares):
    assert study_of(signal, {"name": "fista", "tune": {"lam": [1, 2]}}).layout.tuning_shares == shares


def test_a_signal_is_told_its_split():
    signal = SEPARATE["takes split"]
    (X, _), problem = examples_of(signal, 8)
    np.testing.assert_array_equal(problem.x_true, STORED[0])
    np.testing.assert_array_equal(X, STORED[16:24])
    study = study_of(signal, {"name": "fista", "tune": {"lam": [1]}})
    tuning_problem = ProblemGenerator(study.components).build(study.cells[-1].point, 2)
    np.testing.assert_array_equal(tuning_problem.x_true, STORED[10])


def test_an_option_called_split_stays_one():
    def required(n, split):
        return np.arange(n) < split

    def optional(n, split=5):
        return np.arange(n) < split

    for signal, ones in (({"name": required, "split": 7}, 7), (optional, 5)):
        study = study_of(signal)
        assert study.points[0].signal.identity == f'{{"split": {ones}}}'
        assert ProblemGenerator(study.components).build(study.points[0], 0).x_true.sum() == ones


def test_a_data_set_gives_examples_and_patches_of_its_training_items(picture):
    picture("test.png", 1, (4, 8)), picture("train/tiny.png", 2, (2, 2))
    large = [picture(f"train/{seed}.png", seed, (7, 9)) for seed in (3, 4)]
    signal = {"name": "images", "test": "test.png", "train": "train"}

    def source_of(patch):
        views = [np.lib.stride_tricks.sliding_window_view(image, patch.shape) for image in large]
        (index,) = [i for i, view in enumerate(views) if np.isclose(view, patch).all(axis=(2, 3)).any()]
        return index

    patches, _ = examples_of(signal, 40, (3, 5))
    assert patches.shape == (40, 3, 5)
    assert sum(map(source_of, patches)) == 20
    assert len(np.unique(patches, axis=0)) > 20

    (X, Y), problem = examples_of(signal, 2)
    np.testing.assert_allclose(Y, X @ problem.A.T)
    assert {source_of(problem.to_signal(x).reshape(4, 8)) for x in X} == {0, 1}
    with pytest.raises(csbench.Skip, match="no training item is large enough"):
        examples_of(signal, 1, (8, 8))


def test_patches_of_a_recording_avoid_its_gaps():
    @csbench.dataset(windows=True)
    def records(split):
        ramp = np.where(np.arange(40) % 7 == 0, np.nan, np.arange(40))
        return {"test": {"a": np.cos(np.arange(64))}, "train": {"b": ramp}}.get(split)

    patches, _ = examples_of(records, 50, 5)
    assert (np.diff(patches) == 1).all()
