"""Limits at real z = ±inf.

There every function behaves as C |z|^p exp(g z²/4). We compute it at a huge stand-in for z. If the
Gaussian is left, that value has overflowed or underflowed as the limit does. If scaling has removed
it, the sign of Re p decides, and for p = 0 the value is the limit C.
"""

import numpy as np

from ..arithmetic import BEYOND_RANGE, EXPONENT_RANGE
from ..contracts import NO_METHOD, Approximation, Array, Points
from .adapters.strategy import StrategyAdapter
from .dispatch.callbacks import to_answers
from .dispatch.records import NO_POINT
from .family import Function

STAND_IN = 1e70
LARGEST_ORDER = 1e100  # below it, the Gaussian at the stand-in has long overflowed or underflowed
LARGEST_POWER = 1e11  # below it, the stand-in's power cannot be taken for the Gaussian


def answer_non_finite(
    strategy: StrategyAdapter, function: Function, rtol: float, points: Points
) -> Array:
    """Return the limits where there are any. All other points get the status INVALID."""
    keeps_gaussian = function.has_gaussian and not points.form.scale
    largest_order = LARGEST_ORDER if keeps_gaussian else LARGEST_POWER
    has_limit = np.isinf(points.z.real) & (points.z.imag == 0) & (abs(points.a) < largest_order)

    found = Approximation.declined(len(points))
    z = np.copysign(STAND_IN, points.z.real)
    is_real = points.a.imag == 0
    for is_of_kind, orders in ((is_real, points.a.real), (~is_real, points.a)):
        listed = np.flatnonzero(has_limit & is_of_kind)
        if len(listed):
            stand_ins = Points(orders[listed], z[listed], points.a_low[listed], points.form)
            found[listed], has_limit[listed] = _find_limits(strategy, function, rtol, stand_ins)

    found[~has_limit] = Approximation.declined(int(np.sum(~has_limit)))
    answers = to_answers(found)
    answers["method"][~has_limit] = NO_POINT
    return answers


def _find_limits(
    strategy: StrategyAdapter, function: Function, rtol: float, stand_ins: Points
) -> tuple[Approximation, Array]:
    """Return the limits that the stand-ins show, and where there are any."""
    found = strategy.evaluate(stand_ins.with_form(log=False), rtol)
    p = function.power(stand_ins)
    is_known = (found.method != NO_METHOD) & (found.value != 0) & np.isfinite(found.error)
    is_power = is_known & (abs(found.exponent) < EXPONENT_RANGE)  # no Gaussian is left

    vanishes = is_power & (p.real < 0)
    found.value[vanishes] = 0.0
    found.error[vanishes] = 0.0

    has_log_factor = stand_ins.form.is_order_derivative  # d/da brings a factor log |z|
    grows = is_power & ((p.real > 0) | ((p == 0) & has_log_factor))
    found.exponent[grows] = BEYOND_RANGE

    if function.oscillates:
        has_no_limit = p.real > 0  # it swings ever more widely
    else:
        has_no_limit = (p.real == 0) & (p.imag != 0)  # |z|^p goes round the unit circle
    if stand_ins.form.log:
        _take_logarithms(found, strategy, rtol, stand_ins)
    return found, ~(is_power & has_no_limit)


def _take_logarithms(
    limits: Approximation, strategy: StrategyAdapter, rtol: float, stand_ins: Points
) -> None:
    """Replace each limit by its logarithm.

    An infinite one has the mantissa ±1, and an imaginary part if its phase is π. `round_and_judge`
    reads it so.
    """
    is_zero = (limits.value == 0) | (limits.exponent <= -EXPONENT_RANGE)
    is_finite = ~is_zero & (limits.exponent < EXPONENT_RANGE)
    is_negative = (stand_ins.a.imag == 0) & (limits.value.real < 0)  # else it has no known phase
    limits.value = np.where(is_zero, -1, np.where(is_negative, 1 + 1j, 1))
    limits.exponent[:] = BEYOND_RANGE
    limits.error[:] = 0.0
    limits[is_finite] = strategy.evaluate(stand_ins[is_finite], rtol)
