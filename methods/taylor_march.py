"""Complex order where nothing else is stable: Taylor steps in z along U'' = (z²/4 + a) U.

In the upper half-plane, the recurrence in a loses digits where Re z ≥ 0 and Im(z²+4a) < 0, and the connection
formula cancels where Re z < 0 and Im(z²+4a) ≥ 0. There U is carried in from a point at which `double-double`
is stable: from the right in the first case, from the imaginary axis in the second. Along those paths U
outgrows the other solution, and so, nearly everywhere, does V. With step h from z, the terms c_k = U⁽ᵏ⁾(z) hᵏ/k! obey

    k (k-1) c_k = h² [(z²/4 + a) c_{k-2} + (zh/2) c_{k-3} + (h²/4) c_{k-4}].

The error of the start, and each step's truncation and rounding, are carried along as in `parts.noise`.
"""

import math
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    Columns,
    Number,
    any_lane,
    conj,
    formula,
    high,
    kernel,
    lanes_from,
    like,
    load,
    normalized,
    power_of_two,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    store,
    to_precision,
    where,
    widened,
)
from pcfu.contracts import Array

from . import double_double
from .parts.noise import Noise, relative_error, rescaled, variance
from .parts.saddle_expansion import holds

TERMS, STRIDE = 40, 5.0  # a step spans STRIDE radians or nats, so its last term is 5⁴⁰/40! ≈ 1e-20
MOST_STEPS = 4096  # bounds the work
LARGEST = 1e6  # |a| and |z|, beyond which no path is that short
SEARCH_STEP = 0.5  # in z, while looking for a stable start


class TaylorMarch:
    """Taylor steps along the differential equation, for complex order."""

    name = "taylor-march"
    family = "exponential"  # it starts from double-double
    complex_order = whole_plane = exact_order = True
    forms = frozenset({"derivative", "V"})
    cost = 30.0

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = points.a, points.z
        unstable = (np.sign(z.imag) * (z * z + 4 * a).imag < 0) == (z.real >= 0)
        return unstable & (z.imag != 0) & (a.imag != 0) & (abs(a) < LARGEST) & (abs(z) < LARGEST)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        start = stable_start(points.a, points.z, double_double.GOAL[1])
        at_start = pcfu.Points(points.a, start, points.a_low, points.form)
        values, slopes = (double_double.unrounded(at_start.with_form(derivative=wanted)) for wanted in (False, True))
        march(points.a, points.a_low, start, points.z, values, slopes, points.form.derivative)
        return double_double.rounded(values)


@kernel
def stable_start(a: Array, z: Array, depth: float) -> Array:
    starts = np.empty(len(z), np.complex128)
    for i in range(len(z)):
        start, side = z[i], math.copysign(1.0, z[i].imag)
        if start.real < 0:
            start = 1j * start.imag
        else:
            direction = 2 + conj(start) / abs(start)
            for _ in range(MOST_STEPS):
                start += SEARCH_STEP / abs(direction) * direction
                r_squared = start * start + 4 * a[i]
                if side * r_squared.imag >= 0 or holds(r_squared, start, depth):
                    break
        starts[i] = start
    return starts


@routine
def taylor_step(a: Number, z: Number, h: Number, u: Number, w: Number, precision: Any) -> Any:
    """Return U and U' at z + h from u = U(z) and w = U'(z), and the error of the first."""
    z, h, u, w = (
        to_precision(z, precision),
        to_precision(h, precision),
        to_precision(u, precision),
        to_precision(w, precision),
    )
    square = h * h
    p, q = square * (scaled_by(z * z, 0.25) + to_precision(a, precision)), scaled_by(square * h * z, 0.5)
    r = scaled_by(square * square, 0.25)
    c4, c3, c2, c1 = like(0.0, u), like(0.0, u), u, w * h
    value, slope, size = c2 + c1, c1, squared_modulus(high(c2)) + squared_modulus(high(c1))
    for k in range(2, TERMS):
        c4, c3, c2, c1 = c3, c2, c1, (p * c2 + q * c3 + r * c4) * (to_precision(1.0, precision) / (k * (k - 1)))
        value, slope, size = value + c1, slope + c1 * k, size + squared_modulus(high(c1))
    truncation = abs(high(c1)) + abs(high(c2)) + abs(high(c3)) + abs(high(c4))
    return value, slope / h, truncation + 4.0 * sqrt(size) * precision[-1]


@formula
def carried(noise: Noise, from_u: Any, from_w: Any, error: Number, h: Number) -> Noise:
    """Map the noise through a step, given what the step makes of (1, 0) and (0, 1), and add the step's own."""
    (p, r, _), (q, s, _) = from_u, from_w
    covariance = r * conj(p) * noise[0] + s * conj(q) * noise[1] + s * conj(p) * noise[2] + r * conj(q * noise[2])
    own = error * error
    return variance(noise, p, q) + own, variance(noise, r, s) + own * TERMS**2 / squared_modulus(h), covariance


@kernel
def march(a: Array, a_low: Array, start: Array, end: Array, values: Columns, slopes: Columns, derivative: bool) -> None:
    """Overwrite `values`, which hold U at `start`, with U or U' at `end`."""
    for first in range(0, len(end), LANES):
        at = lanes_from(first, len(end))
        order, z, goal = widened(a[at]) + a_low[at], start[at], end[at]
        u, exponent, u_error = normalized(load(values, at, DOUBLE_DOUBLE))
        w, w_exponent, w_error = load(slopes, at, DOUBLE_DOUBLE)
        w = scaled_by(w, power_of_two(w_exponent - exponent))
        noise = squared_modulus(high(u) * u_error), squared_modulus(high(w) * w_error), like(0.0, z)
        for _ in range(MOST_STEPS):
            distance = abs(goal - z)
            if not any_lane(distance > 0.0):
                break
            # A step is at most 1 long, so z²/4 + a changes within it by less than the last two terms.
            reach = STRIDE / sqrt(abs(0.25 * z * z + a[at]) + 2.0 * abs(z) + STRIDE**2)
            next_z = where(distance <= reach, goal, z + (goal - z) * (reach / distance))
            h = widened(next_z) - z
            next_u, next_w, error = taylor_step(order, z, h, u, w, DOUBLE_DOUBLE)
            one, zero = like(1.0, z), like(0.0, z)
            from_u, from_w = taylor_step(order, z, h, one, zero, DOUBLE), taylor_step(order, z, h, zero, one, DOUBLE)
            stepped = rescaled(next_u, next_w, carried(noise, from_u, from_w, error, high(h)), exponent)
            z, (u, w, noise, exponent) = where(distance > 0.0, (next_z, stepped), (z, (u, w, noise, exponent)))
        value, spread = where(derivative, (w, noise[1]), (u, noise[0]))
        error = where(abs(goal - z) > 0.0, math.inf, relative_error(spread, high(value), 1.0))
        store(values, at, (value, exponent, error), DOUBLE_DOUBLE)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [TaylorMarch()]
