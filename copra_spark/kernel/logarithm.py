"""A logarithm that gives the same bits on every processor, which the system's own does not promise."""

import numpy as np

from copra_spark.kernel.compiling import compiled

_LN_2 = 0.6931471805599453
# The bits of the square root of a half.
_LOWEST = 0x3FE6A09E667F3BCD
_ONE, _MANTISSA = 0x3FF0000000000000, 2**52 - 1
ROUGH_ERROR = 0.006


@compiled
def ln(value: float) -> float:
    """Of a positive number, to within 1e-12. It has no branch, so a loop can take several at once."""
    # value = mantissa * 2**exponent exactly, with the mantissa between the roots of a half and of two.
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _LOWEST) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    t = s * s
    series = 2.0 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7 + t * (2 / 9 + t * (2 / 11 + t * (2 / 13))))))
    return np.float64(np.int32(exponent)) * _LN_2 + s * series


@compiled
def rough_ln(value: float) -> float:
    """Of a positive number, to well within ROUGH_ERROR, in a few instructions."""
    bits = np.float64(value).view(np.int64)
    # A double's bits rise as its logarithm does, but for a bulge between each two powers of two.
    fraction = (bits & _MANTISSA) * 2.0**-52
    return (bits - _ONE) * (2.0**-52 * _LN_2) + 0.24 * fraction * (1.0 - fraction)
