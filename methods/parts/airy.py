"""Ai(x) and Ai'(x) for a double-double x, to a few roundings.

SciPy's Airy functions lose up to 5e-14, and would be handed a rounded argument. Here the Maclaurin
series (DLMF 9.4.1) is summed in double-double for |x| < 9:

    Ai(x) = Ai(0) f(x) + Ai'(0) g(x),    f = 1 + x³/3! + …,    g = x + 2x⁴/4! + …

Further out, the asymptotic series (DLMF 9.7.5, 9.7.6) gets an exact exponent η = ⅔ x^1.5:

    Ai(x) ~ exp(-η) / (2√π x^¼) Σ u_k / (-η)^k,    Ai'(x) ~ -x^¼ exp(-η) / (2√π) Σ v_k / (-η)^k

Past the Stokes line arg x = 2π/3, a second series with exp(+η) is added to each.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    Scaled,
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
from pcfu.contracts import Array

# At this |x| the Maclaurin series cancels by exp(4|x|^1.5/3) = 4e15, and the asymptotic series is
# good to one part in as many.
ASYMPTOTIC_FROM = 9.0
# The limit for either series. The Maclaurin series needs 42 terms, and the other diverges after 36.
MOST_TERMS = 60

# The Maclaurin series stops when a term, times the sum of the sizes of all terms, is below this.
# Where Ai decays that sum is about 1/Ai, so the product is the term's size relative to Ai.
NEGLIGIBLE_PRODUCT = 2.0**-66
NEGLIGIBLE_TERM = EPSILON / 16  # of the asymptotic series, whose first term is 1

MACLAURIN_ROUNDINGS = 1.5  # in double-double, relative to the sum of the sizes of the terms
PRODUCT_ROUNDINGS = 1.5  # of rounding the Maclaurin series to double and multiplying it by a factor
ASYMPTOTIC_ROUNDINGS = 4.0  # of the asymptotic sum, a fourth root and their products


class Airy(NamedTuple):
    """Ai and Ai', both divided by 2**exponent."""

    value: Number
    slope: Number
    exponent: Number
    value_error: Number  # absolute
    slope_error: Number  # absolute
    shared_error: Number  # the relative error of a factor that both have


# The Maclaurin series.


def _two_doubles(number: Fraction) -> tuple[float, float]:
    leading = float(number)
    return leading, float(number - Fraction(leading))


def _tabulate_maclaurin() -> Array:
    """Return the coefficients of x³ᵏ in f, g/x, f'/x² and g': by k, series, and high or low."""
    rows = []
    f = Fraction(1)
    g = Fraction(1)
    for degree in range(0, 3 * MOST_TERMS, 3):
        f_slope = f / (degree + 2)
        g_slope = g * (degree + 1)
        rows.append([_two_doubles(coefficient) for coefficient in (f, g, f_slope, g_slope)])
        f /= (degree + 2) * (degree + 3)
        g /= (degree + 3) * (degree + 4)
    return np.array(rows)


COEFFICIENTS = _tabulate_maclaurin()


@routine
def maclaurin_coefficients(k: int) -> tuple[Number, Number, Number, Number]:
    """Return the coefficients of x³ᵏ in f, g/x, f'/x² and g', as double-doubles."""
    return (
        joined(COEFFICIENTS[k, 0, 0], COEFFICIENTS[k, 0, 1], DOUBLE_DOUBLE),
        joined(COEFFICIENTS[k, 1, 0], COEFFICIENTS[k, 1, 1], DOUBLE_DOUBLE),
        joined(COEFFICIENTS[k, 2, 0], COEFFICIENTS[k, 2, 1], DOUBLE_DOUBLE),
        joined(COEFFICIENTS[k, 3, 0], COEFFICIENTS[k, 3, 1], DOUBLE_DOUBLE),
    )


@formula
def airy_at_origin() -> tuple[Number, Number]:
    """Return Ai(0) and Ai'(0)."""
    return constant(exact().airyai(0)), constant(exact().airyai(0, derivative=1))


class MaclaurinSums(NamedTuple):
    value: Number  # Ai
    slope: Number  # Ai'
    error: Number  # absolute, of the value


