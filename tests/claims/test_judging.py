"""Claims judged on made-up results."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pydantic
import pytest

from csbench.analysis.crossing_fit import NOT_MONOTONE
from csbench.claims.claim import Claim, ClaimCheck
from csbench.claims.evidence import Evidence, PlannedCell
from csbench.claims.findings import ExperimentOutcome
from csbench.claims.judging import judge
from csbench.claims.tables import tally_table, variation_tables, verdict_table
from csbench.claims.verdicts import Verdict
from csbench.reporting.formats import as_markdown
from csbench.reporting.terminal import print_tables
from csbench_datasets.published import PublishedNumber

HOLDS, FAILS, INCONCLUSIVE, NOT_COMPARABLE, NOT_RUN = Verdict
STUDY = SimpleNamespace(name="a-study", title="A study", description="", rule="rel_error < 0.001")


def evidence(cells, unrun=(), samples=None):
    """`cells` maps (label, m) to columns of values."""
    plan = [PlannedCell(f"{label}{m}", label, 0, {"m": m}) for label, m in (*cells, *unrun)]
    usual = {"status": "ok", "success": True, "products": 10}
    frames = [pd.DataFrame(usual | each).assign(fingerprint=f"{a}{m}") for (a, m), each in cells.items()]
    return Evidence(plan, pd.concat(frames).rename_axis("trial").reset_index(), samples)


def claim(test, reason="", lacking="", **fields):
    rival = {"rival": "b"} if test in ("gain", "ratio") else {}
    checks = [{"test": test, "solver": "a"} | rival | fields]
    return Claim(text="It is so", source="Table 1", checks=checks, reason=reason, lacking=lacking)


def number(value, label="a", quantity="success_rate", trials=100, **where):
    return PublishedNumber(label, where, quantity, value, trials=trials)


def hits(count, trials):
    return {"success": np.arange(trials) < count}


def scattered(centre, trials, seed=0):
    return centre * np.random.default_rng(seed).lognormal(0, 0.1, trials)


@pytest.mark.parametrize(
    ("a", "b", "trials", "verdict"),
    [
        (70, 50, 100, HOLDS),
        (50, 70, 100, FAILS),
        (200, 200, 200, INCONCLUSIVE),
        (5, 5, 5, INCONCLUSIVE),
        (5, 0, 5, INCONCLUSIVE),
    ],
)
def test_more_recoveries(a, b, trials, verdict):
    found = evidence({("a", 1): hits(a, trials), ("b", 1): hits(b, trials)})
    assert judge(claim("gain"), found, []).verdict is verdict


def test_copies_of_one_trial_are_not_more_evidence():
    cells = {(label, m): hits(count, 4) for label, count in (("a", 4), ("b", 1)) for m in range(50)}
    assert judge(claim("gain"), evidence(cells), []).verdict is INCONCLUSIVE


@pytest.mark.parametrize(
    ("count", "trials", "verdict"), [(360, 1000, HOLDS), (600, 1000, FAILS), (1, 4, INCONCLUSIVE)]
)
def test_a_published_rate(count, trials, verdict):
    assert (
        judge(claim("rate"), evidence({("a", 1): hits(count, trials)}), [number(0.3, m=1)]).verdict is verdict
    )


@pytest.mark.parametrize(("printed", "verdict"), [(80, HOLDS), (69, FAILS)])
def test_a_published_transition(printed, verdict):
    rng = np.random.default_rng(0)
    cells = {("a", m): {"success": rng.logistic(80, 3, 200) < m} for m in range(64, 100, 4)}
    finding = judge(claim("transition", within=1.05), evidence(cells), [number(0.5, m=printed)])
    assert finding.verdict is verdict
    assert finding.lines[0].estimate.value == pytest.approx(80, abs=1)


@pytest.mark.parametrize(
    ("printed", "verdict"), [(0.025, HOLDS), (0.002, FAILS), (0.2, FAILS), (0.03, INCONCLUSIVE)]
)
def test_a_published_error(printed, verdict):
    found = evidence({("a", 1): {"rel_error": 0.02 + np.linspace(-0.005, 0.005, 20)}})
    numbers = [number(printed, quantity="rel_error", m=1)]
    assert judge(claim("level", quantity="rel_error"), found, numbers).verdict is verdict


@pytest.mark.parametrize(
    ("ratio", "trials", "bounds", "verdict"),
    [
        (0.7, 30, {}, HOLDS),
        (0.7, 30, {"at_most": 0.5}, FAILS),
        (1.1, 300, {}, FAILS),
        (1.5, 30, {"at_most": 2}, HOLDS),
        (0.1, 1, {}, INCONCLUSIVE),
    ],
)
def test_a_time_ratio_is_paired(ratio, trials, bounds, verdict):
    hardness = np.random.default_rng(5).lognormal(0, 3, trials)
    times = {("a", 1): hardness * scattered(ratio, trials, 1), ("b", 1): hardness * scattered(1, trials, 2)}
    found = evidence({cell: {"cpu_time": values} for cell, values in times.items()})
    assert judge(claim("ratio", quantity="cpu_time", **bounds), found, []).verdict is verdict


def test_a_gain_must_hold_at_every_setting():
    means = {("a", 1): 33, ("b", 1): 30, ("a", 2): 27, ("b", 2): 30}
    found = evidence({cell: {"psnr_db": mean + scattered(1, 8, mean)} for cell, mean in means.items()})
    assert judge(claim("gain", quantity="psnr_db", where={"m": [1]}), found, []).verdict is HOLDS
    assert judge(claim("gain", quantity="psnr_db"), found, []).verdict is FAILS


def test_results_at_other_sizes_decide_nothing():
    found = evidence({("a", 1): hits(100, 100), ("b", 1): hits(0, 100)}, unrun=[("a", 2), ("b", 2)])
    for where in ({"m": [2]}, {"m": [1, 2]}):
        finding = judge(claim("gain", where=where), found, [])
        assert finding.verdict is NOT_RUN
        assert "--full" in finding.lines[0].note


def test_a_crash_of_ours_is_not_held_against_a_paper():
    found = evidence({("a", 1): hits(0, 100) | {"status": "crashed"}, ("b", 1): hits(100, 100)})
    finding = judge(claim("gain"), found, [])
    assert finding.verdict is NOT_RUN
    assert "crashed" in finding.lines[0].note


def test_a_trace_is_read_at_its_step():
    traces = [json.dumps({"change": [1, value, 1e-9]}) for value in (0.09, 0.1, 0.11)]
    samples = pd.DataFrame({"fingerprint": "a1", "trial": range(3), "trace": traces})
    found = evidence({("a", 1): hits(3, 3)}, samples=samples)
    numbers = [number(0.1, quantity="trace.change", step=2)]
    finding = judge(claim("level", quantity="trace.change", where={"step": [2]}), found, numbers)
    assert finding.verdict is HOLDS
    assert finding.lines[0].estimate.value == pytest.approx(0.1)


def test_a_claim_about_several_rivals_has_one_verdict():
    found = evidence({("a", 1): hits(70, 100), ("b", 1): hits(40, 100), ("c", 1): hits(95, 100)})
    finding = judge(claim("gain", rival=["b", "c"]), found, [])
    assert [line.verdict for line in finding.lines] == [HOLDS, FAILS]
    assert finding.verdict is FAILS


@pytest.mark.parametrize(("count", "agrees"), [(90, "yes"), (10, "no")])
def test_what_we_lack_makes_a_claim_not_comparable_either_way(count, agrees):
    found = evidence({("a", 1): hits(count, 100), ("b", 1): hits(50, 100)}, unrun=[("a", 2), ("b", 2)])
    lacking = {"lacking": "We lack the program.", "reason": "They erred."}
    finding = judge(claim("gain", where={"m": [1]}, **lacking), found, [])
    assert finding.verdict is NOT_COMPARABLE
    table = verdict_table(ExperimentOutcome(STUDY, [finding]))
    assert (table.records[0]["agrees"], table.notes[1:]) == (agrees, ["On 1: We lack the program."])
    assert f"{count - 50:+} points" in table.records[0]["ours"]
    assert judge(claim("gain", where={"m": [2]}, **lacking), found, []).verdict is NOT_RUN


def test_a_claim_without_checks_is_listed_as_not_run():
    finding = judge(Claim(text="It is so", source="Figure 3"), evidence({("a", 1): hits(1, 1)}), [])
    assert "| It is so (Figure 3) | not run |" in as_markdown(
        verdict_table(ExperimentOutcome(STUDY, [finding]))
    )


def test_our_variations_stand_apart_and_uncounted():
    found = evidence({("a", 1): hits(10, 100), ("b", 1): hits(90, 100)})
    outcomes = [ExperimentOutcome(STUDY, [], [judge(claim("gain"), found, [])])]
    assert "| A | 0 | 0 | 0 | 0 | 0 |" in as_markdown(tally_table(outcomes))
    (text,) = map(as_markdown, variation_tables(outcomes))
    assert "-80 points" in text
    assert "does not hold" not in text


def test_a_comparison_needs_a_rival():
    with pytest.raises(pydantic.ValidationError, match="need a rival"):
        ClaimCheck(test="gain", solver="a")


def test_tables_show_both_figures_and_only_the_reasons_of_failures():
    found = evidence({("a", 1): {"cpu_time": [3.0] * 9, "products": 1200}, ("b", 1): {"cpu_time": [4.0] * 9}})
    numbers = [number(1, quantity="cpu_time"), number(4, "b", "cpu_time")]
    claims = [claim("ratio", quantity="cpu_time", at_most=most, reason=f"Over {most}.") for most in (0.5, 2)]
    findings = [judge(each, found, numbers) for each in claims]
    text = as_markdown(verdict_table(ExperimentOutcome(STUDY, findings)))
    assert "0.25× (claim: at most 0.5×) | 0.75× (0.75 to 0.75); products 1,200 : 10" in text
    assert "On 1: Over 0.5." in text
    assert "Over 2" not in text
    assert "| A | 1 | 1 | 0 | 0 | 0 |" in as_markdown(tally_table([ExperimentOutcome(STUDY, findings)]))


@pytest.mark.parametrize(
    ("successes", "trials", "printed", "verdict"),
    [
        (0, 50, 70, FAILS),
        (50, 50, 70, FAILS),
        (0, 2, 70, INCONCLUSIVE),
        (0, 50, 79, INCONCLUSIVE),
        (24, 50, 70, INCONCLUSIVE),
    ],
)
def test_a_transition_outside_the_grid_fails_only_if_it_is_surely_elsewhere(
    successes, trials, printed, verdict
):
    found = evidence({("a", m): hits(successes, trials) for m in (60, 70, 80)})
    finding = judge(claim("transition", within=1.05), found, [number(0.5, m=printed)])
    assert finding.verdict is verdict
    assert "outside the grid" in as_markdown(verdict_table(ExperimentOutcome(STUDY, [finding])))


@pytest.mark.parametrize(("counts", "words"), [((2, 8, 9, 11), "or more)"), ((9, 11, 12, 18), "or less)")])
def test_an_open_interval_is_shown_and_confirms_nothing(counts, words):
    found = evidence({("a", 70 + 2 * i): hits(count, 20) for i, count in enumerate(counts)})
    finding = judge(claim("transition", within=1.2), found, [number(0.5, m=73)])
    assert finding.verdict is INCONCLUSIVE
    assert words in as_markdown(verdict_table(ExperimentOutcome(STUDY, [finding])))


def test_a_narrow_terminal_gets_claims_as_sentences(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "50")
    finding = judge(claim("rate"), evidence({("a", 1): hits(10, 100)}), [number(0.9, m=1)])
    print_tables([verdict_table(ExperimentOutcome(STUDY, [finding]))])
    shown = capsys.readouterr().out
    assert "1. It is so (Table 1): does not hold" in shown
    assert "    recoveries of a: expected 90%; ours 10%" in shown


def test_rates_that_fall_with_m_have_a_note_that_names_no_side():
    found = evidence({("a", 60): hits(200, 200), ("a", 70): hits(10, 20), ("a", 80): hits(0, 20)})
    (line,) = judge(claim("transition"), found, [number(0.5, m=70)]).lines
    assert line.note == NOT_MONOTONE
