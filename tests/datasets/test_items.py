"""From folders, recordings and functions to the points and problems of a study."""

import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.fft import dctn

import csbench
from csbench.problems.generator import ProblemGenerator
from csbench.problems.problem import Split
from csbench.studies.attachments import file_token
from csbench.studies.loading import load_study
from csbench.toolkit import FileLoader
from csbench_datasets.images import load as bundled_image

TUNED = [{"name": "fista", "tune": {"lam": [0.1, 1]}}]


def images(solvers=("l2",), keys=(), **options):
    signal = {"name": "images", "test": "test"} | options
    return load_study({"delta": 0.5, "signal": signal, "solvers": list(solvers)} | dict(keys))


def problems(study, trial=0):
    generator = ProblemGenerator(study.components)
    return {point.item: generator.build(point, trial) for point in study.points}


def names(study):
    return sorted(point.item for point in study.points)


@csbench.solver(setup=lambda A, *, examples: examples(1))
def trained(A, y, *, state):
    return A.T @ y


def test_each_file_is_an_item_of_one_setting(picture):
    small, odd = picture("test/small.png", 1), picture("test/deeper/odd.tif", 2, (9, 11))
    picture("test/.hidden.png", 3)
    Path("test/README.md").write_text("Two images.")
    study = images()
    built = problems(study)
    assert study.total == 2
    assert len({(point.setting_id, point.signal.params) for point in study.points}) == 1
    assert json.loads(study.points[0].signal.params)["test"] == "test"
    assert sorted((p.n, p.m, p.nominal_delta) for p in study.points) == [(64, 32, 0.5), (99, 50, 0.5)]
    np.testing.assert_allclose(built["small"].signal, small, atol=1e-9)
    np.testing.assert_allclose(built["odd"].x_true, dctn(odd, norm="ortho").ravel(), atol=1e-9)
    assert built["odd"].peak == 255
    assert images(keys={"trials": 3}).total == 6


def test_patterns_files_and_lists_are_one_value(picture):
    for seed, path in enumerate(["x[1]/a.png", "x[1]/a.tif", "x[1]/b.png", "y/b.png"]):
        picture(path, seed)
    assert names(images(test="x[1]/*.png")) == ["a", "b"]
    assert names(images(test="y/b.png")) == ["b"]
    everything = images(test=["x[1]", "y/*", "y/b.png"])
    assert names(everything) == ["a.png", "a.tif", "x[1]/b", "y/b"]
    assert len({point.setting_id for point in everything.points}) == 1


def test_two_test_sets_may_share_an_image_and_a_name(picture):
    picture("one/test/a.png", 1), picture("two/test/a.png", 1), picture("val/v.png", 2)
    study = images(TUNED, test=[["one/test"], ["two/test"]], tune="val")
    assert len({point.signal.params for point in study.points}) == 2
    assert len(set(study.fingerprints)) == len(study.fingerprints) == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "nowhere"}, "nowhere, which does not exist"),
        ({"test": "test/*.jpg"}, "matches no file"),
        ({"train": "broken"}, "training item 'cut'.*cut.png"),
        ({"solvers": TUNED}, 'no tuning split; add tune = "FOLDER"'),
        ({"solvers": [trained]}, 'no training split; add train = "FOLDER"'),
        ({"keys": {"search": {"along": "delta", "width": 0.1}}}, "search needs new random problems"),
        ({"tune": "test"}, "test item .*a.png and the tuning item .*a.png have the same content"),
    ],
)
def test_refusals_name_their_cause(picture, options, message):
    picture("test/a.png", 1), picture("broken/cut.png", 2)
    Path("broken/cut.png").write_bytes(Path("broken/cut.png").read_bytes()[:60])
    with pytest.raises(csbench.InputError, match=message):
        images(**options)


@pytest.mark.parametrize("copy", ["copy.png", "copy.tif", "copy.jpg", "copy.npy"])
def test_a_copy_in_another_split_is_refused(copy):
    photo, other = (bundled_image(name, 128).round().astype(np.uint8) for name in ("camera", "astronaut"))
    Image.fromarray(photo).save("a.png"), Image.fromarray(other).save("other.jpg")
    np.save(copy, photo / 255) if copy.endswith("npy") else Image.fromarray(photo).save(copy)
    assert images(test="a.png", train="other.jpg").total == 1
    with pytest.raises(csbench.InputError, match=f"a.png and the training item .*{copy} have the same"):
        images(test="a.png", train=["other.jpg", copy])


