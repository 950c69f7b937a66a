"""U in the first quadrant: the saddle-point expansion at a raised order a + N, then N steps down by

    U(a-2, z) = z U(a-1, z) + (a-½) U(a, z)        DLMF 12.8.1

N is the smallest multiple of BLOCK at which one saddle suffices. It is zero wherever the expansion holds at a
itself; if U oscillates there, the second saddle is added.
"""

import math
from typing import Any

import numpy as np

from pcfu.arithmetic import (
    DOUBLE,
    LANES,
    Columns,
    Number,
    Precision,
    any_lane,
    conj,
    formula,
    fused,
    high,
    indices_where,
    kernel,
    lanes_from,
    larger,
    like,
    load,
    log,
    nearest_whole,
    new_columns,
    real,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    store,
    to_precision,
    total,
    where,
    widened,
)
from pcfu.contracts import Array

from .noise import Noise, relative_error, rescaled, variance
from .saddle_expansion import Goal, contribution, failing_radius, holds, lowering_ratio, saddle_point

BLOCK = 8  # steps between rescalings: few enough that no variance overflows
MOST_BLOCKS = 2048  # bounds the work, and reaches the turning points of orders up to about 1e9
LARGEST_STEPPED_ORDER = 2.0**50  # beyond it, a + N is not exact
RATIO_VARIANCE = 2.0  # of the starting ratio, in roundoffs²


@formula
def r_squared(a: Number, z: Number) -> Number:
    return widened(z) * z + scaled_by(a, 4.0)


@formula
def one_saddle_suffices(a: Number, r2: Number) -> Number:
    """Tell whether the other saddle is absent or negligible: everywhere but around the oscillatory arc."""
    short_of_stokes_line = (real(a) >= 0.0) | (r2.imag > -math.sqrt(3) * r2.real)
    return (r2.real >= 0.0) | ((r2.imag >= 0.0) & short_of_stokes_line)


@routine
def plan(a: Array, a_low: Array, z: Array, depth: float) -> tuple[Array, Array]:
    """Return each point's number of blocks, -1 for too many, and flags for those that may need two saddles."""
    blocks, two_saddles = np.empty(len(z)), np.empty(len(z))
    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        r2 = high(r_squared(widened(a[at]) + a_low[at], z[at]))
        short = ~holds(r2, z[at], depth)
        two_saddles[at] = where(short | one_saddle_suffices(a[at], r2), 0.0, 1.0)
        # Each step adds 4 to Re r², and must take it out of the disc in which the expansion fails.
        edge = sqrt(larger(squared_modulus(failing_radius(z[at], depth)) - r2.imag * r2.imag, 0.0))
        count = nearest_whole((edge - r2.real) * (0.25 / BLOCK) + 0.5)
        within_reach = (count <= MOST_BLOCKS) & (abs(real(a[at])) < LARGEST_STEPPED_ORDER)
        blocks[at] = where(short, where(within_reach, count, -1.0), 0.0)
    return blocks, two_saddles


@routine
def sorted_by(blocks: Array) -> Array:
    """Return the points in order of their blocks, by counting, so that the lanes of a vector finish together."""
    most = 0
    for count in blocks:
        most = max(most, int(count))
    starts = np.zeros(most + 3, np.int64)
    for count in blocks:
        starts[int(count) + 2] += 1
    for k in range(1, len(starts)):
        starts[k] += starts[k - 1]
    order = np.empty(len(blocks), np.int64)
    for i in range(len(blocks)):
        slot = int(blocks[i]) + 1
        order[starts[slot]] = i
        starts[slot] += 1
    return order


@formula
def step_down(u: Number, w: Number, noise: Noise, z: Number, whole: Number, rest: Number) -> tuple[Any, ...]:
    """Go from (U(c), U(c-1)) to (U(c-1), U(c-2)), where c - ½ = whole + rest.

    Rounding that sum would bias every step the same way, so its parts multiply one after the other.
    """
    lower = fused(z, w, fused(u, whole, u * rest))
    factor = high(rest) + whole
    with_rounding = noise[0] + squared_modulus(high(u)), noise[1] + squared_modulus(high(w)), noise[2]
    return w, lower, (noise[1], variance(with_rounding, factor, z), fused(z, noise[1], factor * conj(noise[2])))


