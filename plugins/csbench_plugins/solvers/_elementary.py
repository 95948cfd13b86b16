"""Logarithms and exponentials of whole arrays, for use inside kernels.

Numba calls the C library once per entry, which would cost more than a solver's matrix products. These
loops have no calls or branches, so they compile to vector instructions. Both are good to 12 digits.
"""

import math

import numpy as np

from csbench.toolkit import kernel

_LN2 = math.log(2)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXPONENT_BIAS = 2.0**52 + 1023  # Adding it to a whole number leaves the biased number in the low bits.
_ATANH = tuple(2 / (_LN2 * k) for k in range(15, 0, -2))
_EXP = tuple(_LN2**k / math.factorial(k) for k in range(10, -1, -1))


@kernel
def log2_in_place(values: np.ndarray, shift: float, times: float) -> None:
    """v -> times * log2(v + shift), for v + shift > 0."""
    for i in range(len(values)):
        bits = np.float64(values[i] + shift).view(np.int64)
        exponent = (bits - _ROOT_HALF) >> 52
        mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # From sqrt(1/2) to sqrt(2).
        s = (mantissa - 1) / (mantissa + 1)
        square, series = s * s, 0.0
        for k in range(len(_ATANH)):
            series = series * square + _ATANH[k]
        values[i] = times * (np.int32(exponent) + s * series)


@kernel
def exp2_in_place(values: np.ndarray, times: float) -> None:
    """v -> times * 2^v, for |v| < 1022."""
    for i in range(len(values)):
        whole = np.floor(values[i] + 0.5)
        fraction, series = values[i] - whole, 0.0
        for k in range(len(_EXP)):
            series = series * fraction + _EXP[k]
        power = np.int64(np.float64(whole + _EXPONENT_BIAS).view(np.int64) << 52).view(np.float64)
        values[i] = times * power * series
