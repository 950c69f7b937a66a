"""From any z to the first quadrant and back, for U and V.

Schwarz reflection, U(a, z̄) = conj U(ā, z), reaches the upper half-plane. There

    f(a, z) = c₁ U(a, ±z) + c₂ U(-a, -iz),    ±z in the right half-plane,

                   c₁                  c₂
    U, Re z < 0    exp(-iπ(a+½))       √(2π) exp(iπ(¼-a/2)) / Γ(½+a)         DLMF 12.2.19
    V, Re z ≥ 0    i / Γ(½-a)          √(2/π) exp(iπ(a/2-¼))                 DLMF 12.2.20
    V, Re z < 0    exp(-iπa) / Γ(½-a)  √(2/π) exp(iπ(¼-a/2)) sin πa          both

and Schwarz reflection brings both terms into the first quadrant. The coefficients are computed from the exact
order, so they vanish exactly where they should.
"""

import math
from typing import Any

import numpy as np

from ..arithmetic import (
    DOUBLE_DOUBLE,
    LANES,
    Columns,
    Number,
    Precision,
    Scaled,
    conj,
    exp_i_pi,
    formula,
    high,
    imag,
    indices_where,
    kernel,
    lanes_from,
    load,
    normalized,
    pi,
    product,
    real,
    reciprocal_gamma,
    routine,
    scaled_by,
    sin_pi,
    sqrt,
    store,
    times,
    times_i,
    to_precision,
    total,
    where,
    widened,
)
from ..contracts import Array

Terms = tuple[Array, Array, Array]  # a, a_low and z: a first term for every point, then the second terms


@formula
def is_below(a: Number, z: Number) -> Number:
    """Tell where to reflect. On the real axis, take the side on which the recurrence in a is stable."""
    return (z.imag < 0.0) | ((z.imag == 0.0) & (where(z.real < 0.0, -imag(a), imag(a)) < 0.0))


@formula
def conj_where(condition: Number, x: Number) -> Number:
    return where(condition, conj(x), x)


@formula
def first_order(a: Number, z: Number) -> Number:
    return conj_where(z.real < 0.0, conj_where(is_below(a, z), a))


@kernel
def needs_two_terms(z: Array, is_v: bool) -> Array:
    flags = np.empty(len(z))
    for i in range(len(z)):
        flags[i] = is_v | (z[i].real < 0.0)
    return indices_where(flags)  # type: ignore[no-any-return]


@kernel
def split(a: Array, a_low: Array, z: Array, paired: Array) -> Terms:
    """Return the first-quadrant terms. The points listed in `paired` have a second one."""
    n, size = len(z), len(z) + len(paired)
    term_a, term_low, term_z = np.empty(size, a.dtype), np.empty(size), np.empty(size, np.complex128)
    for i in range(n):
        term_a[i], term_low[i], term_z[i] = first_order(a[i], z[i]), a_low[i], complex(abs(z[i].real), abs(z[i].imag))
    for k in range(len(paired)):
        i = paired[k]
        term_a[n + k], term_low[n + k], term_z[n + k] = -conj(term_a[i]), -a_low[i], times_i(conj(term_z[i]))
    return term_a, term_low, term_z


@routine
def coefficients(a: Number, left: Number, is_v: bool, precision: Precision) -> tuple[Scaled, Scaled]:
    root_two_pi = sqrt(scaled_by(pi(), 2.0))
    gamma = reciprocal_gamma(scaled_by(a, -1.0 if is_v else 1.0) + 0.5, precision)
    turn = exp_i_pi(scaled_by(0.25 - scaled_by(a, 0.5), where(left, 1.0, -1.0)), precision)
    half_turn = exp_i_pi(-a, precision)
    if is_v:
        first = product(gamma, where(left, half_turn, (1j, 0.0, 0.0)), precision)
        second = product(turn, where(left, sin_pi(a, precision), (1.0, 0.0, 0.0)), precision)
        return first, times(second, to_precision(2.0 / root_two_pi, precision), precision[-1])
    second = times(product(turn, gamma, precision), to_precision(root_two_pi, precision), precision[-1])
    return (-times_i(half_turn[0]), half_turn[1], half_turn[2]), second


@formula
def weighted(coefficient: Scaled, term: Scaled, precision: Precision) -> Scaled:
    """Multiply. A coefficient of zero removes its term, even one that could not be computed."""
    vanishes = abs(high(coefficient[0])) == 0.0
    return where(vanishes, (0.0, 0.0, 0.0), product(coefficient, term, precision))  # type: ignore[no-any-return]


@kernel
def combine(
    a: Array, a_low: Array, z: Array, paired: Array, is_v: bool, derivative: bool, terms: Columns, precision: Any
) -> None:
    """Overwrite each first term with the point's value, and each second term's exponent with its lead in bits."""
    n = len(z)
    for start in range(0, len(paired), LANES):
        at, second_at = paired[lanes_from(start, len(paired))], lanes_from(n + start, n + len(paired))
        order, left = widened(conj_where(is_below(a[at], z[at]), a[at])) + a_low[at], z[at].real < 0.0
        first_coefficient, second_coefficient = coefficients(order, left, is_v, precision)
        u, v = load(terms, at, precision), load(terms, second_at, precision)
        first, second = conj_where(left, u[0]), conj_where(~left, v[0])
        if derivative:
            first, second = where(left, -first, first), -times_i(second)
        u = normalized(weighted(first_coefficient, (first, u[1], u[2]), precision))
        v = normalized(weighted(second_coefficient, (second, v[1], v[2]), precision))
        store(terms, at, total(u, v, precision), precision)
        terms[1][second_at] = where(abs(high(v[0])) == 0.0, -math.inf, v[1] - u[1])
    for i in range(n):
        sign = where(is_below(a[i], z[i]), -1.0, 1.0)
        terms[0][i] = complex(real(terms[0][i]), sign * terms[0][i].imag)
        if len(precision) == len(DOUBLE_DOUBLE):
            terms[3][i] = complex(real(terms[3][i]), sign * terms[3][i].imag)
