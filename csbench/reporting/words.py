"""The names of statistics and the way their values are written, the same in every table and chart.

Statistics are referred to by their names here, such as "nmse_db" or "cpu_time". See `analysis.averages`.
"""

import math
import re
from collections.abc import Callable, Iterable

from csbench.analysis.averages import AVERAGES, NMSE, Statistic
from csbench.analysis.cells import RATIOS
from csbench.analysis.measures import COSTS, TIMES
from csbench.analysis.transitions import Transition
from csbench.analysis.values import unique

Formatter = Callable[[float], str]

#: What readers call the built-in measures, and the averages that have a name of their own.
MEASURE_TITLES = {
    "cpu_time": "CPU time",
    "wall_time": "wall time",
    "setup_time": "set-up time",
    "rel_error": "relative error",
    "rms_error": "RMS error",
    "max_abs_error": "largest error",
    "snr_db": "SNR (dB)",
    "psnr_db": "PSNR (dB)",
    "ssim": "SSIM",
    "support_f1": "support F1",
    **{average.name: average.title for average in AVERAGES if average.measure},
}

#: The decimals with which papers print these metrics.
_USUAL_DECIMALS = {"psnr_db": 2, "ssim": 4}

#: The folders of an absolute path.
_FOLDERS = re.compile(
    r"""
    (?<![\w.~/\\<)\]])                  # It does not continue a word, an address or a relative path.
    (?:/|[A-Za-z]:[/\\]+|\\\\)          # Its root is "/", a drive, or a network share.
    (?:
        [^\s/\\"'<>,]+                  # A folder's name,
        (?:[ ][^\s/\\"'<>,:]+)*         # which may hold spaces, though not at either end,
        [/\\]+                          # and the separator after it.
    )+
    """,
    re.VERBOSE,
)


def without_paths(text: str) -> str:
    """Cut each absolute path down to its last name, since reports are passed on and paths name people."""
    return _FOLDERS.sub("", text)


# Phrases.


def counted(count: int, noun: str) -> str:
    """Write "1 trial" or "1,000 trials"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int | None = 6) -> str:
    """Write names as "a, b and c". If there are more than `most`, the last ones are only counted."""
    words = list(names)
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} others"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def joined(*sentences: str) -> str:
    """Join the sentences that are not empty into a paragraph."""
    return " ".join(sentence for sentence in sentences if sentence)


# Numbers.


def format_number(value: float) -> str:
    """Write three significant digits, but thousands and millions in full."""
    if 999.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def clear_of_extremes(rate: float) -> float:
    """Keep a rate from rounding to 0.0% or to 100.0%, unless it is exactly that."""
    return rate if rate in (0, 1) else min(max(rate, 0.001), 0.999)


def format_percent(rate: float) -> str:
    if rate in (0, 1):
        return f"{rate:.0%}"
    return f"{clear_of_extremes(rate):.1%}"


def format_seconds(seconds: float) -> str:
    """Write a time in the unit in which it rounds to at least 1."""
    if seconds >= 0.9995:
        return f"{format_number(seconds)} s"
    if seconds >= 0.9995e-3:
        return f"{format_number(seconds * 1e3)} ms"
    return f"{format_number(seconds * 1e6)} µs"


def format_decibels(value: float) -> str:
    return f"{value:z.1f}"  # The z turns -0.0 into 0.0.


def format_p_value(p: float, relation: str = "") -> str:
    """Write a p-value. `relation`, such as "= ", comes before it unless only a bound is given."""
    return f"{relation}{p:.2g}" if p >= 1e-15 else "< 1e-15"


# Statistics.


def statistic_title(name: str) -> str:
    """Return what readers call a statistic, such as "mean PSNR (dB)". A median has its measure's title."""
    statistic = Statistic.named(name)
    title = MEASURE_TITLES.get(statistic.measure, statistic.measure)
    return title if statistic.average is None else statistic.average.title.format(title)


def is_time(name: str) -> bool:
    return Statistic.named(name).measure in TIMES


def is_in_decibels(name: str) -> bool:
    return name.endswith("_db") or Statistic.named(name).measure.endswith("_db")


def usual_decimals(name: str) -> int | None:
    """Return the decimals with which papers print a statistic, or None if they have no convention."""
    return _USUAL_DECIMALS.get(Statistic.named(name).measure)


def decimals_formatter(decimals: int, factor: float = 1) -> Formatter:
    """Return the function that writes a value times a factor, with so many decimals."""
    return lambda value: f"{factor * value:z.{decimals}f}"


def formatter_for(name: str, decimals: int | None = None) -> Formatter:
    """Return the function that writes a statistic's values. An infinite value comes from failed solves.

    `decimals` applies to metrics. Success rates and costs keep their usual form.
    """
    if decimals is None or Statistic.named(name).measure in COSTS:
        decimals = usual_decimals(name)
    format_finite: Formatter = format_number
    if Statistic.named(name).is_rate:
        format_finite = format_percent
    elif is_time(name):
        format_finite = format_seconds
    elif decimals is not None:
        format_finite = decimals_formatter(decimals)
    elif is_in_decibels(name):
        format_finite = format_decibels
    return lambda value: "failed" if math.isinf(value) else format_finite(value)


def spread_name(name: str) -> str:
    """Say what the bands or whiskers of a statistic stand for."""
    return "quartiles" if Statistic.named(name).is_median else "95% intervals"


def centre_note(name: str) -> str:
    """Say what a point in a chart stands for, where the statistic's title does not."""
    statistic = Statistic.named(name)
    if statistic == NMSE:
        return "NMSE is the mean squared relative error."
    return "Points are medians." if statistic.is_median else ""


def failure_note(*names: str) -> str:
    """Say how a failed solve counts in these statistics. Empty names are ignored."""
    effects = unique(Statistic.named(name).failure_words for name in names if name)
    return f"A failure {listed(effects)}."


# Transitions.


def axis_formatter(along: str) -> Formatter:
    """Return the function that writes the place of a transition on an axis."""
    return "{:.3f}".format if along in RATIOS else "{:,.1f}".format


def format_open_interval(low: float, high: float, form: Formatter, word: str = "to") -> str:
    """Write the interval of a transition, whose open ends are 0 and infinity."""
    if math.isinf(high):
        return f"{form(low)} or more" if low else "unbounded"
    return f"{form(low)} {word} {form(high)}" if low else f"{form(high)} or less"


def describe_crossing(transition: Transition) -> str:
    """Write the interval of a transition, or the reason why it has none."""
    crossing = transition.crossing
    if crossing.low is None or crossing.high is None:
        return crossing.note
    return format_open_interval(crossing.low, crossing.high, axis_formatter(transition.along))
