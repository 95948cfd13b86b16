"""Fast logarithms and exponentials of whole arrays, for use inside compiled kernels.

Numba's own `log` and `exp` call the C library once per entry, which would cost more than a solver's
matrix products. The loops here contain no calls and no branches, so they compile to vector instructions.
Both functions are accurate to 12 digits.

They work on the bits of a double-precision number, which stores 2^exponent * mantissa. The exponent is
handled by integer arithmetic, and the rest by a short power series.
"""

import math

import numpy as np

from csbench.toolkit import kernel

#: The factor in exp(v) = 2^(LOG2_E * v).
LOG2_E = math.log2(math.e)

_LN2 = math.log(2)
#: A double keeps its mantissa in this many low bits. Its exponent lies above them.
_MANTISSA_BITS = 52
#: The bits of sqrt(1/2), read as an integer.
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
#: Adding this to a whole number e leaves e + 1023, which is how a double stores e, in the low bits.
_EXPONENT_OFFSET = 2.0**_MANTISSA_BITS + 1023
#: The coefficients of log2((1 + s) / (1 - s)) / s as a series in s^2, highest power first.
_LOG2_SERIES = tuple(2 / (_LN2 * k) for k in range(15, 0, -2))
#: The coefficients of 2^f as a series in f, highest power first.
_EXP2_SERIES = tuple(_LN2**k / math.factorial(k) for k in range(10, -1, -1))


@kernel
def log2_in_place(values: np.ndarray, shift: float, scale: float) -> None:
    """Replace each value v by scale * log2(v + shift). Each v + shift must be positive."""
    for i in range(len(values)):
        # Write v + shift as 2^exponent * mantissa, with a mantissa from sqrt(1/2) to sqrt(2).
        bits = np.float64(values[i] + shift).view(np.int64)
        exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
        mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)

        # The mantissa equals (1 + s) / (1 - s) for a small s, where the series converges quickly.
        s = (mantissa - 1) / (mantissa + 1)
        s_squared = s * s
        series = 0.0
        for k in range(len(_LOG2_SERIES)):
            series = series * s_squared + _LOG2_SERIES[k]
        values[i] = scale * (np.int32(exponent) + s * series)


@kernel
def exp2_in_place(values: np.ndarray, scale: float) -> None:
    """Replace each value v by scale * 2^v. Each |v| must be below 1022."""
    for i in range(len(values)):
        nearest_integer = np.floor(values[i] + 0.5)
        fraction = values[i] - nearest_integer

        # 2^fraction comes from the series.
        series = 0.0
        for k in range(len(_EXP2_SERIES)):
            series = series * fraction + _EXP2_SERIES[k]

        # 2^nearest_integer is built directly from its bits.
        exponent_bits = np.float64(nearest_integer + _EXPONENT_OFFSET).view(np.int64) << _MANTISSA_BITS
        power_of_two = np.int64(exponent_bits).view(np.float64)
        values[i] = scale * power_of_two * series
