"""Arithmetic for kernels that take real and complex data alike."""

from csbench_plugins._compiled import kernel


@kernel
def abs2(z: complex) -> float:
    """|z|^2, without the square root."""
    return z.real * z.real + z.imag * z.imag
