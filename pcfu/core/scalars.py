"""The short way for one pair of Python numbers, which would otherwise spend most of its time on arrays."""

import math
from typing import Any

import numpy as np

from ..contracts import Form, Points, two_sum
from .chunks import pass_on_interrupt
from .guard import GuardedMethod, GuardedStrategy
from .lifting import step_for

IS_REAL = {int: True, float: True, np.float64: True, np.int64: True, complex: False, np.complex128: False}
SMALLEST, LARGEST = 1e-290, 1e290  # well inside the range of doubles


def scalar_value(strategy: GuardedStrategy, a: Any, z: Any, form: Form, whittaker_order: bool, rtol: float) -> Any:
    """Return the value of the strategy's first choice if all is well with it, and None for the usual way."""
    if strategy.first_choice is None or type(a) not in IS_REAL or type(z) not in IS_REAL:
        return None
    try:
        order, a_low = a + 0.0 if a.imag else a.real + 0.0, 0.0
        if whittaker_order:
            order, a_low = two_sum(-order, -0.5)
        if not math.isfinite(abs(order) + abs(z)):
            return None
        value = _trusted(strategy.first_choice, Points((order,), (z,), (a_low,), form), rtol)
    except Exception as error:  # the usual way will meet it again, and report it
        pass_on_interrupt(error)
        return None
    if not (a.imag or z.imag or form.log):
        value = value.real
    if not SMALLEST < abs(value) < LARGEST:
        return None
    return np.float64(value.real) if IS_REAL[type(a)] and IS_REAL[type(z)] and not value.imag else np.complex128(value)


@np.errstate(all="ignore")
def _trusted(guarded: GuardedMethod, points: Points, rtol: float) -> complex:
    """Return a method's value, or NaN unless it takes the point as it is and meets rtol."""
    if step_for(guarded.declared, points) or guarded.method.is_valid(points).item() is not True:
        return math.nan
    answer = guarded.method.evaluate(points, rtol)
    (mantissa,), error, exponent = answer.value.tolist(), answer.error.item(), answer.exponent.item()
    if not (0 <= error <= rtol and abs(mantissa) > SMALLEST and exponent == int(exponent)):
        return math.nan
    return complex(math.ldexp(mantissa.real, int(exponent)), math.ldexp(mantissa.imag, int(exponent)))
