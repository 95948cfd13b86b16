"""What the figures show, without a browser."""

import json

import numpy as np
import pandas as pd
import pytest
from folders import LINE, PLANE, make
from plotly.graph_objects import Figure

import csbench
from csbench_dashboard import figures
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.report import report
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState
from csbench_dashboard.views import all_views
from csbench_datasets import published


def lines(figure):
    return [trace for trace in figure.data if trace.customdata is not None]


def titles(figure):
    return [annotation.text for annotation in figure.layout.annotations]


def test_curves_show_the_summary_with_its_intervals(tmp_path):
    frame = csbench.load(make(tmp_path))
    table = csbench.summarize(frame).query("label == 'weak'")
    band, line = (trace for trace in figures.curves(frame).data if trace.name == "weak")
    assert (list(line.x), list(line.y)) == (list(table.k), list(table.success_rate))
    assert list(band.y) == [*table.success_high, *table.success_low[::-1]]


@pytest.mark.parametrize(
    ("sizes", "x", "expected"),
    [
        (PLANE, "k", ["m = 40", "m = 80", "m = 120"]),
        (PLANE, "rho", ["m = 40", "m = 80", "m = 120"]),
        (PLANE, "m", [f"rho = 0.{tenths}" for tenths in range(1, 7)]),
        ([(50, 5), (50, 10), (100, 20), (100, 30)], "k", ["m = 50", "m = 100"]),
    ],
)
def test_a_line_never_joins_unlike_settings(tmp_path, sizes, x, expected):
    assert titles(figures.curves(make(tmp_path, sizes=sizes), x=x)) == expected


