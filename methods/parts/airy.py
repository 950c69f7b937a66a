"""Ai(x) and Ai'(x) for a double-double x, to a few roundings.

SciPy's Airy functions lose up to 5e-14, and would be handed a rounded argument. Here the Maclaurin series
(DLMF 9.4.1) is summed in double-double, and the asymptotic series (DLMF 9.7.5, 9.7.6) gets an exact exponent.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    any_lane,
    constant,
    exact,
    exp,
    formula,
    fused,
    high,
    joined,
    larger,
    like,
    power_of_two,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    times_i,
    where,
)

ASYMPTOTIC_FROM = (
    9.0  # |x| at which the series cancels by, and the expansion is good to, exp(4|x|^1.5/3) = 4e15
)
MOST_TERMS = (
    60  # of either series; the Maclaurin series needs 42, and the expansion diverges after 36
)
NEGLIGIBLE = (
    2.0**-66
)  # a term of the Maclaurin series, times the size of all, which is about 1/Ai where Ai decays
EXPANSION_ROUNDINGS = 4.0  # of its sum, a fourth root and their products


def _coefficients() -> Any:
    """Return those of x³ᵏ in f, g/x, f'/x² and g', each as two doubles."""
    rows, f, g = [], Fraction(1), Fraction(1)
    for k in range(0, 3 * MOST_TERMS, 3):
        rows.append(
            [[float(c), float(c - Fraction(float(c)))] for c in (f, g, f / (k + 2), g * (k + 1))]
        )
        f, g = f / ((k + 2) * (k + 3)), g / ((k + 3) * (k + 4))
    return np.array(rows)


COEFFICIENTS = _coefficients()


class Airy(NamedTuple):
    """Ai and Ai' over 2**exponent, their own absolute errors, and the relative error that they share."""

    value: Number
    slope: Number
    exponent: Number
    value_error: Number
    slope_error: Number
    error: Number


@formula
def at_origin() -> tuple[Number, Number]:
    return constant(exact().airyai(0)), constant(exact().airyai(0, derivative=1))


@routine
def coefficient(k: int, series: int) -> Number:
    return joined(COEFFICIENTS[k, series, 0], COEFFICIENTS[k, series, 1], DOUBLE_DOUBLE)


@routine
def maclaurin(x: Number) -> tuple[Number, Number, Number]:
    """Return Ai, Ai' and the absolute error of Ai's sum."""
    (value_at_0, slope_at_0), square = at_origin(), x * x
    cube, power, size = square * x, like(1.0, x), like(1.0, high(x.real))
    f, g, f_slope, g_slope = power, power, scaled_by(power, 0.5), power
    for k in range(1, MOST_TERMS):
        power = power * cube
        f, g = f + power * coefficient(k, 0), g + power * coefficient(k, 1)
        f_slope, g_slope = f_slope + power * coefficient(k, 2), g_slope + power * coefficient(k, 3)
        last = abs(high(power)) * COEFFICIENTS[k, 0, 0]
        size = size + last
        if not any_lane(last * size > NEGLIGIBLE):
            break
        power = where(last * size > NEGLIGIBLE, power, 0.0)
    value, slope = (
        f * value_at_0 + g * x * slope_at_0,
        f_slope * square * value_at_0 + g_slope * slope_at_0,
    )
    return high(value), high(slope), 1.5 * size * roundoff(DOUBLE_DOUBLE) + NEGLIGIBLE / size


@routine
def asymptotic_sums(eta: Number, needed: Number) -> tuple[Number, ...]:
    """Return the even and the odd terms of Σ u_k/(-η)^k and of Σ v_k/(-η)^k from k = 1, and their remainder."""
    step, zero = where(needed, -1.0 / eta, 0.0), like(0.0, eta)
    term, term_size, remainder = zero + 1.0, zero.real + 1.0, zero.real
    u_this, u_other, v_this, v_other, parity = zero, zero, zero, zero, 0
    for k in range(1, MOST_TERMS):
        ratio = (6 * k - 5) * (6 * k - 1) / (72 * k)
        term, term_size, parity = term * (step * ratio), term_size * (abs(step) * ratio), k % 2
        u_this, u_other = u_other + term, u_this
        v_this, v_other = fused(term, -(6 * k + 1) / (6 * k - 1), v_other), v_this
        # Next to a Stokes line the remainder exceeds the last term by √(πk/2).
        remainder = where(term_size > 0.0, term_size * (1 + math.sqrt(2 * k)), remainder)
        summing = (term_size > EPSILON / 16) & (k * abs(step) < 2.0)
        if not any_lane(summing):
            break
        term, term_size = where(summing, (term, term_size), (0.0, 0.0))
    return (
        (u_other, u_this, v_other, v_this, remainder)
        if parity
        else (u_this, u_other, v_this, v_other, remainder)
    )


@routine
def airy(x: Number, root: Number, eta: Number, uncertainty: Number, logarithm: Number) -> Airy:
    """Return both times exp(`logarithm`), for -2π/3 ≤ arg x ≤ π, given √x and η = ⅔ x^1.5 with its absolute error."""
    is_far = abs(high(x)) >= ASYMPTOTIC_FROM
    u_even, u_odd, v_even, v_odd, remainder = asymptotic_sums(high(eta), is_far)
    factor, exponent, error = exp(logarithm - where(is_far, eta, 0.0), 0.0, DOUBLE)
    value, slope, size = (
        factor * (u_even + u_odd + 1.0),
        factor * (v_even + v_odd + 1.0),
        abs(factor),
    )
    has_both = (
        is_far & (high(x).real < -0.5 * abs(high(x))) & (root.imag > 0.0)
    )  # past the Stokes line
    doubt = size * (remainder + EXPANSION_ROUNDINGS * EPSILON + uncertainty)
    if any_lane(has_both):
        other, other_exponent, _ = exp(logarithm + eta, 0.0, DOUBLE)
        other = times_i(scaled_by(other, power_of_two(other_exponent - exponent)))
        both = value + other * (u_even - u_odd + 1.0), slope - other * (v_even - v_odd + 1.0)
        each = (
            remainder + EXPANSION_ROUNDINGS * EPSILON + uncertainty + error
        )  # the two no longer share an error
        alone = value, slope, doubt, error
        value, slope, doubt, error = where(
            has_both, (*both, (size + abs(other)) * each, EPSILON), alone
        )
    quarter, weight = sqrt(root), 0.5 / math.sqrt(math.pi)
    value, slope = value / quarter * weight, slope * quarter * -weight
    found = Airy(
        value, slope, exponent, doubt / abs(quarter) * weight, doubt * abs(quarter) * weight, error
    )
    if any_lane(~is_far):
        value, slope, doubt = maclaurin(where(is_far, 0.0, x))
        doubt = size * (doubt + uncertainty * (abs(value) + abs(slope)))
        errors = doubt, doubt * larger(sqrt(abs(high(x))), 1.0), error + 1.5 * EPSILON
        found = where(is_far, found, Airy(value * factor, slope * factor, exponent, *errors))
    return found
