"""U in the first quadrant: the saddle-point expansion at a raised order a + N, then N steps down by

    U(a-2, z) = z U(a-1, z) + (a-½) U(a, z)        DLMF 12.8.1

N is the smallest multiple of BLOCK at which one saddle suffices. It is zero wherever the expansion holds at a
itself; if U oscillates there, the second saddle is added. On the real axis a real order is raised until the saddle
is real, and then the same formulas run in real arithmetic.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import (
    LANES,
    Columns,
    Number,
    Precision,
    any_lane,
    formula,
    fused,
    high,
    is_complex,
    lanes_from,
    larger,
    like,
    load,
    nearest_whole,
    on_stack,
    real,
    roundoff,
    routine,
    scaled_by,
    sort_by_class,
    sqrt,
    squared_modulus,
    store,
    to_precision,
    total,
    where,
    widened,
)
from pcfu.contracts import Array

from .noise import Noise, relative_error, rescaled, step_down, variance
from .saddle_expansion import (
    MOST_TERMS,
    TERMS,
    Goal,
    contribution,
    failing_radius,
    holds,
    lead,
    lowering_ratio,
)

BLOCK = 8  # steps between rescalings: few enough that no variance overflows
MOST_BLOCKS = 2048  # bounds the work, and reaches the turning points of orders up to about 1e9
MOST_REAL_BLOCKS = 24  # beyond them two complex saddles are cheaper
LARGEST_STEPPED_ORDER = 2.0**50  # beyond it, a + N is not exact
RATIO_VARIANCE = 2.0  # of the starting ratio, in roundoffs²

# Terms are sorted by their class, so that the lanes of a vector do the same work. The last two add the blocks.
LEFT_OUT, TOO_FAR, REAL = 0, 1, 2
COMPLEX = REAL + MOST_REAL_BLOCKS + 1


class Terms(NamedTuple):
    """Points in the first quadrant. The arrays have as much room again, for second saddles."""

    a: Array
    a_low: Array
    z: Array
    scale: Array
    sign: Array  # of r; zero for a term that is not needed
    # Their details, which are empty unless they are wanted.
    work: Array
    truncation: Array
    rounding: Array


@formula
def r_squared(a: Number, z: Number) -> Number:
    return widened(z) * z + scaled_by(a, 4.0)


@formula
def one_saddle_suffices(a: Number, r2: Number) -> Number:
    """Tell whether the other saddle is absent or negligible: everywhere but around the oscillatory arc."""
    short_of_stokes_line = (real(a) >= 0.0) | (r2.imag > -math.sqrt(3) * r2.real)
    return (r2.real >= 0.0) | ((r2.imag >= 0.0) & short_of_stokes_line)


@formula
def has_real_type(a: Number) -> Number:
    return like(float(is_complex(a)), 0.0) == 0.0


@routine
def plan(terms: Terms, count: int, depth: float, classes: Array, leads: Array) -> None:
    """Find each term's class, and the logarithm of its second saddle's size over the first's, or -inf."""
    for start in range(0, count, LANES):
        at = lanes_from(start, count)
        a, z, needed = terms.a[at], terms.z[at], terms.sign[at] > 0.0
        r2 = fused(z, z, 4.0 * a)
        short, on_axis = ~holds(r2, z, depth), (z.imag == 0.0) & has_real_type(a)
        steps_wanted, blocks = short | (on_axis & (r2.real < 0.0)), like(0.0, z.real)
        if any_lane(steps_wanted):
            # Each step adds 4 to Re r², and must take it out of the disc in which the expansion fails.
            edge = sqrt(larger(squared_modulus(failing_radius(z, depth)) - r2.imag * r2.imag, 0.0))
            blocks = where(
                steps_wanted,
                larger(nearest_whole((edge - r2.real) * (0.25 / BLOCK) + 0.5), 0.0),
                0.0,
            )
        within_reach = (blocks == 0.0) | (
            (blocks <= MOST_BLOCKS) & (abs(real(a)) < LARGEST_STEPPED_ORDER)
        )
        is_real = on_axis & within_reach & (blocks <= MOST_REAL_BLOCKS)
        if_complex = where(short, where(within_reach, COMPLEX + blocks, TOO_FAR), COMPLEX)
        classes[at] = where(needed, where(is_real, REAL + blocks, if_complex), LEFT_OUT)
        two_saddles, second = (
            needed & ~(is_real | short | one_saddle_suffices(a, r2)),
            like(-math.inf, blocks),
        )
        if any_lane(two_saddles):
            second = where(two_saddles, lead(a, z, sqrt(r2)), second)
        leads[at] = second


@routine
def sort(classes: Array, count: int, order: Array) -> tuple[int, int]:
    """Fill `order`, and return where the real terms begin and where the complex ones do."""
    sort_by_class(classes, order[:count])
    first_real, first_complex = 0, 0
    for i in range(count):
        first_real, first_complex = (
            first_real + (classes[i] < REAL),
            first_complex + (classes[i] < COMPLEX),
        )
    return first_real, first_complex


@formula
def block_down(
    u: Number, w: Number, noise: Noise, exponent: Number, z: Number, whole: Number, rest: Number
) -> Any:
    for k in range(BLOCK):
        u, w, noise = step_down(u, w, noise, z, whole - k, rest)
    return rescaled(u, w, noise, exponent)


