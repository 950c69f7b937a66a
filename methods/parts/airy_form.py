"""U from its coefficient functions 𝓐 and 𝓑 (Dunster, Gil and Segura, section 2.1).

The methods `airy_uniform` and `airy_cauchy` differ only in how they compute 𝓐 and 𝓑. With u = 2|a|,

    U(-u/2, √(2u) z̃)  = π^¼ u^(-1/12) √(2Γ(u/2+½)) [Ai(X) 𝓐 + Ai'(X) 𝓑]
    U(u/2, -i√(2u) z̃) = 2π^¾ u^(-1/12) exp((3u+1)πi/12) / √Γ(u/2+½) [Ai(ωX) 𝓐 + ω Ai'(ωX) 𝓑]

where ω = exp(-2πi/3), X = u^⅔ ζ, and

    ⅔ ζ^1.5 = ξ = ½ z̃ √(z̃²-1) - ½ log(z̃ + √(z̃²-1)).

The second formula is used for conj U(a, z) with a > 0, so z̃ is in the first quadrant for both signs
of a. Every root is taken from √(z̃-1) and √(z̃+1).
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    cispi,
    conj,
    constant,
    exact,
    formula,
    high,
    log,
    log_error,
    log_gamma,
    modulus,
    pi,
    plain_exp,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    store,
    store_details,
    times_i,
    where,
    widened,
)
from pcfu.contracts import Point

from ..coefficients import NODES, TERMS, airy_contour
from .airy import Airy, airy

LaneIndices = Any  # what `lanes_from` returns; the type exists only in compiled code

SMALLEST_ORDER = 10.0  # the paper's least |a|, at which the expansions are good to 1e-15
# With fewer terms than the paper's, |a| must be so large that the last term is below this.
LARGEST_LAST_TERM = 1e-13
# From this |a|, the paper's border, any number of terms may try: the estimate says how it fared.
LARGE_ORDER = 20.0
# Beyond these, double-double no longer holds uξ to 1e-16.
LARGEST_ORDER = 1e14
LARGEST_ARGUMENT = 1e7

# Below this |z̃-1| the formula for ξ has cancelled, and ζ is taken from its first two Taylor terms.
AT_TURNING_POINT = 1e-9

# The other turning point adds a multiple of exp(-πu/2), which no term of the expansions shows. This
# is a bound on the multiple, which is 0.04 at z̃ = 0, where it is largest.
BEYOND_ALL_ORDERS = 0.1
XI_ROUNDINGS = 16.0  # in double-double, from z̃ through ξ and X back to η = ⅔ X^1.5
PRODUCT_ROUNDINGS = 2.0  # of each product in Ai 𝓐 + Ai' 𝓑, with its share of the sum


# Where the expansions hold.


@cache
def smallest_order(terms: int) -> float:
    """Return the least |a| at which the expansions up to s = `terms` are used."""
    s = min(terms, TERMS)
    largest_coefficient = airy_contour(s, NODES).largest[s]
    u = (largest_coefficient / LARGEST_LAST_TERM) ** (0.5 / s)  # term s has the factor u^-2s
    return float(np.clip(u / 2, SMALLEST_ORDER, LARGE_ORDER))


@routine
def is_in_range(point: Point, smallest: float) -> bool:
    """Tell whether |a| is at least `smallest`, and neither |a| nor |z| is too large."""
    abs_z: float = modulus(point.z)
    return smallest <= abs(point.a.real) < LARGEST_ORDER and abs_z < LARGEST_ARGUMENT


# The variables.


@formula
def rotated_argument(a: Number, z: Number) -> Number:
    """Return √(2u) z̃, which is i conj(z) for a > 0, and otherwise z."""
    return where(a > 0.0, times_i(conj(z)), z)


@formula
def distance_to_turning_point(a: Number, z: Number) -> Number:
    """Return |z̃ - 1|."""
    z_tilde = rotated_argument(a, z) * (0.5 / sqrt(abs(a)))
    return abs(z_tilde - 1.0)


@formula
def guess_cube_root(x: Number) -> tuple[Number, Number]:
    """Return a guess at the principal cube root, and Newton's correction to it, both as doubles."""
    guess = plain_exp(log(high(x), DOUBLE) / 3.0)
    residual = high(x - widened(guess) * guess * guess)
    return guess, residual / (3.0 * guess * guess)


@formula
def cube_root(x: Number) -> Number:
    guess, correction = guess_cube_root(x)
    return guess + correction


@formula
def wide_cube_root(x: Number) -> Number:
    """Return the cube root as a double-double, which needs the correction to second order."""
    guess, correction = guess_cube_root(x)
    return widened(guess) + (correction - correction * correction / guess)


class Variables(NamedTuple):
    """What the coefficient functions and the Airy functions depend on."""

    u: Number
    cube_root_u: Number
    z_tilde: Number
    offset: Number  # z̃ - 1
    radical: Number  # √(z̃²-1)
    xi: Number  # ξ, a double-double
    x: Number  # X, a double-double
    root_x: Number  # √X
    phi: Number  # φ = (ζ/(z̃²-1))^¼


