"""The contribution of one saddle point to U, when either a or z is large (compare DLMF 12.10(vi)).

With r = ±√(z²+4a), t = (z+r)/2, m = t - z = a/t, β = z/r and v = 1/(2rt):

    log U ~ m²/2 - z²/4 - a log t - ½ log r + Σ_{s≥1} v^s g_s(β)
    U(a-1, z) / U(a, z) ~ t - Σ_{s≥0} q_s(β) / r^(2s+1)

`coefficients.saddle` derives g_s and q_s. The large terms are stationary in t, so only their products and the
logarithm need double-double. Where the expansion holds, term s is about s!/(2π K^(s+1)) at most, K being the
`depth` below. The truncation error is estimated from the last terms as computed.
"""

import math
from typing import Any, NamedTuple

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    Precision,
    Scaled,
    binade,
    conj,
    exp,
    formula,
    fused,
    high,
    imag,
    is_complex,
    joined,
    larger,
    like,
    log,
    log_error,
    nearest_whole,
    power_of_two,
    real,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    times,
    to_precision,
    where,
    widened,
)

from ..coefficients import stored

G, G_LOW, Q, Q_LOW = (stored("saddle", name) for name in ("g", "g_low", "q", "q_low"))

TERMS, MOST_TERMS = (
    12,
    24,
)  # for each precision: they trade against steps of the recurrence, and the cost is flat here
DEPTH_PER_NAT = 1.5  # so that exp(-K), which no term shows, is far below the tolerance
# The expansion holds where |r²|³ ≥ K² (NEAR_ORIGIN |r²| + NEAR_TURNING_POINT |z²|): fitted to the size of its terms.
NEAR_ORIGIN, NEAR_TURNING_POINT = 1.6, 10.0
# It holds sooner around β = 1, where z² and r² are aligned and the turning points are further off. Fitted likewise.
ALIGNED, ALIGNED_UP_TO = 6.0, 1.25
ROOT_ROUNDINGS = 3.0  # r², two square roots, a division and a product
WIDE_TERMS = 10  # that need double-double: the next is below 1e-16
TAIL_ROUNDINGS = 4.0  # of that next term, summed in absolute value
ABREAST = 3  # polynomials: as many as the registers hold
SMALLEST_ORDER = 1e-150  # below it the order has no say in which saddle leads


class Goal(NamedTuple):
    tolerance: float
    depth: float  # K
    decisive: float  # the lead past which the lesser of two saddles is negligible


def goal_for(tolerance: float, terms: int) -> Goal:
    nats = -math.log(tolerance)
    depth = (math.factorial(terms) / (2 * math.pi * tolerance)) ** (1 / (terms + 1))
    return Goal(tolerance, max(depth, DEPTH_PER_NAT * nats), nats + math.log(4))


@formula
def holds(r_squared: Number, z: Number, depth: Number) -> Number:
    size, z_size = abs(r_squared), squared_modulus(z)
    alignment = larger(real(z * z * conj(r_squared)), 0.0) / larger(size, ALIGNED_UP_TO * z_size)
    needed = (
        depth * depth * (NEAR_ORIGIN * size + NEAR_TURNING_POINT * z_size - ALIGNED * alignment)
    )
    return size * size * size > needed


@formula
def failing_radius(z: Number, depth: Number) -> Number:
    """Return the |r²| from which the expansion holds, or a little more: Newton's steps from above."""
    linear, constant = (
        NEAR_ORIGIN * depth * depth,
        NEAR_TURNING_POINT * depth * depth * squared_modulus(z),
    )
    radius = sqrt(linear) + power_of_two(nearest_whole(binade(constant) * (1 / 3) + 0.7))
    for _ in range(4):
        radius = fused(radius * radius, 2.0 * radius, constant) / fused(
            3.0 * radius, radius, -linear
        )
    return radius


