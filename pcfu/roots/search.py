"""Finds many simple zeros at once, of a function whose values may lie beyond the doubles.

A real zero is bracketed on a grid, bisected a few times, and finished by secants. A complex zero
needs a good guess, from which the secants start.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic import EPSILON
from ..contracts import Approximation, Array, MethodChoices, Strategy
from ..core.warning import warn_once_per_kind
from ..functions import evaluate

Evaluator = Callable[[Array], Approximation]  # the function whose zeros are sought
RealNumber = Any  # a scalar of any library that `float` takes; `to_real_number` refuses all else

MOST_ZEROS = 100_000  # they take a few seconds, and a few hundred megabytes
RTOL = 1e-4  # of a value, which has only to give the first digits of the next step
USELESS_ERROR = 0.5  # a value with this relative error is not trusted to differ from zero
BISECTIONS = 8  # after which the function is so nearly straight that no secant leaves its bracket
MOST_SECANTS = 30  # six are usual
LAST_DIGITS = 100 * EPSILON  # a zero with a greater relative uncertainty gets a warning


class Brackets(NamedTuple):
    """Intervals that hold one zero each."""

    low: Array
    high: Array


def to_real_number(value: RealNumber, name: str, largest: float) -> float:
    """Check the argument `name` of a public function, and return it as a float."""
    is_real_scalar = (
        np.ndim(value) == 0
        and not isinstance(value, str | bytes)
        and hasattr(value, "__float__")
        and not np.iscomplexobj(value)
    )
    if not is_real_scalar:
        raise TypeError(f"{name} must be one real number, not {value!r}")
    number = float(value)
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, not NaN")
    if abs(number) > largest:
        raise ValueError(f"{name} must be at most {largest:g} in size, not {number}")
    return number


def evaluate_roughly(
    a: ArrayLike,
    z: ArrayLike,
    *,
    function: str = "U",
    derivative: bool = False,
    strategy: str | Strategy,
    methods: MethodChoices,
) -> Approximation:
    """Return values to RTOL, as mantissas and exponents. Raise if any point has no value."""
    result = evaluate(
        a,
        z,
        function=function,
        derivative=derivative,
        strategy=strategy,
        methods=methods,
        rtol=RTOL,
    )
    is_missing = np.isnan(result.mantissa)
    if is_missing.any():
        orders, arguments = np.broadcast_arrays(a, z)
        point = f"({orders[is_missing][0]}, {arguments[is_missing][0]})"
        raise ArithmeticError(f"the zeros cannot be found: no method gives a value at {point}")
    return Approximation(
        value=result.mantissa,
        error=result.error,
        exponent=result.exponent.astype(float),
        method=np.zeros(len(result.error), int),  # unused, but assigning to an index needs it
    )


def find_sign_changes(f: Evaluator, grid: Array) -> Brackets:
    """Return each step of a grid that holds a zero. No step may be so long as to hold two."""
    values = f(grid)
    # One point of unknown sign may just lie on a zero. Two in a row cannot both do so.
    is_unknown = np.isinf(values.error)
    unknown_steps = np.flatnonzero(is_unknown[:-1] & is_unknown[1:])
    if len(unknown_steps):
        place = grid[unknown_steps[0]]
        raise ArithmeticError(
            f"the zeros cannot be found: the methods cannot tell the sign around {place}"
        )
    is_positive = values.value > 0
    steps = np.flatnonzero(is_positive[:-1] != is_positive[1:])
    return Brackets(low=grid[steps], high=grid[steps + 1])


def refine_brackets(f: Evaluator, brackets: Brackets, name: str) -> Array:
    """Return the zero in each bracket. `name` is the public function's, for a warning."""
    low, high = brackets
    low_is_positive = f(low).value > 0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        middle_is_positive = f(middle).value > 0
        zero_is_above = middle_is_positive == low_is_positive
        low = np.where(zero_is_above, middle, low)
        high = np.where(zero_is_above, high, middle)
    return refine_by_secants(f, low, high, name)


@np.errstate(all="ignore")
def refine_by_secants(f: Evaluator, near: Array, far: Array, name: str) -> Array:
    """Return the zero next to each pair of points, by the secant method.

    `name` is the public function's, for a warning. The two points of a pair come in either order.
    """
    zeros = near.copy()
    uncertainty = abs(near - far)  # of each zero: the size of its last trusted step
    active = np.arange(len(near))  # the zeros that are still moving; `near` and `far` are theirs
    f_near = f(near)
    f_far = f(far)

    for _ in range(MOST_SECANTS):
        # A step starts from the point with the smaller |f|, which keeps a tiny zero's digits.
        swap = abs(_divide(f_near, f_far)) > 1
        near, far = np.where(swap, far, near), np.where(swap, near, far)
        f_near[swap], f_far[swap] = f_far[swap], f_near[swap]

        ratio = _divide(f_near, f_far)
        step = (far - near) * ratio / (ratio - 1)
        # Where the methods can no longer tell `near` from a zero, it is the answer.
        is_trusted = (f_near.error < USELESS_ERROR) & np.isfinite(step)
        zeros[active] = np.where(is_trusted, near + step, near)
        uncertainty[active[is_trusted]] = abs(step[is_trusted])

        resolution = EPSILON * abs(near) + np.finfo(float).smallest_subnormal
        is_moving = is_trusted & (abs(step) > resolution)
        if not is_moving.any():
            break
        active = active[is_moving]
        far = near[is_moving]
        f_far = f_near[is_moving]
        near = zeros[active]
        f_near = f(near)

    _warn_of_uncertain(zeros, uncertainty, name)
    return zeros


def _divide(x: Approximation, y: Approximation) -> Array:
    """Return x / y as doubles, and 0 wherever x is 0."""
    # With these limits the power of two may vanish, but it cannot overflow.
    exponent = np.clip(x.exponent - y.exponent, -1100, 1000)
    return np.where(x.value == 0, 0, x.value / y.value * np.exp2(exponent))


def _warn_of_uncertain(zeros: Array, uncertainty: Array, name: str) -> None:
    is_uncertain = uncertainty > LAST_DIGITS * abs(zeros) + np.finfo(float).tiny
    if is_uncertain.any():
        text = (
            f"{name}: these methods confirm {is_uncertain.sum()} of {len(zeros)} zeros "
            f"only to within {uncertainty[is_uncertain].max():.0e}"
        )
        warn_once_per_kind(text, [name])
