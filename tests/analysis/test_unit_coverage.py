"""Simulations of repeats, items and overlapping windows. With -s, they print what the docs state."""

import numpy as np
import pandas as pd
import pytest

import csbench

STUDIES = 250
WINDOW = 64


def repeated(rng):
    """Ten problems, each solved four times."""
    problem = np.arange(40) % 10
    return rng.normal(size=10)[problem], {"problem_hash": rng.integers(2**62, size=10)[problem]}


def items(rng):
    """Eleven items with four trials each. Items differ three times as much as their trials do."""
    item = np.arange(44) % 11
    return rng.normal(size=11)[item] + rng.normal(size=44) / 3, {"item": item}


def windows(rng):
    """Forty windows anywhere in a recording that is ten windows long. Only their samples decide the error."""
    recording = rng.normal(size=10 * WINDOW)
    starts = rng.integers(9 * WINDOW + 1, size=40)
    effects = [recording[start : start + WINDOW].sum() / WINDOW**0.5 for start in starts]
    return np.array(effects), {"window_start": starts}


@pytest.mark.parametrize("design", [repeated, items, windows])
def test_intervals_cover_and_tests_keep_their_level(design):
    """Both solvers have a true mean PSNR of 30 dB, and each suits some signals better than the other does."""
    rng = np.random.default_rng(0)
    frames = []
    for study in range(STUDIES):
        effects, columns = design(rng)
        trials = np.arange(len(effects))
        columns = {"seed": study, "trial": trials, "problem_hash": study * 100 + trials, **columns}
        frames.append(pd.DataFrame({"effect": effects, **columns}))
    problems = pd.concat(frames).assign(n=WINDOW, success=False)
    effect = problems.pop("effect")
    frame = pd.concat(
        [problems.assign(label="a", psnr_db=30 + effect), problems.assign(label="b", psnr_db=30 - effect)]
    )
    as_if_independent = frame.drop(columns=["item", "window_start"], errors="ignore")
    as_if_independent["problem_hash"] = frame.seed * 100 + frame.trial

    results = []
    for rows in (frame, as_if_independent):
        summary = csbench.summarize(rows[rows.label == "a"], metrics="psnr_db")
        coverage = ((summary.psnr_db_mean_low <= 30) & (summary.psnr_db_mean_high >= 30)).mean()
        false_alarms = (csbench.compare(rows, "a", "b", metric="psnr_db").p_value < 0.05).mean()
        results.append((float(coverage), float(false_alarms)))
    print(f"\n{design.__name__}: coverage and false alarms {results[0]}, and by counting rows {results[1]}")
    (coverage, false_alarms), (naive_coverage, naive_false_alarms) = results
    assert coverage >= 0.92 and false_alarms <= 0.05
    assert naive_coverage < 0.8 and naive_false_alarms > 0.1