@formula
def saddle_point(a: Number, z: Number, r: Number) -> tuple[Number, Number]:
    """Return t and m = t - z as double-doubles, the smaller one by division, so that neither cancels."""
    t_is_larger = real(z * conj(high(r))) >= 0.0
    smaller = widened(a / scaled_by(r + where(t_is_larger, z, -z), 0.5))
    other = smaller + where(t_is_larger, z, -z)
    return where(t_is_larger, (other, smaller), (smaller, other))  # type: ignore[no-any-return]


@formula
def lead(a: Number, z: Number, r: Number) -> Number:
    """Return the logarithm of the size of the saddle at -r over that at r, for z and r in the first quadrant."""
    if is_complex(a):
        t, m = saddle_point(a, z, r)
        return real(0.5 * z * r + a * (log(high(t), DOUBLE) - log(-high(m), DOUBLE)))
    return 0.5 * real(z * r) + a * log(
        0.25 * squared_modulus(z + r) / larger(abs(a), SMALLEST_ORDER), DOUBLE
    )


@formula
def horner_step(
    x: Number, first: Number, second: Number, coefficient: Number
) -> tuple[Number, Number]:
    """A complex x stays out of the loop: the polynomial is divided by (· - x)(· - x̄) (Knuth, TAOCP 4.6.4 (3))."""
    if is_complex(x):
        return fused(
            scaled_by(x.real, 2.0), first, fused(-squared_modulus(x), second, coefficient)
        ), first
    return fused(x, first, coefficient), second


@formula
def last_horner_step(x: Number, first: Number, second: Number, coefficient: Number) -> Number:
    return fused(
        x, first, fused(-squared_modulus(x), second, coefficient) if is_complex(x) else coefficient
    )


def polynomials(rows: list[Any], x: Number) -> list[Number]:
    """Write out real polynomials in doubles, as part of a formula. A few go abreast, so that none waits for itself."""
    values = []
    for start in range(0, len(rows), ABREAST):
        group = [row.tolist() for row in rows[start : start + ABREAST]]
        states = [(row[-1], 0.0) for row in group]
        for k in range(max(map(len, group)) - 2, 0, -1):
            pairs = zip(group, states, strict=True)
            states = [
                horner_step(x, *state, row[k]) if k < len(row) - 1 else state
                for row, state in pairs
            ]
        values += [
            last_horner_step(x, *state, row[0]) for row, state in zip(group, states, strict=True)
        ]
    return values


@routine
def wide_polynomial(
    highs: Any, lows: Any, s: int, degree: int, x: Number, precision: Precision
) -> Number:
    """Evaluate row s of a table in a loop, since double-double would be long to write out."""
    first, second = (
        like(joined(highs[s, degree], lows[s, degree], precision), real(x)),
        like(0.0, real(x)),
    )
    for k in range(degree - 1, 0, -1):
        first, second = horner_step(x, first, second, joined(highs[s, k], lows[s, k], precision))
    return last_horner_step(x, first, second, joined(highs[s, 0], lows[s, 0], precision))


def in_doubles(precision: Precision) -> range:
    """Return the terms that are small enough to be summed in doubles."""
    return range(WIDE_TERMS + 1, MOST_TERMS + 1) if len(precision) > 1 else range(1, TERMS + 1)


@formula
def series_tail(
    beta: Number, v: Number, power: Number, depth: Number, precision: Precision
) -> tuple[Number, Number]:
    """Return the terms of Σ v^s g_s(β) from the one with v^s = `power`, and their error."""
    terms, size = in_doubles(precision), abs(v)
    *earlier, previous, last = polynomials([G[s, : 2 * s + 1] for s in terms], beta)
    # The last term may vanish by chance, so the one before it is heard too.
    total, error = fused(v, last, previous), abs(last) * size + abs(previous) * (terms[-1] / depth)
    for g in reversed(earlier):
        total, error = fused(v, total, g), error * size
    if len(precision) > 1:
        error = (
            error
            + TAIL_ROUNDINGS
            * EPSILON
            * polynomials([abs(G[terms[0], : 2 * terms[0] + 1])], abs(beta))[0]
        )
    return power * total, abs(power) * error


