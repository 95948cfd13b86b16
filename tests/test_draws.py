"""A released study keeps its problems: the same ids, and the same draws.

`data/draws.json` holds what the release that brought each generator drew. Add to it, and never change it:
`python tests/test_draws.py` adds the studies of `data/draws.toml` that it lacks.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import csbench
from csbench.components.registry import installed
from csbench.problems.generator import ProblemGenerator
from csbench.studies.loading import load_study

DATA = Path(__file__).parent / "data"
STUDIES = tomllib.loads((DATA / "draws.toml").read_text())
PINNED = DATA / "draws.json"


def drawn(name):
    """For each problem's id, a weighted sum of its coefficients, of its signal and of its measurements."""
    table = dict(STUDIES[name])
    for kind in ("signal", "measurement"):
        for option in ("path", "test"):
            if isinstance(table.get(kind), dict) and option in table[kind]:
                table[kind] = table[kind] | {option: DATA / table[kind][option]}
    study = load_study({"solvers": ["l2"]} | table)
    builder, sums = ProblemGenerator(study.components), {}
    for point in study.points:
        problem = builder.build(point, 1)
        vectors = (problem.x_true, problem.flat_signal, problem.y)
        sums[point.problem_id(1)] = [float(abs(v @ np.cos(np.arange(len(v))))) for v in vectors]
    return sums


@pytest.mark.parametrize("name", STUDIES)
def test_ids_and_draws_are_the_released_ones(name):
    pinned, current = json.loads(PINNED.read_text())[name], drawn(name)
    assert list(current) == list(pinned), "name a new option in the generator's setting `added`"
    np.testing.assert_allclose(list(current.values()), list(pinned.values()), rtol=1e-8, atol=1e-10)


def test_every_built_in_generator_is_pinned():
    def name_of(entry):
        return entry["name"] if isinstance(entry, dict) else entry

    registry = installed()
    for kind in ("signal", "measurement", "noise"):
        own = {c.name for c in registry.of_kind(kind) if registry.origin(c).label.startswith("csbench ")}
        assert own <= {name_of(study.get(kind)) for study in STUDIES.values()}


def test_an_added_option_changes_nothing_at_its_default():
    @csbench.signal(name="mine")
    def released(n, rng, *, scale=1.0):
        return scale * rng.standard_normal(n)

    @csbench.signal(name="mine", added=("shift",))
    def extended(n, rng, *, scale=1.0, shift=0.0):
        return scale * rng.standard_normal(n) + shift

    def problem(signal, **options):
        study = load_study({"n": 8, "m": 4, "solvers": ["l2"], "signal": {"name": signal, **options}})
        (point,) = study.points
        return point.id, ProblemGenerator(study.components).build(point, 0).y.tolist()

    assert problem(released) == problem(extended) == problem(extended, shift=0)
    assert problem(extended, shift=1)[0] != problem(released)[0]


if __name__ == "__main__":
    old = json.loads(PINNED.read_text()) if PINNED.exists() else {}
    lines = [f"{json.dumps(name)}: {json.dumps(old.get(name) or drawn(name))}" for name in STUDIES]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
