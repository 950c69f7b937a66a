"""Asks a strategy about any points at all: each kind apart, so that no value depends on the company that it keeps."""

import numpy as np

from ..contracts import Approximation, Array, Points
from .guard import GuardedStrategy
from .limits import take_limits, with_stand_ins


def approximated(strategy: GuardedStrategy, given: Points, rtol: float, tried: int = 0) -> tuple[Approximation, Array]:
    """Return the values, and where the input is invalid. The first `tried` choices have missed at the finite points."""
    is_finite, is_real = np.isfinite(given.a) & np.isfinite(given.z), given.a.imag == 0
    if is_finite.all() and (given.a.dtype.kind != "c" or not is_real.any()):
        return _after(strategy, tried, given, rtol), ~is_finite
    points, found = with_stand_ins(given), Approximation.declined(len(given))
    is_limit = np.isfinite(points.a) & np.isfinite(points.z) & ~is_finite
    for kind, orders in ((is_real, points.a.real), (~is_real, points.a)):
        for part, missed in ((kind & is_finite, tried), (kind & is_limit, 0)):
            if part.any():
                alike = Points(orders[part], points.z[part], points.a_low[part], points.form)
                found[part] = _after(strategy, missed, alike, rtol)
    invalid = ~(is_finite | is_limit) | take_limits(given, found)
    found[invalid] = Approximation.declined(int(invalid.sum()))
    return found, invalid


def _after(strategy: GuardedStrategy, tried: int, points: Points, rtol: float) -> Approximation:
    """Go on with the remaining methods. Only where those miss too is the best of all wanted."""
    if not 0 < tried < len(strategy.first_choices):
        return strategy.evaluate(points, rtol)
    found = strategy.without_first(tried).evaluate(points, rtol)
    if len(missed := (found.error > rtol).nonzero()[0]):
        found[missed] = strategy.evaluate(points[missed], rtol)
    return found
