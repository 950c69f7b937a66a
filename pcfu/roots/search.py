"""Finds many simple zeros at once, of a function whose values may lie beyond the doubles."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arithmetic import EPSILON
from ..contracts import Approximation, Array
from ..core.warning import warn_once_per_kind
from ..functions import evaluate

Function = Callable[[Array], Approximation]

MOST_ZEROS = 100_000  # a few seconds, and a few hundred megabytes
RTOL = 1e-4  # of a value, which has only to give the first digits of the next step
BISECTIONS = 8  # after which the function is so nearly straight that no secant leaves its bracket
MOST_SECANTS = 30  # six are usual
LAST_DIGITS = 100 * EPSILON  # a zero in greater doubt gets a warning


def real_number(value: Any, name: str, largest: float) -> float:
    if (
        np.ndim(value)
        or isinstance(value, str | bytes)
        or not hasattr(value, "__float__")
        or np.iscomplexobj(value)
    ):
        raise TypeError(f"{name} must be one real number, not {value!r}")
    if math.isnan(number := float(value)):
        raise ValueError(f"{name} must be a number, not NaN")
    if abs(number) > largest:
        raise ValueError(f"{name} must be at most {largest:g} in size, not {number}")
    return number


def values_of(a: Any, z: Any, **options: Any) -> Approximation:
    result = evaluate(a, z, rtol=RTOL, **options)
    if (lacking := np.isnan(result.mantissa)).any():
        order, argument = (x[lacking][0] for x in np.broadcast_arrays(a, z))
        raise ArithmeticError(
            f"the zeros cannot be found: no method gives a value at ({order}, {argument})"
        )
    return Approximation(
        result.mantissa,
        result.error,
        result.exponent.astype(float),
        np.zeros(len(result.error), int),
    )


def sign_changes(f: Function, grid: Array) -> tuple[Array, Array]:
    """Return the ends of each step that holds a zero, of a grid so fine that no step holds two."""
    values = f(grid)
    if len(unsure := np.flatnonzero(np.isinf(values.error[1:]) & np.isinf(values.error[:-1]))):
        raise ArithmeticError(
            f"the zeros cannot be found: the methods cannot tell the sign around {grid[unsure[0]]}"
        )
    found = np.flatnonzero(np.diff(values.value > 0))
    return grid[found], grid[found + 1]


def bisected(f: Function, low: Array, high: Array) -> tuple[Array, Array]:
    low_is_positive = f(low).value > 0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_above = (f(middle).value > 0) == low_is_positive
        low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
    return low, high


@np.errstate(all="ignore")
def by_secants(f: Function, near: Array, far: Array, name: str) -> Array:
    """Return the zeros next to pairs of points. A step starts from the better one, to keep a tiny zero's digits."""
    zeros, doubt, todo = near.copy(), abs(near - far), np.arange(len(near))
    at_near, at_far = f(near), f(far)
    for _ in range(MOST_SECANTS):
        swap = abs(_ratio(at_near, at_far)) > 1
        near, far = np.where(swap, far, near), np.where(swap, near, far)
        at_near[swap], at_far[swap] = at_far[swap], at_near[swap]
        ratio = _ratio(at_near, at_far)
        step = (far - near) * ratio / (ratio - 1)
        is_sure = (at_near.error < 0.5) & np.isfinite(
            step
        )  # else the methods can tell this point from a zero no more
        zeros[todo] = np.where(is_sure, near + step, near)
        doubt[todo[is_sure]] = abs(step[is_sure])
        going = is_sure & (abs(step) > EPSILON * abs(near) + np.finfo(float).smallest_subnormal)
        if not going.any():
            break
        todo, far, at_far = todo[going], near[going], at_near[going]
        near = zeros[todo]
        at_near = f(near)
    if (vague := doubt > LAST_DIGITS * abs(zeros) + np.finfo(float).tiny).any():
        text = f"these methods confirm {vague.sum()} of {len(zeros)} zeros only to within {doubt[vague].max():.0e}"
        warn_once_per_kind(f"{name}: {text}", [name])
    return zeros


def _ratio(x: Approximation, y: Approximation) -> Array:
    shift = np.clip(x.exponent - y.exponent, -1100, 1000)
    return np.where(x.value == 0, 0, x.value / y.value * np.exp2(shift))