@routine
def sum_maclaurin(x: Number) -> MaclaurinSums:
    square = x * x
    cube = square * x
    power = like(1.0, x)  # x³ᵏ, or zero in a lane that has finished
    total_size = like(1.0, high(x.real))  # of the terms of f

    # The sums of f, g/x, f'/x² and g' start with their constant terms.
    f = power
    g = power
    f_slope = scaled_by(power, 0.5)
    g_slope = power
    for k in range(1, MOST_TERMS):
        power = power * cube
        in_f, in_g, in_f_slope, in_g_slope = maclaurin_coefficients(k)
        f = f + power * in_f
        g = g + power * in_g
        f_slope = f_slope + power * in_f_slope
        g_slope = g_slope + power * in_g_slope

        term_size = abs(high(power)) * high(in_f)
        total_size = total_size + term_size
        is_summing = term_size * total_size > NEGLIGIBLE_PRODUCT
        if not any_lane(is_summing):
            break
        power = where(is_summing, power, 0.0)

    value_at_0, slope_at_0 = airy_at_origin()
    value = f * value_at_0 + g * x * slope_at_0
    slope = f_slope * square * value_at_0 + g_slope * slope_at_0
    rounding = MACLAURIN_ROUNDINGS * total_size * roundoff(DOUBLE_DOUBLE)
    truncation = NEGLIGIBLE_PRODUCT / total_size
    return MaclaurinSums(high(value), high(slope), rounding + truncation)


@formula
def airy_from_maclaurin(sums: MaclaurinSums, x: Number, factor: Scaled, eta_error: Number) -> Airy:
    """Multiply the sums by `factor`, and add the error that they inherit from x."""
    mantissa, exponent, factor_error = factor
    inherited_error = eta_error * (abs(sums.value) + abs(sums.slope))
    value_error = abs(mantissa) * (sums.error + inherited_error)
    return Airy(
        value=sums.value * mantissa,
        slope=sums.slope * mantissa,
        exponent=exponent,
        value_error=value_error,
        slope_error=value_error * larger(sqrt(abs(high(x))), 1.0),
        shared_error=factor_error + PRODUCT_ROUNDINGS * EPSILON,
    )


# The asymptotic series.


class AsymptoticSums(NamedTuple):
    """The terms of Σ u_k/(-η)^k and Σ v_k/(-η)^k from k = 1, summed by the parity of k.

    The second series, with +η in place of -η, then needs only the other sign for the odd sums.
    """

    u_even: Number
    u_odd: Number
    v_even: Number
    v_odd: Number
    remainder: Number  # a bound on what each series leaves out


@routine
def sum_asymptotic(eta: Number, is_needed: Number) -> AsymptoticSums:
    """Sum until the terms are negligible or grow again. Lanes that are not needed get zeros."""
    step = where(is_needed, -1.0 / eta, 0.0)
    step_size = abs(step)
    zero = like(0.0, eta)
    term = zero + 1.0  # u_k/(-η)^k, or zero in a lane that has finished
    term_size = zero.real + 1.0
    remainder = zero.real

    # "Same" sums the terms with the parity of the latest k, and "other" the rest. The two change
    # places in each step.
    u_same = u_other = v_same = v_other = zero
    is_odd = False
    for k in range(1, MOST_TERMS):
        is_odd = k % 2 == 1
        ratio = (6 * k - 5) * (6 * k - 1) / (72 * k)  # u_k / u_(k-1)
        v_over_u = -(6 * k + 1) / (6 * k - 1)
        term = term * (step * ratio)
        term_size = term_size * (step_size * ratio)
        u_same, u_other = u_other + term, u_same
        v_same, v_other = fused(term, v_over_u, v_other), v_same

        # Next to a Stokes line the remainder exceeds the last term by √(πk/2).
        remainder = where(term_size > 0.0, term_size * (1 + math.sqrt(2 * k)), remainder)
        is_decreasing = k * step_size < 2.0
        is_summing = (term_size > NEGLIGIBLE_TERM) & is_decreasing
        if not any_lane(is_summing):
            break
        term = where(is_summing, term, 0.0)
        term_size = where(is_summing, term_size, 0.0)

    u_even, u_odd = (u_other, u_same) if is_odd else (u_same, u_other)
    v_even, v_odd = (v_other, v_same) if is_odd else (v_same, v_other)
    return AsymptoticSums(u_even, u_odd, v_even, v_odd, remainder)


