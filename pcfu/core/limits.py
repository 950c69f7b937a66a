"""Limits at real z = ±inf.

There every function behaves as C |z|^p exp(g z²/4). Its value at a stand-in gives C, and shows whether the Gaussian
is left. If scaling has removed it, the sign of p decides.
"""

import numpy as np

from ..arithmetic import BEYOND_RANGE, EXPONENT_RANGE
from ..contracts import NO_METHOD, Approximation, Array, Points
from .adapters.adapter import StrategyAdapter
from .adapters.leaves import answers_of
from .family import Function
from .status import NO_POINT

# At the stand-in, the Gaussian has long overflowed or underflowed for every order below the second number.
STAND_IN, LARGEST_ORDER = 1e70, 1e100
LARGEST_POWER = 1e11  # up to it, the stand-in's power cannot be taken for the Gaussian


def limits(strategy: StrategyAdapter, function: Function, rtol: float, given: Points) -> Array:
    """Answer points that are not finite."""
    largest = LARGEST_ORDER if function.has_gaussian and not given.form.scale else LARGEST_POWER
    has_limit = np.isinf(given.z.real) & (given.z.imag == 0) & (abs(given.a) < largest)
    found, z = Approximation.declined(len(given)), np.copysign(STAND_IN, given.z.real)
    for kind, orders in ((given.a.imag == 0, given.a.real), (given.a.imag != 0, given.a)):
        if len(listed := np.flatnonzero(has_limit & kind)):
            points = Points(orders[listed], z[listed], given.a_low[listed], given.form)
            found[listed], has_limit[listed] = _limits(strategy, function, rtol, points)
    found[~has_limit] = Approximation.declined(int(np.sum(~has_limit)))
    answers = answers_of(found)
    answers["method"][~has_limit] = NO_POINT
    return answers


def _limits(
    strategy: StrategyAdapter, function: Function, rtol: float, points: Points
) -> tuple[Approximation, Array]:
    """Return the limits that the stand-ins show, and where there are any."""
    found, p = strategy.evaluate(points.with_form(log=False), rtol), function.power(points)
    is_known = (found.method != NO_METHOD) & (found.value != 0) & np.isfinite(found.error)
    is_power = is_known & (abs(found.exponent) < EXPONENT_RANGE)
    has_logarithm = isinstance(points.form.derivative, str)  # d/da brings a factor log |z|
    vanishes, grows = (
        is_power & (p.real < 0),
        is_power & ((p.real > 0) | ((p == 0) & has_logarithm)),
    )
    found.value[vanishes], found.error[vanishes], found.exponent[grows] = 0.0, 0.0, BEYOND_RANGE
    oscillates = p.real > 0 if function.oscillates else (p.real == 0) & (p.imag != 0)
    if points.form.log:
        is_zero = (found.value == 0) | (found.exponent <= -EXPONENT_RANGE)
        is_finite = ~is_zero & (found.exponent < EXPONENT_RANGE)
        is_negative = (points.a.imag == 0) & (
            found.value.real < 0
        )  # a complex infinity has no phase
        found.value, found.exponent[:] = np.where(is_zero, -1, 1 + 1j * is_negative), BEYOND_RANGE
        found.error[:] = 0.0
        found[is_finite] = strategy.evaluate(points[is_finite], rtol)
    return found, ~(is_power & oscillates)
