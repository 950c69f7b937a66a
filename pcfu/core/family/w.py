"""Weber's W from U, for real a and x of either sign (DLMF 12.14.4 to 12.14.7).

W(a, x) = √(2k) exp(πa/4) Re[exp(iρ) U(ia, x exp(-iπ/4))]
k = √(1 + exp(2πa)) - exp(πa),    ρ = π/8 + φ/2,    φ = ph Γ(½ + ia), continuous from φ(0) = 0
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    Number,
    Precision,
    Scaled,
    cispi,
    conj,
    exp,
    formula,
    high,
    lanes_from,
    load,
    log,
    normalized,
    on_stack,
    pi,
    power_of_two,
    product,
    reciprocal_gamma,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    store,
    times,
    times_i,
    to_precision,
    where,
    widened,
)
from ...compiled import POINT
from ...contracts import Array, Points
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of
from ..transforms.argument import for_taylor_step, moved, root_two
from ..transforms.order import with_rounded_order
from ..transforms.sums import by_scaling, credit
from .function import Function

FACTOR_ROUNDINGS = 4.0  # of the roots and products in either part of the factor


def from_u(solve: Solver, question: Question) -> Node:
    if question.form.scale:
        return by_scaling(solve, question)
    if not question.is_rounded:  # U's order has a low part only in its real part
        return with_rounded_order(solve, question)
    return real_part(question, partial(solve, for_taylor_step(question)._replace(is_complex=True)))


@formula
def eighth_turn() -> Number:
    """Return exp(-iπ/4)."""
    return scaled_by(root_two() - times_i(root_two()), 0.5)


@formula
def amplitude(a: Number, precision: Precision) -> Scaled:
    """Return √(2k) exp(πa/4), in terms of q = exp(-π|a|) so that nothing cancels."""
    root, exponent, error = exp(scaled_by(pi() * abs(a), -0.25), 0.0, precision)
    square = scaled_by(root * root, power_of_two(2.0 * exponent))
    q = square * square
    rest = sqrt(2.0 / (sqrt(q * q + 1.0) + where(a < 0.0, q, 1.0)))
    return times(
        (root, exponent, error), rest, 2.0 * error + FACTOR_ROUNDINGS * roundoff(precision)
    )


@routine
def phase(a: Number, precision: Precision) -> Scaled:
    """Return exp(iρ)."""
    reciprocal, _, error = normalized(reciprocal_gamma(widened(times_i(a) + 0.5), precision))
    # Stirling's leading terms give φ to within 0.1, and so tell which root of exp(iφ) is meant.
    rough_turns = widened(a) * (scaled_by(log(widened(a) * a + 0.25, DOUBLE), 0.5) - 1.0) / pi()
    remainder = conj(reciprocal * cispi(rough_turns, precision)) / sqrt(squared_modulus(reciprocal))
    turn = cispi(scaled_by(rough_turns, 0.5) + 0.125, precision)
    error = (
        error
        + FACTOR_ROUNDINGS * roundoff(precision)
        + abs(high(rough_turns)) * roundoff(DOUBLE_DOUBLE)
    )
    return turn * sqrt(remainder), 0.0, error


@Step
def real_part(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    n = len(points)
    turned, found = on_stack(n, POINT), on_stack(2 * n, ANSWER)
    for i in range(n):
        turned[i] = points[i]
        turned[i].a, turned[i].z = times_i(points[i].a.real), high(eighth_turn() * points[i].z.real)
    ask(node, 0, turned, found)
    for start in range(0, n, LANES // len(precision)):
        at = lanes_from(start, n, precision)
        a, z = points["a"][at].real, eighth_turn() * points["z"][at].real
        u, slope = (
            load(columns_of(found), at, precision),
            load(columns_of(found), at + n, precision),
        )
        turn, size = phase(a, precision), amplitude(a, precision)
        for row in range(node.rows):
            is_slope = node.slopes and row == node.rows - 1
            if is_slope:  # the chain rule
                turn = times(
                    turn, to_precision(eighth_turn(), precision), 1.5 * roundoff(precision)
                )
            whole = product(moved(times_i(a), z, u, slope, is_slope, precision), turn, precision)
            mantissa, exponent, error = normalized(whole)
            error = error * abs(high(mantissa)) / abs(high(mantissa.real))
            part = mantissa.real, exponent, where(error >= 0.0, error, math.inf)
            store(columns_of(answers), at + row * n, product(part, size, precision), precision)
    for row in range(node.rows):
        is_slope = node.slopes and row == node.rows - 1
        for i in range(n):
            credit(answers[row * n + i], found[is_slope * n + i], found[(1 - is_slope) * n + i])


def power(points: Points) -> Array:
    return np.full(len(points), (points.form.derivative is True) - 0.5)


def in_balls(balls: Any, a: Any, x: Any, derivative: bool, scale: int) -> Any:
    """The same formula, continued to complex a and x."""
    pi = balls.arb.pi()
    rho = pi / 8 + ((0.5 + 1j * a).lgamma() - (0.5 - 1j * a).lgamma()) / 4j
    growth = (pi * a).exp()
    root = (1 + growth * growth).sqrt()
    k = 1 / (root + growth) if growth.real > 0 else root - growth

    def half(i: complex) -> Any:
        turn = balls.acb(-0.25 * i.imag).exp_pi_i()
        point = i * a, turn * x, -i * x * x / 2, 0
        return (i * rho).exp() * (turn * balls.u_slope(*point) if derivative else balls.u(*point))

    both = 2 * half(1j).real if a.imag.is_zero() and x.imag.is_zero() else half(1j) + half(-1j)
    return (k / 2).sqrt() * (pi * a / 4).exp() * both * (scale * x * x / 4).exp()


FUNCTION = Function(
    name="W",
    base="W",
    step=from_u,
    power=power,
    in_balls=in_balls,
    box={"x": (-30, 30)},
    parabola=-0.25,
    has_gaussian=False,
    oscillates=True,
    needs_complex_order=True,
    real_only=True,
)