@formula
def variables_at(a: Number, z: Number) -> Variables:
    """Compute the variables in double-double, since uξ becomes an exponent, and round most."""
    u = 2.0 * abs(a)
    z_tilde = rotated_argument(a, z) * (1.0 / sqrt(widened(2.0 * u)))
    offset = z_tilde - 1.0
    root_minus = sqrt(offset)
    root_plus = sqrt(z_tilde + 1.0)
    radical = root_minus * root_plus
    xi = scaled_by(z_tilde * radical - log(z_tilde + radical, DOUBLE_DOUBLE), 0.5)

    # X comes from k = √X / √(z̃-1), which is analytic at the turning point, and whose cube stays
    # clear of the cut. That cube is u (ζ/(z̃-1))^1.5 = u √2 (1 + 3(z̃-1)/20 + …).
    by_taylor = (offset * (widened(3.0) / 20.0) + 1.0) * constant(exact().sqrt(2))
    is_at_turning_point = abs(high(offset)) < AT_TURNING_POINT
    by_xi = xi * 1.5 / (offset * root_minus)
    k = wide_cube_root(where(is_at_turning_point, by_taylor, by_xi) * u)

    cube_root_u = cube_root(u)
    phi = sqrt(high(k) / high(root_plus) / cube_root_u)
    return Variables(
        u=u,
        cube_root_u=cube_root_u,
        z_tilde=high(z_tilde),
        offset=high(offset),
        radical=high(radical),
        xi=xi,
        x=offset * k * k,
        root_x=high(root_minus * k),
        phi=phi,
    )


# U and its error.


class Coefficient(NamedTuple):
    """𝓐 or 𝓑, with its absolute errors."""

    value: Number
    truncation: Number
    rounding: Number


@formula
def log_prefactor(a: Number, log_of_gamma: Number) -> Number:
    """Return the logarithm of the factor before the bracket, given log Γ(u/2+½)."""
    mp = exact()
    u = 2.0 * abs(a)
    twelfth = mp.mpf(1) / 12
    for_negative = scaled_by(log_of_gamma, 0.5) + constant(mp.log(mp.root(4 * mp.pi, 4)))
    phase = pi() * (constant(twelfth) + 0.25 * u)
    for_positive = constant(mp.log(2 * mp.pi**0.75)) - scaled_by(log_of_gamma, 0.5) + times_i(phase)
    for_either = where(a > 0.0, for_positive, for_negative)
    return for_either - log(widened(u), DOUBLE) * constant(twelfth)


@formula
def bracket_truncation(
    variables: Variables, ai: Airy, a_function: Coefficient, b_function: Coefficient
) -> Number:
    """Return the absolute error that truncating 𝓐 and 𝓑 causes in Ai 𝓐 + Ai' 𝓑."""
    exponential = plain_exp(-math.pi / 2 * variables.u)
    other_turning_point = BEYOND_ALL_ORDERS * exponential * abs(a_function.value)
    a_truncation = a_function.truncation + other_turning_point
    b_truncation = b_function.truncation + other_turning_point / variables.cube_root_u
    return abs(ai.value) * a_truncation + abs(ai.slope) * b_truncation


@formula
def product_rounding(airy_value: Number, airy_error: Number, coefficient: Coefficient) -> Number:
    """Return the absolute rounding error of Ai 𝓐, or of Ai' 𝓑."""
    size = abs(coefficient.value)
    coefficient_error = coefficient.rounding + PRODUCT_ROUNDINGS * EPSILON * size
    return abs(airy_value) * coefficient_error + size * airy_error


@routine
def store_u(
    batch: pcfu.Batch,
    at: LaneIndices,
    variables: Variables,
    a_function: Coefficient,
    b_function: Coefficient,
    work: Number,
) -> None:
    """Compute U from 𝓐 and 𝓑, and store it with its error and its details."""
    a = batch.a[at]
    u = variables.u
    is_positive = a > 0.0

    # For a > 0, X turns by ω. Then √X turns by exp(-πi/3) = -conj(ω), and η = uξ changes its sign.
    omega = cispi(widened(-2.0) / 3.0, DOUBLE_DOUBLE)
    x = where(is_positive, variables.x * omega, variables.x)
    root_x = where(is_positive, variables.root_x * -high(conj(omega)), variables.root_x)
    eta = variables.xi * u
    eta = where(is_positive, -eta, eta)
    b_value = where(is_positive, high(omega * b_function.value), b_function.value)
    rotated_b = Coefficient(b_value, b_function.truncation, b_function.rounding)

    log_of_gamma, gamma_error = log_gamma(widened(abs(a)) + 0.5, DOUBLE_DOUBLE)
    eta_error = XI_ROUNDINGS * roundoff(DOUBLE_DOUBLE) * (u + 1.5 * abs(high(eta)))
    ai = airy(x, root_x, eta, eta_error, log_factor=log_prefactor(a, log_of_gamma))
    value = a_function.value * ai.value + rotated_b.value * ai.slope

    size = abs(value)
    truncation = bracket_truncation(variables, ai, a_function, rotated_b) / size
    a_rounding = product_rounding(ai.value, ai.value_error, a_function)
    b_rounding = product_rounding(ai.slope, ai.slope_error, rotated_b)
    bracket_rounding = (a_rounding + b_rounding) / size
    rounding = bracket_rounding + ai.shared_error + gamma_error + log_error(DOUBLE)

    mantissa = where(is_positive, conj(value), value)
    store(batch.values, at, (mantissa, ai.exponent, truncation + rounding), DOUBLE)
    store_details(batch.details, at, (work, truncation, rounding))