def test_a_change_redoes_only_the_cells_that_depend_on_it(picture):
    def fingerprints():
        study = images(["l2", trained, *TUNED], tune="val", train="train")
        keys = [(point.item, solver.choice.name) for point, solver in study.cells]
        return dict(zip(study.fingerprints, keys, strict=True))

    def new_cells(path, seed, shape=(8, 8)):
        before = fingerprints()
        picture(path, seed, shape)
        return {cell for fingerprint, cell in fingerprints().items() if fingerprint not in before}

    picture("test/a.png", 1), picture("val/v.png", 2), picture("train/t.png", 3)
    assert new_cells("test/b.png", 4, (6, 7)) == {("b", "l2"), ("b", "trained"), ("b", "fista")}
    assert new_cells("test/a.png", 5) == {("a", "l2"), ("a", "trained"), ("a", "fista")}
    assert new_cells("val/w.png", 6) == {("w", "fista")}
    assert new_cells("train/t.png", 7) == {("a", "trained"), ("b", "trained")}


def test_tuning_has_one_task_for_each_setting(picture):
    for seed, path in enumerate(["test/a.png", "test/b.png", "test/c.png", "val/v.png", "val/w.png"]):
        picture(path, seed, (8, 8 + seed))
    study = images(TUNED, {"delta": [0.25, 0.5]}, tune="val")
    tasks = study.layout.tuning_tasks
    assert [[study.cells[cells[0]].point.item for cells in task.cells] for task in tasks] == [["v", "w"]] * 2
    assert set(study.cell_trials) == {1}
    assert not study.layout.tuning_shares


def test_items_of_all_sizes_can_share_random_numbers_but_not_noise(picture):
    @csbench.measurement(size_independent_rng=True, sizes=lambda n: {"m": n // 4 + 1, "delta": 0.25})
    def tiled(m, n, rng):
        return np.full((m, n), rng.random())

    picture("test/a.png", 1), picture("test/b.png", 2), picture("test/c.png", 3, (5, 9))
    study = images(keys={"measurement": tiled, "noise": {"name": "gaussian", "std": 1}})
    built = problems(study)
    assert {point.nominal_delta for point in study.points} == {0.25}
    assert len({problem.Phi[0, 0] for problem in built.values()}) == 1
    noise_a, noise_b = (built[name].y - built[name].Phi @ built[name].flat_signal for name in "ab")
    assert not np.allclose(noise_a, noise_b)
    (point,) = load_study({"n": 16, "k": 2, "measurement": tiled, "solvers": ["l2"]}).points
    assert (point.m, point.nominal_delta) == (5, 0.25)


def test_windows_are_spread_and_avoid_gaps(capsys):
    samples = np.arange(1000.0)
    samples[[0, 500, 501]] = np.nan
    np.savetxt("long.csv", np.c_[np.ones(1000), samples], delimiter=",", header="I,II", comments="")
    np.savetxt("short.csv", np.c_[np.ones(50), -np.arange(50.0)], delimiter=",", header="I,II", comments="")

    def windows(**keys):
        signal = {"name": "recordings", "test": "*.csv", "channel": "II"}
        study = load_study({"n": 16, "m": 8, "signal": signal, "solvers": ["l2"]} | keys)
        generator = ProblemGenerator(study.components)
        cells = zip(study.cells, study.cell_trials, strict=True)
        return {
            point.item: [generator.build(point, t) for t in range(trials)] for (point, _), trials in cells
        }

    default = windows()
    assert "missing from 'long' (3 in all)" in capsys.readouterr().err
    assert sorted(problem.window_start for problem in default["short"]) == [0, 16, 32]
    starts = [problem.window_start for problem in default["long"]]
    assert len(starts) == 10
    assert np.diff([0, *sorted(starts), 1000]).max() < 150

    every = windows(trials=500)["long"]
    assert [problem.window_start for problem in every[:10]] == starts
    assert len(every) == 499 // 16 + 498 // 16
    assert np.diff(sorted(problem.window_start for problem in every)).min() >= 16
    for problem in every:
        np.testing.assert_allclose(problem.signal, problem.window_start + np.arange(16))
        assert problem.peak == 998
    with pytest.raises(csbench.InputError, match="more than 499 samples in a row"):
        windows(n=600)


def test_a_function_may_give_arrays_signals_and_loaders():
    @csbench.dataset
    def mixed(split, *, scale: float = 1.0):
        items = {
            "array": scale * np.arange(6.0),
            "signal": csbench.Signal(np.eye(4)[0], basis=np.eye(4)[::-1], peak=2.0),
            "loader": lambda: np.eye(3, dtype=np.uint8),
        }
        return {"test": items}[split]

    built = problems(load_study({"delta": 0.5, "signal": {"name": mixed, "scale": 2}, "solvers": ["l2"]}))
    assert built["array"].signal.tolist() == [0, 2, 4, 6, 8, 10]
    assert (built["signal"].signal.tolist(), built["signal"].peak) == ([0, 0, 0, 1], 2)
    assert (built["loader"].shape, built["loader"].peak, built["loader"].split) == ((3, 3), 255, Split.TEST)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda split: [np.ones(4)], "must return a mapping"),
        (lambda split: {"a": np.arange(4)}, "have the same content"),
        (lambda split: {"a": [1, np.nan]}, "item 'a'.* NaN"),
        (lambda split: {"a": lambda: 1 / 0}, "item 'a': ZeroDivisionError"),
        (lambda split: {}, "no test items"),
    ],
)
def test_a_wrong_function_is_refused(function, message):
    with pytest.raises(csbench.InputError, match=message):
        load_study({"delta": 0.5, "signal": csbench.dataset(function, name="mine"), "solvers": ["l2"]})


