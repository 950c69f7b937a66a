"""Values with all the digits of a method that works in double-double, for use as a reference."""

import numpy as np

from ..arithmetic import EXPONENT_RANGE
from ..contracts import Approximation, Array, Form
from .adapters.method import MethodAdapter
from .call import SMALLEST_RTOL
from .dispatch.callbacks import ask_from_python
from .dispatch.question import Question
from .family import Function
from .inputs.chunks import CHUNK


def evaluate_precisely(
    method: MethodAdapter, function: Function, form: Form, order: Array, z: Array
) -> Approximation:
    """Return values with their `low` parts, at 1-D arrays of finite points.

    The estimates are of the double-doubles. A point that the function does not take is declined.
    """
    found = Approximation.declined(len(z), with_low=True)
    has_real_order = order.imag == 0
    is_real = has_real_order & (z.imag == 0)
    is_allowed = is_real | (not function.real_only)

    question = Question(form, SMALLEST_RTOL, is_rounded=not function.whittaker_order)
    for is_complex in (False, True):
        orders = order if is_complex else order.real
        listed = np.flatnonzero(is_allowed & (has_real_order != is_complex))
        if not len(listed):
            continue
        node = method.precise_node(question._replace(is_complex=is_complex))
        for start in range(0, len(listed), CHUNK):
            chunk = listed[start : start + CHUNK]
            points = function.points(orders[chunk], z[chunk], form)
            found[chunk] = ask_from_python(node, points, with_low=True)

    found.error[abs(found.exponent) >= EXPONENT_RANGE] = np.inf  # the exponent itself is rounded
    if not form.log:  # real input gives a real value, so any imaginary part is rounding
        found.value.imag[is_real] = 0.0
        found.low.imag[is_real] = 0.0
    return found
