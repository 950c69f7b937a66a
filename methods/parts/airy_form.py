"""U from its coefficient functions 𝓐 and 𝓑 (Dunster, Gil and Segura, section 2.1). With u = 2|a|,

    U(-u/2, √(2u) z̃)   = π^¼ u^(-1/12) √(2Γ(u/2+½)) [Ai(X) 𝓐 + Ai'(X) 𝓑],    X = u^⅔ ζ
    U(u/2, -i√(2u) z̃)  = 2π^¾ u^(-1/12) exp((3u+1)πi/12) / √Γ(u/2+½) [Ai(ωX) 𝓐 + ω Ai'(ωX) 𝓑]

where ω = exp(-2πi/3) and ⅔ζ^1.5 = ξ = ½ z̃ √(z̃²-1) - ½ log(z̃ + √(z̃²-1)). The second line gives conj U(a, z)
for a > 0, so z̃ is in the first quadrant for both signs. Every root is taken from √(z̃-1) and √(z̃+1).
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

from ..coefficients import NODES, TERMS, airy_contour
from .airy import airy

SMALLEST_ORDER = 10.0  # the paper's: there the expansions are good to 1e-15
REACH = 1e-13  # of the last term, by which fewer terms need a larger order
LARGE_ORDER = 20.0  # the paper's border, from which any number of terms may try: the estimate says how it fared
LARGEST_ORDER, LARGEST_ARGUMENT = 1e14, 1e7  # beyond them double-double no longer holds uξ to 1e-16
AT_TURNING_POINT = 1e-9  # |z̃-1| below which ξ has cancelled, and ζ is its first two terms
# Of exp(-πu/2), the share of the other turning point, which no term shows: 0.04 at z̃ = 0, where it is largest.
BEYOND_ALL_ORDERS = 0.1
XI_ROUNDINGS = 16.0  # in double-double, from z̃ through ξ and X back to η
SUM_ROUNDINGS = 2.0  # of each product in Ai 𝓐 + Ai' 𝓑, with its share of the sum


class Variables(NamedTuple):
    """What the coefficient functions depend on. X and ξ are double-doubles."""

    u: Number
    cube_root: Number  # of u
    scaled: Number  # z̃
    offset: Number  # z̃ - 1
    radical: Number  # √(z̃²-1)
    xi: Number
    x: Number
    root: Number  # √X
    factor: Number  # (ζ/(z̃²-1))^¼


class Coefficient(NamedTuple):
    """𝓐 or 𝓑, with its absolute errors."""

    value: Number
    truncation: Number
    rounding: Number


@cache
def smallest_order(terms: int) -> float:
    s = min(terms, TERMS)
    return float(
        np.clip(
            (airy_contour(s, NODES).largest[s] / REACH) ** (0.5 / s) / 2,
            SMALLEST_ORDER,
            LARGE_ORDER,
        )
    )


@routine
def in_range(point: Any, smallest: float) -> bool:
    return smallest <= abs(point.a.real) < LARGEST_ORDER and modulus(point.z) < LARGEST_ARGUMENT  # type: ignore[no-any-return]


@formula
def turned(a: Number, z: Number) -> Number:
    """Return √(2u) z̃."""
    return where(a > 0.0, times_i(conj(z)), z)


@formula
def distance_to_turning_point(a: Number, z: Number) -> Number:
    """Return |z̃ - 1|."""
    return abs(turned(a, z) * (0.5 / sqrt(abs(a))) - 1.0)


@formula
def cube_root_of(u: Number) -> Number:
    guess = plain_exp(log(u, DOUBLE) / 3.0)
    return guess + high(u - widened(guess) * guess * guess) / (3.0 * guess * guess)


@formula
def variables_at(a: Number, z: Number) -> Variables:
    u = 2.0 * abs(a)
    scaled = turned(a, z) * (1.0 / sqrt(widened(2.0 * u)))
    offset = scaled - 1.0
    p, q = sqrt(offset), sqrt(scaled + 1.0)
    radical = p * q
    xi = scaled_by(scaled * radical - log(scaled + radical, DOUBLE_DOUBLE), 0.5)
    # k = √X / √(z̃-1) is analytic at the turning point, and its cube stays clear of the cut.
    there = (offset * (widened(3.0) / 20.0) + 1.0) * constant(exact().sqrt(2))
    cube = where(abs(high(offset)) < AT_TURNING_POINT, there, xi * 1.5 / (offset * p)) * u
    guess = plain_exp(log(high(cube), DOUBLE) / 3.0)
    correction = high(cube - widened(guess) * guess * guess) / (3.0 * guess * guess)
    k = widened(guess) + (correction - correction * correction / guess)
    cube_root = cube_root_of(u)
    factor = sqrt(high(k) / high(q) / cube_root)
    return Variables(
        u,
        cube_root,
        high(scaled),
        high(offset),
        high(radical),
        xi,
        offset * k * k,
        high(p * k),
        factor,
    )


@formula
def log_prefactor(a: Number, log_of_gamma: Number) -> Number:
    mp, u = exact(), 2.0 * abs(a)
    for_negative = scaled_by(log_of_gamma, 0.5) + constant(mp.log(mp.root(4 * mp.pi, 4)))
    phase = pi() * (constant(mp.mpf(1) / 12) + 0.25 * u)
    for_positive = constant(mp.log(2 * mp.pi**0.75)) - scaled_by(log_of_gamma, 0.5) + times_i(phase)
    return where(a > 0.0, for_positive, for_negative) - log(widened(u), DOUBLE) * constant(
        mp.mpf(1) / 12
    )


@routine
def assemble(
    batch: pcfu.Batch, at: Any, there: Variables, p: Coefficient, q: Coefficient, work: Number
) -> None:
    """Store U, given 𝓐 and 𝓑 as p and q."""
    a, u = batch.a[at], there.u
    omega, eta = cispi(widened(-2.0) / 3.0, DOUBLE_DOUBLE), there.xi * u
    rotated = there.x * omega, there.root * -high(conj(omega)), -eta, high(omega * q.value)
    x, root, eta, q_value = where(a > 0.0, rotated, (there.x, there.root, eta, q.value))
    log_of_gamma, gamma_error = log_gamma(widened(abs(a)) + 0.5, DOUBLE_DOUBLE)
    uncertainty = XI_ROUNDINGS * roundoff(DOUBLE_DOUBLE) * (u + 1.5 * abs(high(eta)))
    ai = airy(x, root, eta, uncertainty, log_prefactor(a, log_of_gamma))
    value = p.value * ai.value + q_value * ai.slope
    unseen = BEYOND_ALL_ORDERS * plain_exp(-math.pi / 2 * u) * abs(p.value)
    truncation = abs(ai.value) * (p.truncation + unseen) + abs(ai.slope) * (
        q.truncation + unseen / there.cube_root
    )
    rounding = (
        abs(ai.value) * (p.rounding + SUM_ROUNDINGS * EPSILON * abs(p.value))
        + abs(p.value) * ai.value_error
    )
    rounding += (
        abs(ai.slope) * (q.rounding + SUM_ROUNDINGS * EPSILON * abs(q_value))
        + abs(q_value) * ai.slope_error
    )
    truncation, rounding = (
        truncation / abs(value),
        rounding / abs(value) + ai.error + gamma_error + log_error(DOUBLE),
    )
    store(
        batch.values,
        at,
        (where(a > 0.0, conj(value), value), ai.exponent, truncation + rounding),
        DOUBLE,
    )
    store_details(batch.details, at, (work, truncation, rounding))
