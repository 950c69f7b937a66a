"""Taylor steps in double-double along U'' = (z²/4 + a) U. With step h from z, the terms c_k = U⁽ᵏ⁾(z) hᵏ/k! obey

    k (k-1) c_k = h² [(z²/4 + a) c_{k-2} + (zh/2) c_{k-3} + (h²/4) c_{k-4}].

The error of the start, and each step's truncation and rounding, are carried along as in `noise`.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    Number,
    Precision,
    any_lane,
    conj,
    formula,
    fused,
    high,
    joined,
    like,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    to_precision,
    where,
    widened,
)

from .noise import Noise, plus_square, rescaled, variance

TERMS = 40
MOST_STEPS = 8192  # bounds the work
SHORTEST_STEP = 1e-100  # the square of a shorter one would underflow, so it is left out, and counted as an error
TERM_ROUNDINGS = 3.0  # the deviation of a term, from its own roundings and those that it inherits
SLOW = 25.0  # added to |z²/4 + a|, so that a step is short where that is small too

_RECIPROCALS = [Fraction(1, max(k * (k - 1), 1)) for k in range(TERMS)]
RECIPROCAL = np.array([float(x) for x in _RECIPROCALS])
RECIPROCAL_LOW = np.array([float(x - Fraction(float(x))) for x in _RECIPROCALS])


@formula
def next_term(
    p: Number, q: Number, r: Number, c2: Number, c3: Number, c4: Number, reciprocal: Number
) -> Number:
    return fused(p, c2, fused(q, c3, r * c4)) * reciprocal


@routine
def taylor_step(a: Number, z: Number, h: Number, u: Number, w: Number, precision: Precision) -> Any:
    """Return U and U' at z + h from u = U(z) and w = U'(z), and their errors."""
    a, z, h = to_precision(a, precision), to_precision(z, precision), to_precision(h, precision)
    square = h * h
    p, q = square * (scaled_by(z * z, 0.25) + a), scaled_by(square * h * z, 0.5)
    r = scaled_by(square * square, 0.25)
    c4, c3, c2, c1 = like(0.0, u), like(0.0, u), u, w * h
    value, slope, slope_size = c2 + c1, c1, squared_modulus(high(c1))
    size = plus_square(slope_size, high(c2))
    for k in range(2, TERMS):
        c4, c3, c2, c1 = (
            c3,
            c2,
            c1,
            next_term(p, q, r, c2, c3, c4, joined(RECIPROCAL[k], RECIPROCAL_LOW[k], precision)),
        )
        value, slope = value + c1, fused(c1, k, slope)
        size, slope_size = plus_square(size, high(c1)), plus_square(slope_size, high(c1) * k)
    truncation = abs(high(c1)) + abs(high(c2)) + abs(high(c3)) + abs(high(c4))
    rounding = TERM_ROUNDINGS * roundoff(precision)
    return (
        value,
        slope / h,
        truncation + sqrt(size) * rounding,
        (TERMS * truncation + sqrt(slope_size) * rounding) / abs(high(h)),
    )


@formula
def carried(noise: Noise, from_u: Any, from_w: Any, u_error: Number, w_error: Number) -> Noise:
    """Map the noise through a step, given what the step makes of (1, 0) and (0, 1), and add the step's own."""
    (p, r, *_), (q, s, *_) = from_u, from_w
    mixed = s * conj(p) * noise.covariance + r * conj(q * noise.covariance)
    covariance = r * conj(p) * noise.u + s * conj(q) * noise.w + mixed
    return Noise(
        variance(noise, p, q) + u_error * u_error,
        variance(noise, r, s) + w_error * w_error,
        covariance,
    )


@routine
def march(
    a: Number,
    z: Number,
    goal: Number,
    u: Number,
    w: Number,
    noise: Noise,
    exponent: Number,
    stride: float,
) -> Any:
    """Return U, U', their noise and their exponent at `goal`, by steps of `stride` radians or nats.

    The noise is absolute here, and not in roundoffs.
    """
    one, zero = like(1.0, z), like(0.0, z)
    for _ in range(MOST_STEPS):
        distance = abs(goal - z)
        if not any_lane(distance > SHORTEST_STEP):
            break
        # A step is at most 1 long, so z²/4 + a changes within it by less than the last two terms.
        reach = stride / sqrt(abs(0.25 * z * z + high(a)) + 2.0 * abs(z) + SLOW)
        next_z = where(distance <= reach, goal, z + (goal - z) * (reach / distance))
        h = widened(next_z) - z
        next_u, next_w, u_error, w_error = taylor_step(a, z, h, u, w, DOUBLE_DOUBLE)
        from_u, from_w = (
            taylor_step(a, z, h, one, zero, DOUBLE),
            taylor_step(a, z, h, zero, one, DOUBLE),
        )
        stepped = rescaled(
            next_u, next_w, carried(noise, from_u, from_w, u_error, w_error), exponent
        )
        z, (u, w, noise, exponent) = where(
            distance > SHORTEST_STEP, (next_z, stepped), (z, (u, w, noise, exponent))
        )
    change = SHORTEST_STEP * (abs(high(w)) + abs(0.25 * z * z + high(a)) * abs(high(u)))
    unfinished = where(abs(goal - z) > SHORTEST_STEP, math.inf, change * change)
    return u, w, Noise(noise.u + unfinished, noise.w + unfinished, noise.covariance), exponent
