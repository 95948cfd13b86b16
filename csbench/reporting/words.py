"""Figures and their values in words, the same in every table and plot."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

NAMES = {
    "success_rate": "success rate",
    "cpu_time": "CPU time",
    "wall_time": "wall time",
    "setup_time": "set-up time",
    "nmse_db": "NMSE (dB)",
    "rel_error": "relative error",
    "rms_error": "RMS error",
    "max_abs_error": "largest error",
    "snr_db": "SNR (dB)",
    "psnr_db": "PSNR (dB)",
    "ssim": "SSIM",
    "support_f1": "support F1",
}
#: The folders of an absolute path. Their names may hold spaces, though not at either end.
_FOLDERS = re.compile(
    r"""(?<![\w.~/\\<)\]])(?:/|[A-Za-z]:[/\\]+|\\\\)(?:[^\s/\\"'<>,]+(?: [^\s/\\"'<>,:]+)*[/\\]+)+"""
)


def pathless(text: str) -> str:
    """With each absolute path cut to its last name: a report is passed on, and paths name people."""
    return _FOLDERS.sub("", text)


def number(value: float) -> str:
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def percent(rate: float) -> str:
    """A rate that rounds to 0% or 100% only if it is exactly that."""
    return f"{rate:.0%}" if rate in (0, 1) else f"{min(max(rate, 0.001), 0.999):.1%}"


def seconds(time: float) -> str:
    factor, unit = (1, "s") if time >= 0.9995 else (1e3, "ms") if time >= 0.9995e-3 else (1e6, "µs")
    return f"{number(time * factor)} {unit}"


def p_value(p: float) -> str:
    return f"{p:.2g}" if p >= 1e-15 else "< 1e-15"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names as "a, b and c". Past `most`, the rest are counted."""
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def name_of_figure(figure: str) -> str:
    measure = figure.removesuffix("_mean")
    return "mean " * (measure != figure) + NAMES.get(measure, measure)


def is_time(figure: str) -> bool:
    return figure.removesuffix("_mean") in ("cpu_time", "wall_time", "setup_time")


def is_mean(figure: str) -> bool:
    return figure == "nmse_db" or figure.endswith("_mean")


def form_of(figure: str) -> Callable[[float], str]:
    """How a figure's values are written. An infinite one comes from failures, which rank worst."""
    form: Callable[[float], str] = number
    if figure == "success_rate":
        form = percent
    elif is_time(figure):
        form = seconds
    elif figure.removesuffix("_mean").endswith("_db"):
        form = "{:z.1f}".format
    return lambda value: "failed" if math.isinf(value) else form(value)


def spread_of(figure: str) -> str:
    """What the bands or whiskers of a figure stand for."""
    return "95% intervals" if figure == "success_rate" or is_mean(figure) else "quartiles"


def centre_note(figure: str) -> str:
    """What a point stands for, where the figure's name does not say."""
    if figure == "nmse_db":
        return "NMSE is the mean squared relative error."
    return "" if figure == "success_rate" or is_mean(figure) else "Points are medians."


def failure_note(*figures: str) -> str:
    """How a failure counts in these figures."""

    def way(figure: str) -> str:
        if figure.endswith("_mean"):
            return "leaves a mean without a value"
        ways = {"success_rate": "is a miss", "nmse_db": "counts as the answer zero in the NMSE"}
        return ways.get(figure, "ranks as the worst value in a median")

    return f"A failure {listed(dict.fromkeys(way(figure) for figure in figures if figure))}."


def open_span(low: float, high: float, form: Callable[[float], str], word: str = "to") -> str:
    """The interval of a transition, whose open ends are 0 and infinity."""
    if math.isinf(high):
        return f"{form(low)} or more" if low else "unbounded"
    return f"{form(low)} {word} {form(high)}" if low else f"{form(high)} or less"


def size_form(along: str) -> Callable[[float], str]:
    return ("{:.3f}" if along in ("rho", "delta") else "{:,.1f}").format


def reach(crossing: Mapping[str, Any]) -> str:
    return crossing["note"] or open_span(crossing["low"], crossing["high"], size_form(crossing["along"]))
