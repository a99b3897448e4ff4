"""exp and ln in plain arithmetic, for kernels and for long arrays.

A call to the C library keeps the compiler from doing several turns of a loop in one instruction, and these do not.
Both are right to 2 parts in 10^15. Numbers too small for full precision, below 2.3e-308, count as zero.
"""

import math

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import inlined, loop

_fused = inlined(fastmath={"contract"})  # a product and a sum in one instruction
_LN2_HIGH = float(np.float32(math.log(2)))  # short, so that its product with an exponent is exact
_LN2_LOW = -1.904654299957768e-09  # ln 2 less that
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the last bits then hold
_ROUNDER_BITS, _ONE_BITS, _ROOT_HALF_BITS = np.array([_ROUNDER, 1.0, math.sqrt(0.5)]).view(np.uint64)
_FRACTION, _BIAS = np.uint64(52), np.uint64(1023)  # of a double: the bits after the point, and the exponent of 1
_SMALLEST = float(np.finfo(float).tiny)
_E = tuple(1 / math.factorial(k) for k in range(14))
_L = tuple(2 / (2 * k + 1) for k in range(10))


@_fused
def exp(x: float) -> float:
    """2^n e^r, where x = n ln 2 + r and |r| <= ln(2) / 2. e^r is its Taylor series."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    r = (x - n * _LN2_HIGH) - n * _LN2_LOW
    z = r * r
    even = _E[2] + z * (_E[4] + z * (_E[6] + z * (_E[8] + z * (_E[10] + z * _E[12]))))
    odd = _E[3] + z * (_E[5] + z * (_E[7] + z * (_E[9] + z * (_E[11] + z * _E[13]))))
    power = np.uint64((np.float64(rounded).view(np.uint64) + _BIAS) << _FRACTION).view(np.float64)
    result = (1.0 + (r + z * (even + r * odd))) * power
    return 0.0 if x < -708.0 else math.inf if x > 709.0 else result


@_fused
def log(x: float) -> float:
    """n ln 2 + ln m, where x = 2^n m and m is within a factor of sqrt(2) of 1.

    ln m = 2 (s + s^3/3 + s^5/5 + ...),   s = (m - 1) / (m + 1)
    """
    bits = np.float64(x).view(np.uint64)
    exponent = (bits + (_ONE_BITS - _ROOT_HALF_BITS)) >> _FRACTION
    m = np.uint64(bits + _ONE_BITS - (exponent << _FRACTION)).view(np.float64)
    n = np.uint64(exponent + _ROUNDER_BITS).view(np.float64) - (_ROUNDER + 1023.0)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    w = z * z
    even = _L[0] + w * (_L[2] + w * (_L[4] + w * (_L[6] + w * _L[8])))
    odd = _L[1] + w * (_L[3] + w * (_L[5] + w * (_L[7] + w * _L[9])))
    result = n * _LN2_HIGH + (n * _LN2_LOW + s * (even + z * odd))
    return math.nan if x < 0.0 else -math.inf if x < _SMALLEST else result if x < math.inf else x


def logs(values: Array) -> Array:
    """As `np.log`, which does several at once only on a few processors."""
    result = np.array(values, float, order="K")
    _in_place(result.ravel("K"), True)
    return result


def exps(values: Array) -> Array:
    """As `np.exp`."""
    result = np.array(values, float, order="K")
    _in_place(result.ravel("K"), False)
    return result


@loop
def _in_place(values: Array, logarithm: bool) -> None:
    if logarithm:
        for i in range(values.size):
            values[i] = log(values[i])
    else:
        for i in range(values.size):
            values[i] = exp(values[i])