class Expansion(NamedTuple):
    """The asymptotic series times their exponentials, still without x^(∓¼) / (±2√π)."""

    value: Number
    slope: Number
    error: Number  # absolute, of each
    shared_error: Number  # the relative error of a factor that both have


@formula
def first_series(sums: AsymptoticSums, exponential: Scaled, series_error: Number) -> Expansion:
    """Return the series that go with exp(-η). `series_error` is their relative error."""
    mantissa, _, exponential_error = exponential
    return Expansion(
        value=mantissa * (sums.u_even + sums.u_odd + 1.0),
        slope=mantissa * (sums.v_even + sums.v_odd + 1.0),
        error=abs(mantissa) * series_error,
        shared_error=exponential_error,
    )


@formula
def add_second_series(
    first: Expansion,
    sums: AsymptoticSums,
    first_exponential: Scaled,
    second_exponential: Scaled,
    series_error: Number,
) -> Expansion:
    """Add the series that go with i exp(+η), keeping the binary exponent of the first."""
    first_mantissa, exponent, exponential_error = first_exponential
    second_mantissa, second_exponent, _ = second_exponential
    factor = times_i(scaled_by(second_mantissa, power_of_two(second_exponent - exponent)))
    # The two series have different exponentials, so the error of those is not a shared one.
    error_of_each = series_error + exponential_error
    return Expansion(
        value=first.value + factor * (sums.u_even - sums.u_odd + 1.0),
        slope=first.slope - factor * (sums.v_even - sums.v_odd + 1.0),
        error=(abs(first_mantissa) + abs(factor)) * error_of_each,
        shared_error=EPSILON,
    )


@formula
def is_past_stokes_line(x: Number, root_x: Number) -> Number:
    """Tell whether arg x > 2π/3."""
    return (high(x).real < -0.5 * abs(high(x))) & (root_x.imag > 0.0)


@formula
def airy_from_expansion(expansion: Expansion, root_x: Number, exponential: Scaled) -> Airy:
    _, exponent, _ = exponential
    fourth_root = sqrt(root_x)
    normalization = 0.5 / math.sqrt(math.pi)
    return Airy(
        value=expansion.value / fourth_root * normalization,
        slope=expansion.slope * fourth_root * -normalization,
        exponent=exponent,
        value_error=expansion.error / abs(fourth_root) * normalization,
        slope_error=expansion.error * abs(fourth_root) * normalization,
        shared_error=expansion.shared_error,
    )


# The choice between the two.


@routine
def airy(x: Number, root_x: Number, eta: Number, eta_error: Number, log_factor: Number) -> Airy:
    """Return Ai(x) and Ai'(x), both times exp(`log_factor`), for -2π/3 ≤ arg x ≤ π.

    The caller gives √x as a double, and η = ⅔ x^1.5 as a double-double with its absolute error.
    """
    is_far = abs(high(x)) >= ASYMPTOTIC_FROM
    exponential = exp(log_factor - where(is_far, eta, 0.0), 0.0, DOUBLE)

    sums = sum_asymptotic(high(eta), is_far)
    series_error = sums.remainder + ASYMPTOTIC_ROUNDINGS * EPSILON + eta_error
    expansion = first_series(sums, exponential, series_error)
    has_second_series = is_far & is_past_stokes_line(x, root_x)
    if any_lane(has_second_series):
        second_exponential = exp(log_factor + eta, 0.0, DOUBLE)
        both = add_second_series(expansion, sums, exponential, second_exponential, series_error)
        expansion = where(has_second_series, both, expansion)
    result: Airy = airy_from_expansion(expansion, root_x, exponential)

    if any_lane(~is_far):
        near_sums = sum_maclaurin(where(is_far, 0.0, x))
        result = where(is_far, result, airy_from_maclaurin(near_sums, x, exponential, eta_error))
    return result
