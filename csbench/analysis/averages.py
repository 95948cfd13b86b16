"""The ways in which the values of many solves are averaged, and the statistics that they define.

Every average has three steps: turn each solve's value into a term, take the mean of the terms, and turn that
mean into the number that is shown. Reports do this in SQL and tuning does it in NumPy, so each average gives
both forms side by side. To add an average, declare it here and list it in `AVERAGES`.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from csbench.analysis.measures import SUCCESS

#: Errors are cut to this size before they are squared, so that their variance does not overflow.
_LARGEST_ERROR = 1e45

#: Double precision ends near -320 dB. This floor gives an exact answer a finite NMSE.
_SMALLEST_POWER = 1e-32


@dataclass(frozen=True)
class Average:
    """One way to average a measure over solves.

    Attributes
    ----------
    name
        The name of the resulting statistic. "{}" stands for the name of the measure.
    title
        What readers call that statistic. "{}" stands for what they call the measure.
    numpy_term
        Turns an array of values into the terms whose mean is taken.
    sql_term
        The same as an SQL expression, in which "{0}" stands for the value.
    finish
        Turns the mean of the terms into the statistic. It must be increasing.
    failure_term
        The term of a failed solve, or None if that depends on the measure. See `Statistic.failure_term`.
    failure_words
        The same in words. They complete the sentence "A failure ...".
    measure
        The only measure to which this average applies, or None if it applies to any.
    """

    name: str
    title: str
    numpy_term: Callable[[np.ndarray], np.ndarray]
    sql_term: str
    finish: Callable[[float], float]
    failure_term: float | None
    failure_words: str
    measure: str | None = None


RATE = Average(
    name="success_rate",
    title="success rate",
    numpy_term=lambda successes: successes.astype(float),
    sql_term="{0}::INTEGER",
    finish=float,
    failure_term=0,
    failure_words="is a miss",
    measure=SUCCESS,
)

MEAN_SQUARE_DB = Average(
    name="nmse_db",
    title="NMSE (dB)",
    numpy_term=lambda errors: np.minimum(errors, _LARGEST_ERROR) ** 2,
    sql_term=f"CASE WHEN {{0}} > {_LARGEST_ERROR} THEN {_LARGEST_ERROR**2:g} ELSE {{0}} ^ 2 END",
    finish=lambda power: 10 * math.log10(max(power, _SMALLEST_POWER)),
    failure_term=1,  # The relative error of an answer that is all zeros.
    failure_words="counts as the answer zero in the NMSE",
    measure="rel_error",
)

MEAN = Average(
    name="{}_mean",
    title="mean {}",
    numpy_term=lambda values: values,
    sql_term="{0}",
    finish=float,
    failure_term=None,
    failure_words="leaves a mean without a value",
)

ROOT_MEAN_SQUARE = Average(
    name="{}_rms",
    title="RMS {}",
    numpy_term=lambda values: np.minimum(np.abs(values), _LARGEST_ERROR) ** 2,
    sql_term=f"CASE WHEN abs({{0}}) > {_LARGEST_ERROR} THEN {_LARGEST_ERROR**2:g} ELSE {{0}} ^ 2 END",
    finish=lambda power: math.sqrt(max(power, 0)),
    failure_term=None,
    failure_words="leaves a root mean square without a value",
)

AVERAGES = (RATE, MEAN_SQUARE_DB, MEAN, ROOT_MEAN_SQUARE)

#: The value of a failed solve in the mean of a metric. It is what an answer of zeros scores on any problem.
#: Where that depends on the signal, which rows do not store, it is a fixed value that is no better: zeros get
#: a PSNR of a few dB and an SSIM near 0. Zeros raise no false alarm, so that rate gets its worst value.
_FAILURE_VALUES = {
    "psnr_db": 0,
    "ssim": 0,
    "residual": 1,
    "prd": 100,
    "support_f1": 0,
    "support_top_k": 0,
    "exact_support": 0,
    "detection_rate": 0,
    "false_alarm_rate": 1,
}


@dataclass(frozen=True)
class Statistic:
    """One number that describes a group of solves: an average of a measure, or its median.

    Users, tables and charts refer to a statistic by its name: "success_rate", "nmse_db", "psnr_db_mean", or
    the bare name of a measure, such as "cpu_time", for its median.

    Attributes
    ----------
    measure
        What is recorded for each solve.
    average
        How it is averaged. None stands for the median.
    """

    measure: str
    average: Average | None = None

    @classmethod
    def named(cls, name: str) -> "Statistic":
        """Return the statistic that a name stands for."""
        for average in AVERAGES:
            if average.measure is not None:
                if name == average.name:
                    return cls(average.measure, average)
                continue
            suffix = average.name.format("")
            if name.endswith(suffix):
                return cls(name.removesuffix(suffix), average)
        return cls(name)

    @property
    def name(self) -> str:
        if self.average is None:
            return self.measure
        return self.average.name.format(self.measure)

    def finish(self, mean_term: float | None) -> float | None:
        """Turn the mean of an average's terms, or an end of its interval, into the statistic."""
        if mean_term is None or self.average is None:
            return None
        return self.average.finish(mean_term)

    @property
    def is_median(self) -> bool:
        return self.average is None

    @property
    def is_rate(self) -> bool:
        return self.average is RATE

    @property
    def is_mean(self) -> bool:
        """Whether it averages a metric or a cost, so that a few extreme solves can decide it."""
        return not self.is_median and not self.is_rate

    @property
    def failure_term(self) -> float | None:
        """What a failed solve contributes to the average, or None if nothing can stand in for its answer."""
        if self.average is MEAN:
            return _FAILURE_VALUES.get(self.measure)
        return None if self.average is None else self.average.failure_term

    @property
    def is_lost_by_failure(self) -> bool:
        """Whether a single failed solve leaves it without a value."""
        return self.average is not None and self.failure_term is None

    @property
    def failure_words(self) -> str:
        """How a failed solve counts in it. The words complete the sentence "A failure ..."."""
        if self.average is None:
            return "ranks as the worst value in a median"
        if self.average is MEAN and self.failure_term is not None:
            return f"counts as {self.failure_term:g} in the mean of {self.measure}"
        return self.average.failure_words


SUCCESS_RATE = Statistic(SUCCESS, RATE)
NMSE = Statistic("rel_error", MEAN_SQUARE_DB)


def usual_average(metric: str, declared_rms: Collection[str] = ()) -> Statistic:
    """Return the statistic by which a metric is averaged when it judges solvers.

    The relative error and the SNR say the same thing, and the field averages both as the NMSE. `declared_rms`
    names the metrics whose plugins say `average="rms"`.
    """
    if metric in declared_rms:
        return Statistic(metric, ROOT_MEAN_SQUARE)
    if metric in ("rel_error", "snr_db"):
        return NMSE
    return Statistic(metric, MEAN)
