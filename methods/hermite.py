"""Whole orders of D on the real axis, by the recurrence of the Hermite polynomials (DLMF 12.7.2, 12.8.1).

    D_n(x) = exp(-x²/4) He_n(x),    He_{k+1} = x He_k - k He_{k-1},    He_n' = n He_{n-1}

Rounding errors are carried through the recurrence as in `parts.noise`. Where no step rounds, a zero is exact.
"""

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Number,
    Scaled,
    any_lane,
    every_lane,
    exp,
    formula,
    kernel,
    lanes_from,
    like,
    nearest_whole,
    on_stack,
    scaled_by,
    store,
    times,
    where,
    widened,
)
from pcfu.contracts import Array

from .parts.noise import Noise, relative_error, rescaled, step_down, variance

LARGEST_DEGREE = 300  # beyond it the exponential expansion is cheaper
LARGEST_DEGREE_AT_ORIGIN = 20_000  # where only this method can tell an exact zero
LARGEST_ARGUMENT, BLOCK = 1e15, 8  # so that no variance overflows between two rescalings
EXACT_DEGREE, EXACT_ARGUMENT = 12, 8  # up to them, a whole x keeps every number whole and below 2**53


class Hermite(pcfu.CompiledMethod):
    """The Hermite recurrence, for whole orders of D and real z."""

    name = "hermite"
    whole_plane = exact_order = whole_orders_only = True
    forms = frozenset({"derivative", "scale", "V"})  # it declines V itself, so that V keeps its compiled route
    cost = 0.05

    def is_valid(self, points: pcfu.Points) -> Array:
        is_whole = (points.a + 0.5 == np.rint(points.a + 0.5)) & (points.form.function == "U")
        return is_whole & is_in_range(points.a, points.a_low, points.z)  # type: ignore[no-any-return]

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(by_recurrence)


@formula
def is_in_range(a: Number, a_low: Number, z: Number) -> Number:
    """Serves kernels and NumPy arrays alike."""
    reached = (a > -1 - LARGEST_DEGREE) | ((z.real == 0.0) & (a > -1 - LARGEST_DEGREE_AT_ORIGIN))
    return reached & (a < 0.0) & (a_low == 0.0) & (z.imag == 0.0) & (abs(z.real) < LARGEST_ARGUMENT)


@formula
def with_gaussian(gaussian: Scaled, polynomial: Number, spread: Number, unrounded: Number) -> Scaled:
    value = times(gaussian, polynomial, relative_error(spread, polynomial, EPSILON) + 2 * EPSILON)
    return where(unrounded & (polynomial == 0.0), (0.0, 0.0, 0.0), value)  # type: ignore[no-any-return]


@kernel
def by_recurrence(batch: pcfu.Batch) -> None:
    listed, count = on_stack(len(batch.z), np.int64), 0
    for i in range(0 if batch.is_v else len(batch.z)):
        listed[count] = i
        count += batch.a[i] + 0.5 == np.rint(batch.a[i] + 0.5) and is_in_range(batch.a[i], batch.a_low[i], batch.z[i])
    for start in range(0, count, LANES):
        at = listed[lanes_from(start, count)]
        n, x = -0.5 - batch.a[at], batch.z[at].real
        zero, k = like(0.0, x), 0.0
        below, he, noise, shift = zero, zero + 1.0, Noise(zero, zero, zero), zero
        while any_lane(n > k):
            if every_lane(n >= k + BLOCK):  # the same steps, without the cost of asking
                for j in range(BLOCK):
                    below, he, noise = step_down(below, he, noise, x, -(k + j), 0.0)
            else:
                for j in range(BLOCK):
                    stepped = step_down(below, he, noise, x, -(k + j), 0.0)
                    below, he, noise = where(n > k + j, stepped, (below, he, noise))
            k += BLOCK
            below, he, noise, shift = where(n > k - BLOCK, rescaled(below, he, noise, shift), (below, he, noise, shift))
        mantissa, exponent, error = exp(scaled_by(widened(x) * x, (batch.scale - 1) / 4), 0.0, DOUBLE)
        gaussian = mantissa, exponent + shift, error
        unrounded = (x == 0.0) | ((x == nearest_whole(x)) & (abs(x) <= EXACT_ARGUMENT) & (n <= EXACT_DEGREE))
        if batch.wanted.values:
            store(batch.values, at, with_gaussian(gaussian, he, noise.w, unrounded), DOUBLE)
        if batch.wanted.slopes:
            first, second = n * below, -0.5 * x * he
            spread = variance(noise, n, -0.5 * x) + first * first + second * second
            store(batch.slopes, at, with_gaussian(gaussian, first + second, spread, unrounded), DOUBLE)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Hermite()]
