"""The contribution of one saddle point to U, when either a or z is large (compare DLMF 12.10(vi)).

With r = ±√(z²+4a), t = (z+r)/2, m = t - z = a/t, β = z/r and v = 1/(2rt):

    log U ~ m²/2 - z²/4 - a log t - ½ log r + Σ_{s≥1} v^s g_s(β)
    U(a-1, z) / U(a, z) ~ t - Σ_{s≥0} q_s(β) / r^(2s+1)

`coefficients.saddle` derives g_s and q_s. The large terms are stationary in t, so only their products and the
logarithm need double-double. Where the expansion holds, term s is about s!/(2π K^(s+1)) at most, K being the
`depth` below. The truncation error is estimated from the last terms as computed.
"""

import math
from functools import lru_cache
from typing import Any

from pcfu.arithmetic import (
    DOUBLE_DOUBLE,
    Number,
    Precision,
    Scaled,
    binade,
    exp,
    formula,
    fused,
    high,
    joined,
    like,
    log,
    log_error,
    nearest_whole,
    power_of_two,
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

DEPTH_PER_NAT = 1.87  # trades terms of the series against steps of the recurrence; the cost is flat around it
# The expansion holds where |r²|³ ≥ K² (NEAR_ORIGIN |r²| + NEAR_TURNING_POINT |z²|): fitted to the size of its terms.
NEAR_ORIGIN, NEAR_TURNING_POINT = 1.6, 10.0
ROOT_ROUNDINGS = 3.0  # r², two square roots, a division and a product

Goal = tuple[float, float, int]  # the tolerance, the depth K and the number of terms


@lru_cache(maxsize=64)
def goal_for(tolerance: float) -> Goal:
    depth = DEPTH_PER_NAT * -math.log(tolerance)
    terms = next(n for n in range(2, len(G)) if math.factorial(n) / (2 * math.pi * depth ** (n + 1)) < tolerance)
    return tolerance, depth, terms


@formula
def holds(r_squared: Number, z: Number, depth: Number) -> Number:
    size = abs(r_squared)
    needed = depth * depth * (NEAR_ORIGIN * size + NEAR_TURNING_POINT * squared_modulus(z))
    return size * size * size > needed


@formula
def failing_radius(z: Number, depth: Number) -> Number:
    """Return the |r²| from which the expansion holds, or a little more: Newton's steps from above."""
    linear, constant = NEAR_ORIGIN * depth * depth, NEAR_TURNING_POINT * depth * depth * squared_modulus(z)
    radius = sqrt(linear) + power_of_two(nearest_whole(binade(constant) * (1 / 3) + 0.7))
    for _ in range(4):
        radius = fused(radius * radius, 2.0 * radius, constant) / fused(3.0 * radius, radius, -linear)
    return radius


@formula
def saddle_point(a: Number, z: Number, r: Number) -> tuple[Number, Number]:
    """Return t and m = t - z as double-doubles, the smaller one by division, so that neither cancels."""
    t_is_larger = z.real * high(r).real + z.imag * high(r).imag >= 0.0
    smaller = widened(a / scaled_by(r + where(t_is_larger, z, -z), 0.5))
    other = smaller + where(t_is_larger, z, -z)
    return where(t_is_larger, (other, smaller), (smaller, other))  # type: ignore[no-any-return]


@routine
def polynomial(highs: Any, lows: Any, s: int, degree: int, x: Number, precision: Precision) -> Number:
    """Evaluate row s of a real table at a complex x, in real arithmetic (Knuth, TAOCP 4.6.4 (3))."""
    trace, norm = scaled_by(x.real, 2.0), -squared_modulus(x)
    first, second = like(joined(highs[s, degree], lows[s, degree], precision), norm), like(0.0, norm)
    for k in range(degree - 1, 0, -1):
        first, second = fused(trace, first, fused(norm, second, joined(highs[s, k], lows[s, k], precision))), first
    return fused(x, first, fused(norm, second, joined(highs[s, 0], lows[s, 0], precision)))


@routine
def contribution(
    a: Number, z: Number, r: Number, scale: Number, goal: Goal, precision: Precision
) -> tuple[Scaled, Number]:
    """Return the saddle's share of exp(scale z²/4) U(a, z), and t."""
    tolerance, depth, terms = goal
    t, m = saddle_point(to_precision(a, precision), z, r)
    beta, v = z / r, 0.5 / (r * to_precision(t, precision))
    power, series, term, previous = v, like(0.0, v), like(0.0, v), like(0.0, v)
    for s in range(1, terms + 1):
        previous, term = term, power * polynomial(G, G_LOW, s, 2 * s, beta, precision)
        series, power = series + term, power * v
    # The last term may vanish by chance, so the one before it is heard too.
    truncation = abs(high(term)) + abs(high(previous)) * (terms / depth) + tolerance / 2

    gaussian, square = scaled_by(widened(z) * z, (scale - 1) / 4), scaled_by(m * m, 0.5)
    logarithm = log(t, precision)
    sizes = abs(high(gaussian).real) + abs(high(gaussian).imag) + 2.0 * squared_modulus(high(m))
    rounding = sizes * DOUBLE_DOUBLE[-1] + abs(high(a)) * (
        log_error(precision) + abs(high(logarithm)) * DOUBLE_DOUBLE[-1]
    )
    value = exp(gaussian + square - a * logarithm + series, truncation + rounding, precision)
    return times(value, 1.0 / sqrt(r), ROOT_ROUNDINGS * precision[-1]), to_precision(t, precision)


@routine
def lowering_ratio(z: Number, r: Number, t: Number, terms: int, precision: Precision) -> tuple[Number, Number]:
    """Return U(a-1, z) / U(a, z) and its absolute truncation error."""
    power = 1.0 / r
    beta, step = z * power, power * power
    square, term = beta * beta, like(0.0, r)
    series, other_power = scaled_by(beta * power, -0.5), beta * power * step * step
    power = power * step
    for s in range(1, terms + 1):  # q_s is a polynomial in β², times β if s is even
        term = power * polynomial(Q, Q_LOW, s, (s + 1) // 2, square, precision)
        series, power, other_power = series + term, other_power, power * (step * step)
    return t - series, abs(high(term))
