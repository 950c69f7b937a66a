"""Steps along the order: to one that lies between two doubles, and the derivative."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import (
    DOUBLE_DOUBLE,
    EPSILON,
    LANES,
    Number,
    Precision,
    Scaled,
    formula,
    high,
    is_zero,
    lanes_from,
    larger,
    load,
    normalized,
    on_stack,
    power_of_two,
    roundoff,
    routine,
    scaled_by,
    store,
    times,
    where,
    widened,
)
from ...compiled import POINT
from ...contracts import Array
from ..dispatch.branches import by_region
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of, numbers_of
from .sums import by_logarithm, credit, shift, weight, weighted_sum

# Central differences at the steps h, 2h, 4h, ... are extrapolated to zero. Each pair of h and number of steps
# balances the last correction against the rounding of the values, which is divided by h.
FINE_STEP, FINE_LEVELS = 2.0**-37, 2  # for double-double
COARSE_STEP, COARSE_LEVELS = 2.0**-9, 4


def with_rounded_order(solve: Solver, question: Question, imaginary: bool = False) -> Node:
    """Reach an order between two doubles along the line through their values. The rest of Im a comes as `step`."""

    def rounded(asked: Question) -> Node:
        return solve(asked if imaginary else asked._replace(is_rounded=True))

    def between(asked: Question) -> Node:
        return interpolation(asked, partial(rounded, asked), numbers=[imaginary])

    inexact = (
        partial(by_logarithm, between, question)
        if question.form.log
        else partial(between, question)
    )
    return by_region(question, has_rest, [partial(rounded, question), inexact], [imaginary])


def by_differences(solve: Solver, question: Question) -> Node:
    """Differentiate by Richardson's extrapolation. The last correction is the estimate of the truncation."""
    step, levels = (
        (FINE_STEP, FINE_LEVELS)
        if question.precision == DOUBLE_DOUBLE
        else (COARSE_STEP, COARSE_LEVELS)
    )
    values = partial(solve, question.about(derivative=False)._replace(is_rounded=False))
    return differences(
        question, values, numbers=[step, levels, -1 if question.form.derivative == "degree" else 1]
    )


@routine
def has_rest(point: Any, imaginary: Array) -> bool:
    return (point.step.imag if imaginary[0] else point.a_low) != 0.0  # type: ignore[no-any-return]


@formula
def distance(x: Scaled, y: Scaled) -> Number:
    """Return |x - y| / |y|, infinite where either has no value."""
    (x_mantissa, x_exponent, _), (y_mantissa, y_exponent, _) = normalized(x), normalized(y)
    gap = abs(
        high(scaled_by(x_mantissa, power_of_two(x_exponent - y_exponent)) - y_mantissa)
    ) / abs(high(y_mantissa))
    return where(is_zero(x_mantissa) & is_zero(y_mantissa), 0.0, where(gap >= 0.0, gap, math.inf))


@Step
def interpolation(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    n, imaginary = len(points), numbers_of(node)[0] > 0
    ends, shares, found = (
        on_stack(2 * n, POINT),
        on_stack(n, np.float64),
        on_stack(2 * len(answers), ANSWER),
    )
    for i in range(n):
        part, rest = (
            (points[i].a.imag, points[i].step.imag)
            if imaginary
            else (points[i].a.real, points[i].a_low)
        )
        spacing = np.nextafter(part, math.copysign(math.inf, rest)) - part
        for k in (i, n + i):
            ends[k] = points[i]
            ends[k].a_low = points[i].a_low if imaginary else 0.0
        ends[n + i].a, shares[i] = (
            points[i].a + (spacing * 1j if imaginary else spacing),
            rest / spacing,
        )
    ask(node, 0, ends, found)
    for row in range(node.rows):
        for start in range(0, n, LANES):
            at, known = lanes_from(start, n), columns_of(found)
            near, far = (
                load(known, at + 2 * row * n, precision),
                load(known, at + (2 * row + 1) * n, precision),
            )
            p, q = (
                weight(1.0 - widened(shares[at]), 0.0, precision),
                weight(shares[at], 0.0, precision),
            )
            change = larger(distance(near, far), distance(far, near)) + 2 * EPSILON
            blend = times(
                weighted_sum(p, near, q, far, precision), 1.0, change * change
            )  # for the curvature
            store(columns_of(answers), at + row * n, blend, precision)
        for i in range(n):
            credit(answers[row * n + i], found[2 * row * n + i], found[(2 * row + 1) * n + i])


@Step
def differences(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    step, levels, sign = numbers_of(node)[0], int(numbers_of(node)[1]), numbers_of(node)[2]
    n = len(points)
    shifted, found = on_stack(2 * levels * n, POINT), on_stack(2 * levels * n, ANSWER)
    for k in range(2 * levels):  # a stretch of n for each level's a + h and a - h
        for i in range(n):
            shift(points[i], (1 - 2 * (k % 2)) * (1 << k // 2) * step, shifted[k * n + i])
    ask(node, 0, shifted, found)
    for start in range(0, n, LANES):
        at, table = lanes_from(start, n), columns_of(found)
        truncation = 0.0 * points["a_low"][at]
        for stage in range(levels):  # each overwrites the stretches for a + h
            for level in range(levels - stage):
                h, here = step * (1 << level), at + 2 * level * n
                x, y = (
                    load(table, here, precision),
                    load(table, here + (2 * n if stage else n), precision),
                )
                q = -(widened(1.0) / ((1 << 2 * stage) - 1)) if stage else widened(-0.5 * sign / h)
                p = 1.0 - q if stage else -q
                entry = weighted_sum(
                    weight(p, 0.0, precision), x, weight(q, 0.0, precision), y, precision
                )
                # The shifted orders are exact only to double-double.
                inexact = abs(points["a"][at]) * (0.0 if stage else roundoff(DOUBLE_DOUBLE) / h)
                store(table, here, times(entry, 1.0, inexact), precision)
                truncation = distance(y, x) * abs(high(q))
        store(
            columns_of(answers), at, times(load(table, at, precision), 1.0, truncation), precision
        )
    for i in range(n):
        answers[i].method = found[i].method
        for k in range(1, 2 * levels):
            credit(answers[i], answers[i], found[k * n + i])
