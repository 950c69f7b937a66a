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

from ..arithmetic import (
    LANES,
    Columns,
    Number,
    Precision,
    Scaled,
    any_lane,
    conj,
    exp_i_pi,
    formula,
    imag,
    is_zero,
    lanes_from,
    like,
    load,
    normalized,
    pi,
    product,
    reciprocal_gamma,
    roundoff,
    routine,
    scaled_by,
    sin_pi,
    sqrt,
    store,
    times,
    times_i,
    to_precision,
    total,
    weighted,
    where,
    widened,
)
from ..compiled import Wanted
from ..contracts import Array


@formula
def is_below(a: Number, z: Number) -> Number:
    """Tell where to reflect. On the real axis, take the side on which the recurrence in a is stable."""
    return (z.imag < 0.0) | ((z.imag == 0.0) & (where(z.real < 0.0, -imag(a), imag(a)) < 0.0))


@formula
def conj_where(condition: Number, x: Number) -> Number:
    return where(condition, conj(x), x)


@formula
def first_term(a: Number, z: Number) -> tuple[Number, Number]:
    """Return the order and the first-quadrant argument of the term with c₁."""
    return conj_where(z.real < 0.0, conj_where(is_below(a, z), a)), times_i(abs(z.imag)) + abs(
        z.real
    )


@formula
def second_term(a: Number, z: Number) -> tuple[Number, Number]:
    """Return those of the term with c₂, given those of the first. Its `a_low` and its scale change sign."""
    return -conj(a), times_i(conj(z))


@routine
def coefficients(
    a: Number, gamma: Scaled, left: Number, is_v: bool, precision: Precision
) -> tuple[Scaled, Scaled]:
    """Return c₁ and c₂, where `gamma` is 1/Γ(½-a) for V and 1/Γ(½+a) for U."""
    root_two_pi, rounding = sqrt(scaled_by(pi(), 2.0)), roundoff(precision)
    turn = exp_i_pi(scaled_by(0.25 - scaled_by(a, 0.5), where(left, 1.0, -1.0)), precision)
    half_turn = exp_i_pi(-a, precision)
    if is_v:
        first = product(gamma, where(left, half_turn, (1j, 0.0, 0.0)), precision)
        second = product(turn, where(left, sin_pi(a, precision), (1.0, 0.0, 0.0)), precision)
        return first, times(second, to_precision(2.0 / root_two_pi, precision), rounding)
    phase, exponent, error = half_turn
    second = times(product(turn, gamma, precision), to_precision(root_two_pi, precision), rounding)
    return (-times_i(phase), exponent, error), second


@formula
def is_absent(term: Scaled) -> Number:
    mantissa, _, error = term
    return is_zero(mantissa) & (error == 0.0)


@formula
def share(coefficient: Scaled, term: Scaled, conjugate: Number, precision: Precision) -> Scaled:
    mantissa, exponent, error = term
    part = weighted(coefficient, (conj_where(conjugate, mantissa), exponent, error), precision)
    return normalized(where(is_absent(term), (0.0, 0.0, 0.0), part))


@routine
def combine(
    a: Array,
    a_low: Array,
    z: Array,
    paired: Array,
    is_v: bool,
    terms: Columns,
    wanted: Wanted,
    precision: Precision,
) -> None:
    """Overwrite each first term with the point's value, and each second term's exponent with its lead in bits.

    `terms` has an equal stretch for each of `wanted`: the first terms, then the second terms of `paired`.
    A term that is zero with no error is left out.
    """
    n, stretch = len(z), len(terms.error) // (wanted.values + wanted.slopes)
    zeros = like(0.0, a_low[lanes_from(0, n, precision)])
    known_order = like(math.nan, widened(a[0] + zeros))
    gamma = like(1.0, to_precision(known_order, precision)), zeros, zeros
    for start in range(0, len(paired), LANES // len(precision)):
        listed = lanes_from(start, len(paired), precision)
        at = paired[listed]
        order, left = (
            widened(conj_where(is_below(a[at], z[at]), a[at])) + a_low[at],
            z[at].real < 0.0,
        )
        needed = is_v
        for offset in range(0, len(terms.error), stretch):
            needed |= any_lane(~is_absent(load(terms, listed + (offset + n), precision)))
        if needed and any_lane(
            ~is_zero(order - known_order)
        ):  # a call often has one order for all its points
            gamma, known_order = (
                reciprocal_gamma(scaled_by(order, -1.0 if is_v else 1.0) + 0.5, precision),
                order,
            )
        first_coefficient, second_coefficient = coefficients(order, gamma, left, is_v, precision)
        for offset in range(0, len(terms.error), stretch):
            first_at, second_at = at + offset, listed + (offset + n)
            u, u_exponent, u_error = share(
                first_coefficient, load(terms, first_at, precision), left, precision
            )
            v, v_exponent, v_error = share(
                second_coefficient, load(terms, second_at, precision), ~left, precision
            )
            if offset > 0 or not wanted.values:  # the chain rule
                u, v = where(left, -u, u), -times_i(v)
            store(
                terms,
                first_at,
                total((u, u_exponent, u_error), (v, v_exponent, v_error), precision),
                precision,
            )
            lead = where(is_zero(u), math.inf, v_exponent - u_exponent)
            terms.exponent[second_at] = where(is_zero(v), -math.inf, lead)
    for offset in range(0, len(terms.error), stretch):
        for i in range(n):
            sign, k = where(is_below(a[i], z[i]), -1.0, 1.0), offset + i
            terms.mantissa[k] = complex(terms.mantissa[k].real, sign * terms.mantissa[k].imag)
            if len(precision) > 1:
                terms.low[k] = complex(terms.low[k].real, sign * terms.low[k].imag)
