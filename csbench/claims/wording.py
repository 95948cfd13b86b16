"""Put one line of evidence into words: what was measured, what the claim expects, and what we found."""

import math
from collections.abc import Callable, Sequence

from csbench.analysis.values import format_value
from csbench.claims.claim import SUCCESS_RATE, ClaimCheck
from csbench.claims.evidence import Setting
from csbench.claims.findings import EvidenceLine
from csbench.reporting.words import format_number, format_open_interval

_QUANTITY_NAMES = {
    SUCCESS_RATE: "recoveries",
    "cpu_time": "time",
    "rel_error": "error",
    "snr_db": "SNR",
    "psnr_db": "PSNR",
    "trace.change": "change of x",
}
#: What a comparison of two solvers requires if the claim gives no bounds.
_DEFAULT_REQUIREMENTS = {"gain": "above 0", "ratio": "under 1×"}
#: Of more values than this, only the number and the range are shown.
_MAX_LISTED_VALUES = 4


def describe_measured(line: EvidenceLine) -> str:
    """Say what was measured and where, as in "time of sl0 against bp; n = 512"."""
    check = line.check
    if check.test == "transition":
        quantity = "m at 50%"
    else:
        quantity = _QUANTITY_NAMES.get(check.quantity, check.quantity)
    subject = f"{quantity} of {check.solver}"
    if check.rival:
        subject += f" against {check.rival}"
    conditions = [_describe_column(column, line.settings) for column in check.where]
    return "; ".join([subject, *conditions])


def describe_expected(line: EvidenceLine) -> str:
    """Give the paper's number, and what the claim requires if that is something other than the number."""
    requirement = _describe_requirement(line.check)
    if line.published is None:
        return requirement
    text = _formatter(line.check)(line.published) + _unit(line.check)
    if requirement:
        text += f" (claim: {requirement})"
    return text


def describe_result(line: EvidenceLine) -> str:
    """Give our estimate with its interval and any note, or else the reason why there is no estimate."""
    estimate = line.estimate
    if estimate is None:
        return line.note
    as_text = _formatter(line.check)
    text = as_text(estimate.value) + _unit(line.check)
    has_interval = line.trials >= 2 and estimate.low != -math.inf
    if has_interval and line.check.test == "transition":
        text += f" ({format_open_interval(estimate.low, estimate.high, as_text)})"
    elif has_interval:
        text += f" ({as_text(estimate.low)} to {as_text(estimate.high)})"
    if line.note:
        text += f"; {line.note}"
    return text


def _describe_column(column: str, settings: Sequence[Setting]) -> str:
    """Give the values that a column has in these settings, as in "k = 70, 90"."""
    name = column.removeprefix("signal_").replace("_", " ")
    distinct_values = sorted({setting[column] for setting in settings})
    values = [format_value(value) for value in distinct_values]
    if len(values) <= _MAX_LISTED_VALUES:
        return f"{name} = {', '.join(values)}"
    return f"{name} = {len(values)} values, {values[0]} to {values[-1]}"


def _describe_requirement(check: ClaimCheck) -> str:
    """Say what a check requires. This is empty if it only requires agreement with the paper's number."""
    as_text = _formatter(check)
    unit = _unit(check)
    if check.at_least is not None and check.at_most is not None:
        return f"{as_text(check.at_least)} to {as_text(check.at_most)}{unit}"
    if check.at_least is not None:
        return f"at least {as_text(check.at_least)}{unit}"
    if check.at_most is not None:
        return f"at most {as_text(check.at_most)}{unit}"
    return _DEFAULT_REQUIREMENTS.get(check.test, "")


def _formatter(check: ClaimCheck) -> Callable[[float], str]:
    """Return the function that formats the numbers of a check, without their unit."""
    # The "z" in a format keeps a small negative number from being shown as "-0".
    if check.is_success_gain:
        return lambda gain: f"{100 * gain:+z.0f}"
    if check.test == "gain":
        return lambda gain: f"{gain:+z.2f}"
    if check.test == "rate":
        return lambda rate: f"{rate:.0%}"
    return format_number


def _unit(check: ClaimCheck) -> str:
    """Return what follows a number of this check, with the space before it if there is one."""
    if check.test == "ratio":
        return "×"
    if check.is_success_gain:
        return " points"
    if check.quantity.endswith("_db"):
        return " dB"
    return ""