@routine
def recur_down(a: Number, z: Number, ratio: Number, noise: Noise, blocks: Number, precision: Precision) -> Any:
    """Return U(a), U(a-1), their noise and their binary exponent, given U(a+N) = 1 and U(a+N-1) = ratio."""
    whole = nearest_whole(real(high(a)) - 0.5)
    rest = to_precision(a - (whole + 0.5), precision)
    u, w, exponent = like(1.0, ratio), ratio, like(0.0, blocks)
    while any_lane(blocks > 0.0):
        next_u, next_w, next_noise = u, w, noise
        for k in range(BLOCK):
            next_u, next_w, next_noise = step_down(next_u, next_w, next_noise, z, whole + (BLOCK * blocks - k), rest)
        stepped = rescaled(next_u, next_w, next_noise, exponent)
        u, w, noise, exponent = where(blocks > 0.0, stepped, (u, w, noise, exponent))
        blocks = blocks - 1.0
    return u, w, noise, exponent


@kernel
def descend(
    a: Array, a_low: Array, z: Array, blocks: Array, order: Array, sign: float, form: Any, goal: Goal, precision: Any
) -> Columns:
    """Compute the points listed in `order`, from the saddle r = sign √(z²+4a)."""
    derivative, scales = form
    values = new_columns(len(z), precision)
    for start in range(0, len(order), LANES):
        at = order[lanes_from(start, len(order))]
        x, count, exact_a = z[at], blocks[at], widened(a[at]) + a_low[at]
        raised = exact_a + BLOCK * count
        r = scaled_by(sqrt(to_precision(r_squared(raised, x), precision)), sign)
        (mantissa, exponent, error), t = contribution(raised, x, r, scales[at], goal, precision)
        if derivative or any_lane(count > 0.0):
            ratio, truncation = lowering_ratio(x, r, t, goal[2], precision)
            ratio_variance = RATIO_VARIANCE * squared_modulus(high(ratio)) + squared_modulus(truncation / precision[-1])
            noise = like(0.0, count), ratio_variance, like(0.0, x)
            u, w, noise, shift = recur_down(exact_a, x, ratio, noise, count, precision)
            spread = noise[0]
            if derivative:  # U'(a) = z/2 U(a) - U(a-1), DLMF 12.8.3
                half = scaled_by(x, 0.5)
                spread = variance(noise, half, -1.0) + squared_modulus(half * high(u))
                u = u * half - w
            added = relative_error(spread, high(u), precision[-1]) + precision[-1]
            error = error + where(derivative | (count > 0.0), added, 0.0)
            mantissa, exponent = mantissa * u, exponent + shift
        store(values, at, where(count < 0.0, (math.nan, 0.0, math.inf), (mantissa, exponent, error)), precision)
    return values


@routine
def second_saddle_leads(a: Array, z: Array, listed: Array) -> Array:
    """Return the logarithm of the second saddle's size over the first's for the listed points, else -inf."""
    lead = np.empty(len(z))
    for i in range(len(z)):
        lead[i] = -math.inf
    for start in range(0, len(listed), LANES):
        at = listed[lanes_from(start, len(listed))]
        r = sqrt(high(r_squared(widened(a[at]), z[at])))
        t, m = saddle_point(a[at], z[at], r)
        lead[at] = real(0.5 * z[at] * r + a[at] * (log(high(t), DOUBLE) - log(-high(m), DOUBLE)))
    return lead


@routine
def first_quadrant(a: Array, a_low: Array, z: Array, form: Any, goal: Goal, precision: Precision) -> Columns:
    """Return U, or U', times exp(scale z²/4), where `form` is (derivative, array of scales)."""
    blocks, flags = plan(a, a_low, z, goal[1])
    values = descend(a, a_low, z, blocks, sorted_by(blocks), 1.0, form, goal, precision)
    lead, negligible = second_saddle_leads(a, z, indices_where(flags)), math.log(goal[0] / 4)
    for i in range(len(z)):
        flags[i] = lead[i] > negligible
    listed = indices_where(flags)
    if len(listed):
        seconds = descend(a, a_low, z, blocks, listed, -1.0, form, goal, precision)
        for start in range(0, len(listed), LANES):
            at = listed[lanes_from(start, len(listed))]
            first, second = load(values, at, precision), load(seconds, at, precision)
            store(values, at, where(lead[at] > -negligible, second, total(first, second, precision)), precision)
    return values