def read_and_count(path):
    with Path("reads").open("a") as log:
        log.write(".")
    return np.load(path)


def test_a_file_is_decoded_again_only_if_it_changed():
    @csbench.dataset
    def files(split):
        return {"a": FileLoader(read_and_count, Path("a.npy"))} if split == "test" else {}

    lengths = []
    for length in (4, 4, 6):
        np.save("a.npy", np.arange(length))
        lengths.append(load_study({"m": 2, "signal": files, "solvers": ["l2"]}).points[0].n)
    assert (lengths, Path("reads").read_text()) == ([4, 4, 6], "..")


def test_items_are_not_held_in_memory():
    @csbench.dataset
    def many(split):
        seeds = range(100) if split == "test" else ()
        return {seed: lambda seed=seed: np.random.default_rng(seed).random(10_000) for seed in seeds}

    keys = {"m": 2, "measurement": "dct", "signal": many, "solvers": ["l2"]}
    load_study(keys)  # It imports what is needed.
    tracemalloc.start()
    study = load_study(keys)
    generator = ProblemGenerator(study.components)
    for point in study.points:
        generator.draw_signal(point, (), 0)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 100 * 80_000 / 4


def test_a_users_plugin_keeps_a_name_that_was_built_in_later():
    mine = csbench.signal(lambda n: np.ones(n), name="images")
    study = load_study({"n": 4, "m": 2, "signal": "images", "solvers": ["l2"]}, plugins=[mine])
    assert study.components["signal", "images"].function is mine


def test_the_guides_own_data_set_and_signal_work():
    guide = (Path(__file__).parents[2] / "docs/datasets.md").read_text()
    namespace = {"__name__": __name__}
    exec("".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), namespace)
    assert names(load_study(namespace["study"])) == ["radius-10", "radius-5", "radius-8"]
    study = load_study({"n": 64, "m": 8, "signal": namespace["stored"], "solvers": TUNED})
    assert not study.layout.tuning_shares


def test_a_record_that_an_option_names_includes_its_signal_file():
    Path("r.hea").write_text("r 1 360 2\nr.dat 16 200 16 0 0 0 0 I\n")
    tokens = set()
    for samples in (b"abcd", b"abce"):
        Path("r.dat").write_bytes(samples)
        tokens.add(file_token(Path("r.hea")))
    assert len(tokens) == 2