@routine
def series(beta: Number, v: Number, goal: Goal, precision: Precision) -> tuple[Number, Number]:
    """Return Σ v^s g_s(β), and an estimate of its error."""
    power, head = v, like(0.0, v)
    if len(precision) > 1:
        for s in range(1, WIDE_TERMS + 1):
            head, power = (
                head + power * wide_polynomial(G, G_LOW, s, 2 * s, beta, precision),
                power * v,
            )
    tail, error = series_tail(high(beta), high(v), high(power), goal.depth, precision)
    return head + tail, error + goal.tolerance / 2


@formula
def exponential(
    a: Number,
    z: Number,
    t: Number,
    m: Number,
    scale: Number,
    rest: Number,
    error: Number,
    precision: Precision,
) -> Scaled:
    """Return exp(m²/2 + (scale - 1) z²/4 - a log t + rest), where `rest` has the absolute `error`."""
    gaussian, logarithm = scaled_by(widened(z) * z, (scale - 1) / 4), log(t, precision)
    exponent = gaussian + scaled_by(m * m, 0.5) + rest - a * logarithm
    sizes = abs(real(high(gaussian))) + abs(imag(high(gaussian))) + 2.0 * squared_modulus(high(m))
    sizes = sizes + abs(high(a)) * abs(high(logarithm))
    return exp(
        exponent,
        error + sizes * roundoff(DOUBLE_DOUBLE) + abs(high(a)) * log_error(precision),
        precision,
    )


@routine
def contribution(
    a: Number, z: Number, r: Number, scale: Number, goal: Goal, precision: Precision
) -> tuple[Scaled, Number, Number]:
    """Return the saddle's share of exp(scale z²/4) U(a, z), t, and the truncation within that share's error."""
    t, m = saddle_point(to_precision(a, precision), z, r)
    rest, truncation = series(z / r, 0.5 / (r * to_precision(t, precision)), goal, precision)
    value = exponential(a, z, t, m, scale, rest, truncation, precision)
    return (
        times(value, 1.0 / sqrt(r), ROOT_ROUNDINGS * roundoff(precision)),
        to_precision(t, precision),
        truncation,
    )


@formula
def ratio_tail(
    beta: Number, step: Number, power: Number, depth: Number, precision: Precision
) -> tuple[Number, Number]:
    """Return the terms of Σ q_s(β) / r^(2s+1) from the one with 1/r^(2s+1) = `power`, and their error."""
    terms, size = in_doubles(precision), abs(step)
    in_squares = polynomials([Q[s, : (s + 3) // 2] for s in terms], beta * beta)
    *earlier, previous, last = (
        q if s % 2 else q * beta for s, q in zip(terms, in_squares, strict=True)
    )
    # The last term vanishes at z = 0, so the one before it is heard too.
    total, error = (
        fused(step, last, previous),
        abs(last) * size + abs(previous) * (terms[-1] / depth),
    )
    for q in reversed(earlier):
        total, error = fused(step, total, q), error * size
    return power * total, abs(power) * error


@routine
def lowering_ratio(
    z: Number, r: Number, t: Number, goal: Goal, precision: Precision
) -> tuple[Number, Number]:
    """Return U(a-1, z) / U(a, z) and its absolute truncation error. q_s is a polynomial in β², times β if s is even."""
    power = 1.0 / r
    beta, step = z * power, power * power
    head, power = scaled_by(beta * power, -0.5), power * step
    if len(precision) > 1:
        square = beta * beta
        for s in range(1, WIDE_TERMS + 1):
            term = power * wide_polynomial(Q, Q_LOW, s, (s + 1) // 2, square, precision)
            head, power = head + (term if s % 2 else term * beta), power * step
    tail, truncation = ratio_tail(high(beta), high(step), high(power), goal.depth, precision)
    return t - (head + tail), truncation
