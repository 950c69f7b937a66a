"""Limits at real z = ±inf.

There every function behaves as C |z|^p exp(g z²/4). Its value at a stand-in gives C, and shows whether the Gaussian
is left. If scaling has removed it, the sign of p decides.
"""

import numpy as np

from ..arithmetic import BEYOND_RANGE, EXPONENT_RANGE
from ..contracts import NO_METHOD, Approximation, Array, Points

# At the stand-in, the Gaussian has long overflowed or underflowed for every order below the second number.
STAND_IN, LARGEST_ORDER = 1e70, 1e100
LARGEST_POWER = 1e11  # up to it, the stand-in's power cannot be taken for the Gaussian


def with_stand_ins(points: Points) -> Points:
    largest = LARGEST_POWER if points.form.scale or points.form.function in "WH" else LARGEST_ORDER
    has_limit = np.isinf(points.z.real) & (points.z.imag == 0) & (abs(points.a) < largest) & (not points.form.log)
    z = np.where(has_limit, np.copysign(STAND_IN, points.z.real), points.z)
    return Points(points.a, z, points.a_low, points.form)


def power(points: Points) -> Array:
    """Return p, where the Gaussian has cancelled."""
    function, derivative, scale, _ = points.form
    slope = derivative is True
    if function == "W":  # it oscillates, which an imaginary part stands for
        return np.full(len(points), slope - 0.5 + 1j)
    if function == "H":
        return -points.shifted(0.5 + slope).a
    return points.shifted(slope - 0.5).a if scale < 0 else -points.shifted(0.5 - slope).a


def take_limits(points: Points, found: Approximation) -> Array:
    """Turn what was found at the stand-ins into the limits at `points`. Return where there is none."""
    p = power(points)
    is_power = np.isinf(points.z) & (found.method != NO_METHOD) & (found.value != 0) & np.isfinite(found.error)
    is_power &= abs(found.exponent) < EXPONENT_RANGE
    has_logarithm = isinstance(points.form.derivative, str)  # d/da brings a factor log |z|
    vanishes, grows = is_power & (p.real < 0), is_power & ((p.real > 0) | ((p == 0) & has_logarithm))
    found.value[vanishes], found.error[vanishes], found.exponent[grows] = 0.0, 0.0, BEYOND_RANGE
    oscillates = (p.real == 0) & (p.imag != 0) if points.form.function != "W" else p.real > 0
    return is_power & oscillates  # type: ignore[no-any-return]
