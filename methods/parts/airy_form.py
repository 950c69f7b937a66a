"""U from its coefficient functions 𝓐 and 𝓑 (Dunster, Gil and Segura, section 2.1). With u = 2|a|,

    U(-u/2, √(2u) z̃)   = π^¼ u^(-1/12) √(2Γ(u/2+½)) [Ai(X) 𝓐 + Ai'(X) 𝓑],    X = u^⅔ ζ
    U(u/2, -i√(2u) z̃)  = 2π^¾ u^(-1/12) exp((3u+1)πi/12) / √Γ(u/2+½) [Ai(ωX) 𝓐 + ω Ai'(ωX) 𝓑]

where ω = exp(-2πi/3) and ⅔ζ^1.5 = ξ = ½ z̃ √(z̃²-1) - ½ log(z̃ + √(z̃²-1)). The second line gives conj U(a, z)
for a > 0, so z̃ is in the first quadrant for both signs. Every root is taken from √(z̃-1) and √(z̃+1).
"""

import math
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Scaled,
    cispi,
    conj,
    exp_i_pi,
    high,
    kernel,
    log,
    product,
    reciprocal_gamma,
    roundoff,
    scaled_by,
    sqrt,
    times,
    times_i,
    widened,
)
from pcfu.contracts import Array

from ..coefficients import NODES, TERMS, airy_contour
from .airy import airy_sum

SMALLEST_ORDER = 10.0  # the paper's: there the expansions are good to 1e-15
REACH = 1e-13  # of the last term, by which fewer terms need a larger order
LARGE_ORDER = 20.0  # the paper's border, from which any number of terms may try: the estimate says how it fared
LARGEST_ORDER, LARGEST_ARGUMENT = 1e14, 1e7  # beyond them double-double no longer holds uξ to 1e-16
AT_TURNING_POINT = 1e-9  # |z̃-1| below which ξ has cancelled, and ζ is its first two terms
# Of exp(-πu/2), the share of the other turning point, which no term shows: 0.04 at z̃ = 0, where it is largest.
BEYOND_ALL_ORDERS = 0.1
XI_ROUNDINGS = 16.0  # in double-double, from z̃ through ξ and X back to η
PREFACTOR_ROUNDINGS = 6.0  # five roots and their products


class Variables(NamedTuple):
    """What the coefficient functions depend on, as arrays. The last is the second double of X."""

    u: Array
    offset: Array  # z̃ - 1
    xi: Array
    root: Array  # √X
    factor: Array  # (ζ/(z̃²-1))^¼
    x: Array
    x_low: Array


def in_range(points: pcfu.Points, terms: int) -> Array:
    s = min(terms, TERMS)
    smallest: float = np.clip((airy_contour(s, NODES).largest[s] / REACH) ** (0.5 / s) / 2, SMALLEST_ORDER, LARGE_ORDER)
    return (abs(points.a) >= smallest) & (abs(points.a) < LARGEST_ORDER) & (abs(points.z) < LARGEST_ARGUMENT)


def distance_to_turning_point(points: pcfu.Points) -> Array:
    """Return |z̃ - 1|."""
    return abs(np.where(points.a > 0, 1j * points.z.conj(), points.z) / np.sqrt(4 * abs(points.a)) - 1)


def variables_at(points: pcfu.Points) -> Variables:
    return Variables(2 * abs(points.a), *turning_point_variables(points.a, points.z))


@kernel
def turning_point_variables(a: Array, z: Array) -> Array:
    table = np.empty((6, len(z)), np.complex128)
    for i in range(len(z)):
        u = 2 * abs(a[i])
        scaled = (times_i(conj(z[i])) if a[i] > 0 else z[i]) / sqrt(widened(2 * u))
        offset = scaled - 1.0
        p, q = sqrt(offset), sqrt(scaled + 1.0)
        xi = scaled_by(scaled * p * q - log(scaled + p * q, DOUBLE_DOUBLE), 0.5)
        # k = √X / √(z̃-1) is analytic at the turning point, and its cube stays clear of the cut.
        if abs(high(offset)) < AT_TURNING_POINT:
            cube = sqrt(widened(2.0)) * u * (offset * (3 / 20) + 1.0)
        else:
            cube = xi * u * 1.5 / (offset * p)
        k = widened(high(cube) ** (1 / 3))
        k = k + high(cube - k * k * k) / (3 * high(k * k))
        x = offset * k * k
        table[0, i], table[1, i], table[2, i] = high(offset), high(xi), high(p * k)
        table[3, i], table[4, i], table[5, i] = sqrt(high(k / q) / np.cbrt(u)), high(x), high(x - high(x))
    return table


def assembled(points: pcfu.Points, variables: Variables, functions: Array, errors: Array) -> pcfu.Approximation:
    """Return U, given the rows 𝓐 and 𝓑 and their absolute errors."""
    value, exponent, error = assemble(points.a, variables.x, variables.x_low, functions, errors)
    return pcfu.Approximation(value, error, exponent)


@kernel
def prefactor(a: float) -> Scaled:
    u = 2 * abs(a)
    mantissa, exponent, error = reciprocal_gamma(widened(abs(a)) + 0.5, DOUBLE_DOUBLE)
    half = np.rint(exponent / 2)
    root = math.sqrt(high(mantissa) * 2 ** (exponent - 2 * half))
    power, error = math.pi**0.25 / np.cbrt(math.sqrt(math.sqrt(u))), error / 2 + PREFACTOR_ROUNDINGS * EPSILON
    if a < 0:
        return complex(power * math.sqrt(2) / root), -half, error
    phase = exp_i_pi(widened(1.0) / 12.0 + u / 4, DOUBLE)
    return times((phase[0], half, phase[2]), 2 * math.sqrt(math.pi) * power * root, error)


@kernel
def assemble(a: Array, x: Array, x_low: Array, functions: Array, errors: Array) -> Any:
    value, exponent, error = np.empty(len(a), np.complex128), np.empty(len(a)), np.empty(len(a))
    omega = cispi(widened(-2.0) / 3.0, DOUBLE_DOUBLE)
    for i in range(len(a)):
        u, argument, p, q = 2 * abs(a[i]), widened(x[i]) + x_low[i], functions[0, i], functions[1, i]
        if a[i] > 0:
            argument, q = argument * omega, high(omega * q)
        unseen = BEYOND_ALL_ORDERS * math.exp(-math.pi * u / 2) * abs(p)
        uncertainty = XI_ROUNDINGS * roundoff(DOUBLE_DOUBLE) * (u + abs(x[i]) ** 1.5)
        bracket = airy_sum(argument, p, q, errors[0, i] + unseen, errors[1, i] + unseen / np.cbrt(u), uncertainty)
        mantissa, exponent[i], error[i] = product(prefactor(a[i]), bracket, DOUBLE)
        value[i] = conj(mantissa) if a[i] > 0 else mantissa
    return value, exponent, error
