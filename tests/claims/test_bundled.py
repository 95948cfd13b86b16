"""The bundled studies, and the published numbers and claims that refer to them."""

from functools import cache

import pandas as pd
import pytest

from csbench.analysis.measures import STORED_MEASURES
from csbench.claims.claim import load_claims, load_variations
from csbench.claims.evidence import Evidence, planned_cells
from csbench.claims.judging import judge
from csbench.claims.selection import select_studies
from csbench.claims.verdicts import Verdict
from csbench.studies import bundled
from csbench.studies.loading import load_study
from csbench_datasets import published

study = cache(load_study)
each_paper_study = pytest.mark.parametrize("name", published.names())

NO_ROWS = pd.DataFrame({"fingerprint": []})
THESIS_FIGURES = ["2.1", "2.2", "2.5", "2.6", "2.8", "3.1", "3.2"]
THESIS_FIGURES += [f"3.{i}" for i in range(6, 14)]
THESIS_FIGURES += [f"4.{i}" for i in (1, 2, 3, 4, 6, 7, 8)]  # 4.5 plots Table 4.3.


@pytest.mark.parametrize("name", bundled.names())
def test_a_study_is_valid_and_its_reduced_form_is_part_of_it(name, capsys):
    full, reduced = study(name), study(name, reduced=True)
    assert "impossible" not in capsys.readouterr().err
    assert full.title
    assert max(full.cell_trials) <= 10_000
    assert set(reduced.fingerprints) <= set(full.fingerprints)
    assert reduced.rule == full.rule


@pytest.mark.parametrize("figure", THESIS_FIGURES)
def test_each_figure_of_the_thesis_is_found_by_its_number(figure):
    titles = [study(name).title for name in select_studies([f"pant-figure-{figure}"])]
    assert all(figure in title for title in titles)


@each_paper_study
def test_claims_name_solvers_and_settings_that_the_study_has(name):
    evidence = Evidence(planned_cells(study(name)), NO_ROWS)
    assert load_claims(name)
    assert all(claim.source for claim in load_claims(name))
    assert not any(claim.source or claim.lacking for claim in load_variations(name))
    for claim in [*load_claims(name), *load_variations(name)]:
        for check in claim.checks:
            assert check.quantity in ("success_rate", "trace.change", *STORED_MEASURES)
            settings = evidence.settings(check.solver, check.where)
            assert settings, check
            assert all({each[key] for each in settings} == set(at) for key, at in check.where.items()), check
            assert not check.rival or evidence.settings(check.rival, check.where) == settings, check
        finding = judge(claim, evidence, published.numbers(name))
        assert finding.verdict is Verdict.NOT_RUN
        for line in finding.lines:
            assert line.check.rival or line.check.has_bounds or line.published is not None, line.check


@each_paper_study
def test_the_reduced_study_reaches_every_check_but_the_largest_size(name):
    full, reduced = (
        Evidence(planned_cells(each), NO_ROWS) for each in (study(name), study(name, reduced=True))
    )
    for claim in [*load_claims(name), *load_variations(name)]:
        for check in (check for check in claim.checks if check.where.get("n") != [8192]):
            for label in filter(None, (check.solver, check.rival)):
                reached = reduced.settings(label, check.where)
                assert all(each in reached for each in full.settings(label, check.where)), check


@each_paper_study
def test_numbers_name_solvers_and_columns_that_the_study_has(name):
    plan = planned_cells(study(name))
    for number in published.numbers(name):
        where = {column: value for column, value in number.where.items() if column != "step"}
        settings = [cell.setting for cell in plan if cell.label == number.label]
        if name == "tsutsu-figure-3":  # Crossings, which lie between the points of the grid.
            assert min(each["m"] for each in settings) < where["m"] < max(each["m"] for each in settings)
        else:
            assert any(where.items() <= setting.items() for setting in settings), number


def test_points_are_what_can_be_drawn():
    points = published.plottable_numbers("pant-table-2.2")
    assert len(points) == 24
    where = {"n": 512, "m": 200, "k": 110}
    source = "Pant 2012, Table 2.2"
    assert published.PublishedNumber("nral0", where, "success_rate", 0.28, source, trials=100) in points
    for name in ("pant-table-2.5", "pant-table-4.3", "demo", "../studies/demo", ""):
        assert published.plottable_numbers(name) == []