def test_growth_with_n_is_fitted_and_says_what_else_grows(tmp_path):
    for n in (100, 200, 400):
        make(tmp_path, {"a": 0.3}, [(n // 2, n // 10)], n=n, cpu_time=1e-9 * n**2.5)
    figure = figures.curves(tmp_path, "cpu_time")
    assert [line.name for line in lines(figure)] == ["a ∝ n<sup>2.50</sup>"]
    assert "m and k change along with n." in figure.layout.meta["notes"]


def test_an_option_of_a_solver_is_an_axis(tmp_path):
    for p in (0.1, 0.5, 1):
        make(tmp_path, {f"lp[p={p}]": 0.3}, LINE[:1], solver="lp", solver_params=json.dumps({"p": p}))
    (line,) = lines(figures.curves(tmp_path, x="solver_p"))
    assert (line.name, line.x) == ("lp", (0.1, 0.5, 1))


def test_exact_answers_stay_on_a_logarithmic_axis(tmp_path):
    frame = csbench.load(make(tmp_path))
    figure = figures.curves(frame.assign(rel_error=frame.rel_error * (frame.k > 5)), "rel_error")
    assert figure.layout.yaxis.type == "log"
    assert all(min(line.y) > 0 and len(line.y) == len(LINE) for line in lines(figure))


def test_a_solver_keeps_its_look_under_a_filter(tmp_path):
    frame = csbench.load(make(tmp_path))
    (alone,) = lines(figures.curves(frame[frame.label == "weak"]))
    (among,) = (line for line in lines(figures.tradeoff(frame)) if line.name == "weak")
    assert (alone.marker.color, alone.marker.symbol) == (among.marker.color, among.marker.symbol)


@pytest.mark.parametrize(
    ("setting", "applies"),
    [
        ({}, True),
        ({"noise": "gaussian"}, False),
        ({"signal": "block-sparse"}, False),
        ({"measurement_params": '{"field":"complex"}'}, False),
    ],
)
def test_phase_diagrams_fit_the_boundary_and_add_theory_where_it_applies(tmp_path, setting, applies):
    figure = figures.phase_diagram(make(tmp_path, {"a": 0.35}, PLANE, range(200), **setting))
    tiles, boundary, *theory = figure.data
    assert len(tiles.x) == len(PLANE)
    assert boundary.x == (0.2, 0.4, 0.6)
    assert boundary.y == pytest.approx([0.35] * 3, abs=0.02)
    assert bool(theory) == applies


def test_the_pareto_front_leaves_out_the_beaten_and_the_oracle(tmp_path):
    make(tmp_path, {"quick": 0.2, "good": 0.5, "beaten": 0.3})
    make(tmp_path, {"oracle": 9}, hints="support", cpu_time=1e-6)
    rates = csbench.summarize(tmp_path, by=[]).set_index("label").success_rate
    assert figures.tradeoff(tmp_path).data[0].y == (rates["quick"], rates["good"])


def test_head_to_head_stars_only_what_is_significant(tmp_path):
    table = csbench.compare(make(tmp_path), "strong", "weak")
    up, down = lines(figures.head_to_head(tmp_path, "strong", "weak"))
    assert list(up.y) == list(table.only_a / table.problems)
    assert [bool(star) for star in up.text] == list(table.significant)
    assert table.significant.any()
    assert not any(down.text)


def test_published_rates_are_hollow_and_only_under_the_studys_rule(tmp_path):
    point = next(p for p in published.plottable_numbers("tsutsu-table-1") if p.quantity == "success_rate")
    sizes = [(point.where["m"], point.where["k"])]
    make(
        tmp_path,
        {point.label: 0.3},
        sizes,
        manifest={"name": "tsutsu-table-1"},
        n=point.where.get("n", 200),
    )

    def hollow(**options):
        traces = figures.curves(tmp_path, x="m", **options).data
        return [t.y[0] for t in traces if t.marker.symbol.endswith("-open") and t.x[0] == sizes[0][0]]

    assert hollow() == [point.value]
    assert hollow(success="snr_db > 3") == []


def test_a_published_point_between_those_of_the_grid_is_drawn_too(tmp_path):
    point = published.plottable_numbers("tsutsu-figure-3")[0]
    m = point.where["m"]
    make(tmp_path, {point.label: 0.3}, [(m - 3, 20), (m + 5, 20)], manifest={"name": "tsutsu-figure-3"})
    assert ((m,), (point.value,)) in [(trace.x, trace.y) for trace in figures.curves(tmp_path).data]


def test_the_trial_figure_shows_the_stored_signals(swept):
    row = csbench.load(swept).query("label == 'oracle' and trial == 0 and k == 4").iloc[0]
    _, truth, recovered = figures.trial(swept, row.problem_id, "oracle").data
    assert len(truth.x) == 4
    assert np.array(recovered.y)[list(truth.x)] == pytest.approx(truth.y, rel=1e-5)
    with pytest.raises(csbench.InputError, match="not stored"):
        figures.trial(swept, row.problem_id[:-1] + "2", "oracle")


def test_figures_refuse_what_they_cannot_draw(tmp_path):
    frame = csbench.load(make(tmp_path))
    for draw, message in [
        (lambda: figures.phase_diagram(frame), "both m and k"),
        (lambda: figures.curves(frame, x="kk"), "unknown axis"),
        (lambda: figures.curves(frame, y="cpu_tim"), "did you mean 'cpu_time'"),
        (lambda: figures.curves(frame[:0]), "no rows"),
    ]:
        with pytest.raises(csbench.InputError, match=message):
            draw()


NOTHING = dict.fromkeys(
    ["rel_error", "snr_db", "max_abs_error", "residual", "cpu_time", "iterations", "products"]
)
AWKWARD = {
    "one solve": [{"midpoints": {"a": 0.3}, "sizes": LINE[:1], "trials": range(1)}],
    "one trial": [{"trials": range(1), "sizes": PLANE}],
    "all failed": [{"status": "error", "success": False, "sizes": PLANE, **NOTHING}],
    "all skipped": [{"status": "skipped", "success": None, **NOTHING}],
    "one skipped": [{}, {"midpoints": {"c": 0.3}, "status": "skipped", "success": None, **NOTHING}],
    "zeros": [{"sizes": [(10, 0), (10, 1)], "cpu_time": 0.0, "rel_error": 0.0, "products": 0}],
    "infinite": [{"rel_error": np.inf, "snr_db": -np.inf, "residual": np.nan}],
    "no k": [{"k": None, "sizes": [(50, 1), (90, 1)], "psnr_db": 30.0}, {}],
    "mixed options": [{"noise_params": json.dumps({"level": level})} for level in (None, 1, "high", [1, 2])],
    "disjoint": [{"midpoints": {"a": 0.3}}, {"midpoints": {"b": 0.3}, "n": 300}],
    "odd manifest": [{"manifest": {"hosts": 3, "total": "many", "title": [1], "labels": 7, "success": None}}],
}


@pytest.mark.parametrize("case", AWKWARD)
def test_every_view_gives_valid_figures_or_advice_on_awkward_results(tmp_path, case):
    for part in AWKWARD[case]:
        make(tmp_path, **{"trials": range(3)} | part)
    library = FolderLibrary([tmp_path])
    assert 'id="method"' in report(library.rows(list(library.folders)))
    queries = [f"view={view}" for view in all_views()] + [
        f"view=curves&x={x}&facet=solver" for x in ("label", "noise_level")
    ]
    for query in [*queries, "view=trial&cell=?&trial=²&a=1&only.nothing=none&rule=<"]:
        content = build_screen(library, UrlState.parse(query), 900).content
        assert content
        assert "cannot be read" not in str(content[-1].children[0])
        for card in content:
            for graph in (child for child in card.children if hasattr(child, "figure")):
                assert isinstance(Figure(graph.figure), Figure)  # Plotly refuses a property that it lacks.


def test_a_published_transition_is_drawn_beside_ours(tmp_path):
    point = published.plottable_numbers("tsutsu-figure-3")[0]
    make(tmp_path, {point.label: 0.3}, [(m, 20) for m in (50, 66, 90)], manifest={"name": "tsutsu-figure-3"})
    figure = figures.transitions(tmp_path)
    assert [t.x for t in figure.data if "published" in str(t.hovertext)] == [(point.where["m"],)]
    assert point.source in " ".join(figure.layout.meta["notes"])


def test_each_power_of_n_names_the_ratio_that_it_holds_at(tmp_path):
    for n in (200, 400):
        make(tmp_path, {"a": 0.3}, [(n // 2, n // 10), (n // 2, n // 5)], n=n)
    screen = build_screen(FolderLibrary([tmp_path]), UrlState.parse("view=curves"), 900)
    assert [record["setting"] for record in screen.tables["growth"].records] == ["rho = 0.2", "rho = 0.4"]


def test_overlapping_solvers_are_named_in_the_legend(tmp_path):
    frame = csbench.load(make(tmp_path))
    twin = frame[frame.label == "weak"].assign(label="twin")
    figure = figures.tradeoff(pd.concat([frame, twin]))
    assert {trace.name for trace in lines(figure) if trace.showlegend} == {"weak", "twin"}