@routine
def recur_down(
    a: Number, z: Number, ratio: Number, noise: Noise, blocks: Number, precision: Precision
) -> Any:
    """Return U(a), U(a-1), their noise and their binary exponent, given U(a+N) = 1 and U(a+N-1) = ratio."""
    whole = nearest_whole(real(high(a)) - 0.5)
    rest = to_precision(a - (whole + 0.5), precision)
    u, w, exponent = like(1.0, ratio), ratio, like(0.0, blocks)
    while any_lane(blocks > 0.0):
        stepped = block_down(u, w, noise, exponent, z, whole + BLOCK * blocks, rest)
        u, w, noise, exponent = where(blocks > 0.0, stepped, (u, w, noise, exponent))
        blocks = blocks - 1.0
    return u, w, noise, exponent


@routine
def descend(
    terms: Terms,
    listed: Array,
    blocks: Array,
    wanted: pcfu.Wanted,
    goal: Goal,
    out: Columns,
    precision: Precision,
) -> None:
    """Compute the listed terms from the saddle r = sign √(z²+4a)."""
    rounding = roundoff(precision)
    for start in range(0, len(listed), LANES // len(precision)):
        at = listed[lanes_from(start, len(listed), precision)]
        z, count, a = terms.z[at], blocks[at], widened(terms.a[at]) + terms.a_low[at]
        raised = a + BLOCK * count
        r = scaled_by(sqrt(to_precision(r_squared(raised, z), precision)), terms.sign[at])
        (mantissa, exponent, error), t, left_out = contribution(
            raised, z, r, terms.scale[at], goal, precision
        )
        u, w, noise = like(1.0, r), r, Noise(like(0.0, count), like(0.0, count), like(0.0, z))
        if wanted.slopes or any_lane(count > 0.0):
            ratio, truncation = lowering_ratio(z, r, t, goal, precision)
            ratio_variance = RATIO_VARIANCE * squared_modulus(high(ratio)) + squared_modulus(
                truncation / rounding
            )
            u, w, noise, shift = recur_down(
                a, z, ratio, Noise(noise.u, ratio_variance, noise.covariance), count, precision
            )
            exponent = exponent + shift
            if len(terms.work):
                left_out = left_out + where(
                    (count > 0.0) | wanted.slopes, truncation / abs(high(ratio)), 0.0
                )
        if len(terms.work):
            terms.work[at], terms.truncation[at] = (
                BLOCK * count + (TERMS, MOST_TERMS)[len(precision) - 1],
                left_out,
            )
        if wanted.values:
            added = where(count > 0.0, relative_error(noise.u, high(u), rounding) + rounding, 0.0)
            store(out, at, (mantissa * u, exponent, error + added), precision)
        if wanted.slopes:  # U'(a) = z/2 U(a) - U(a-1), DLMF 12.8.3
            half = scaled_by(z, 0.5)
            slope, spread = (
                u * half - w,
                variance(noise, half, -1.0) + squared_modulus(half * high(u)),
            )
            added = relative_error(spread, high(slope), rounding) + rounding
            store(
                out,
                at + wanted.values * len(blocks),
                (mantissa * slope, exponent, error + added),
                precision,
            )


@routine
def first_quadrant(
    terms: Terms, count: int, wanted: pcfu.Wanted, goal: Goal, out: Columns, precision: Precision
) -> None:
    """Compute exp(scale z²/4) times U, U' or both. `out` has a stretch as long as `terms` for each."""
    room = len(terms.z)
    classes, order, doubled = (
        on_stack(room, np.int64),
        on_stack(room, np.int64),
        on_stack(count, np.int64),
    )
    leads, blocks = on_stack(count, np.float64), on_stack(room, np.float64)
    plan(terms, count, goal.depth, classes, leads)
    size = count
    for i in range(count):
        blocks[i] = classes[i] - (COMPLEX if classes[i] >= COMPLEX else REAL)
        if leads[i] > goal.decisive:
            terms.sign[i] = -1.0
        elif leads[i] > -goal.decisive:
            terms.a[size], terms.a_low[size], terms.z[size] = terms.a[i], terms.a_low[i], terms.z[i]
            terms.scale[size], terms.sign[size], classes[size], blocks[size] = (
                terms.scale[i],
                -1.0,
                COMPLEX,
                0.0,
            )
            doubled[size - count], size = i, size + 1
    first_real, first_complex = sort(classes, size, order)
    if has_real_type(terms.a[0]):
        on_axis = Terms(terms.a.real, terms.a_low, terms.z.real, *terms[3:])
        descend(on_axis, order[first_real:first_complex], blocks, wanted, goal, out, precision)
    descend(terms, order[first_complex:size], blocks, wanted, goal, out, precision)
    if len(terms.work):  # for now, as a share of the error
        for i in order[first_real:size]:
            terms.truncation[i] = min(terms.truncation[i] / out.error[i], 1.0)
        for k in range(size - count):
            terms.work[doubled[k]] += terms.work[count + k]
    for offset in range(0, len(out.error), room):
        for i in order[:first_real]:
            nothing = (
                (0j, 0.0, 0.0) if classes[i] == LEFT_OUT else (complex(math.nan, 0), 0.0, math.inf)
            )
            store(out, offset + i, nothing, precision)
        for start in range(0, size - count, LANES // len(precision)):
            listed = lanes_from(start, size - count, precision)
            at = doubled[listed] + offset
            both = total(
                load(out, at, precision), load(out, listed + (offset + count), precision), precision
            )
            store(out, at, both, precision)
    for i in range(count if len(terms.work) else 0):
        terms.work[i], share = (
            (terms.work[i], terms.truncation[i]) if classes[i] >= REAL else (0.0, 0.0)
        )
        terms.truncation[i], terms.rounding[i] = share * out.error[i], (1.0 - share) * out.error[i]
