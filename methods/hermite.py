"""Whole orders of D and H, by the recurrence of the Hermite polynomials (DLMF 12.7.2, 12.8.1).

    D_n(z) = exp(-z²/4) He_n(z),    He_{k+1} = z He_k - k He_{k-1},    He_n' = n He_{n-1}

H_n obeys the same, with every coefficient doubled. Rounding errors are carried through the recurrence as in
`parts.noise`. Where no step rounds, a polynomial's value is exact, and so is a zero.
"""

from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Number,
    Scaled,
    any_lane,
    binade,
    conj,
    every_lane,
    exp,
    formula,
    is_complex,
    is_zero,
    kernel,
    lanes_from,
    larger,
    like,
    nearest_whole,
    on_stack,
    power_of_two,
    real,
    routine,
    scaled_by,
    squared_modulus,
    store,
    times,
    where,
    widened,
)
from pcfu.contracts import Array

from .parts.noise import Noise, relative_error, rescaled, step_down, variance

LARGEST_DEGREE = 300  # beyond it the exponential expansion is cheaper
LARGEST_DEGREE_AT_ORIGIN = 20_000  # where only this method can tell an exact zero
# Outside these binades of z one power of z is all that counts. Within them no variance overflows in a block of steps.
LOWEST, HIGHEST, BLOCK = -100.0, 49.0, 8
EXACT_DEGREE, EXACT_ARGUMENT = (
    12,
    8,
)  # up to them, a whole x keeps every number whole and below 2**53
IS_H = ord("H")


class Hermite(pcfu.CompiledMethod):
    """The Hermite recurrence, for whole orders of D and H."""

    name = "hermite"
    whole_plane = exact_order = whole_orders_only = True
    forms = frozenset(
        {"derivative", "scale", "V", "H"}
    )  # it declines V itself, which is quicker than reflecting
    cost = 0.05

    def is_valid(self, points: pcfu.Points) -> Array:
        is_whole = (points.a + 0.5 == np.rint(points.a + 0.5)) & (points.form.function != "V")
        is_wanted = (points.z.imag == 0) | (
            points.form.function == "H"
        )  # off the axis only a polynomial is exact
        return is_whole & is_wanted & is_in_range(points.a, points.a_low, points.z)  # type: ignore[no-any-return]

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(by_recurrence)


@formula
def is_in_range(a: Number, a_low: Number, z: Number) -> Number:
    """Serves kernels and NumPy arrays alike."""
    size = abs(z.real) + abs(z.imag)
    reached = (a > -1 - LARGEST_DEGREE) | ((size == 0.0) & (a > -1 - LARGEST_DEGREE_AT_ORIGIN))
    return (
        reached
        & (a < 0.0)
        & (a_low == 0.0)
        & ((z.imag == 0.0) | ((size > 2**LOWEST) & (size < 2**HIGHEST)))
    )


@formula
def within_range(z: Number) -> tuple[Number, Number]:
    """Return a stand-in for z, and the power of two that z is of it."""
    if is_complex(z):
        return z, like(0.0, z.real)
    excess = where(
        z == 0.0, 0.0, larger(binade(z) - HIGHEST, 0.0) - larger(LOWEST - binade(z), 0.0)
    )
    return scaled_by(z, power_of_two(-excess)), excess


@routine
def polynomials(n: Number, z: Number, doubling: float) -> tuple[Any, ...]:
    """Return those of degree n - 1 and n, their noise, and their binary exponent."""
    zero, k = like(0.0, z), 0.0
    below, value, noise, shift = zero, zero + 1.0, Noise(real(zero), real(zero), zero), real(zero)
    while any_lane(n > k):
        if every_lane(n >= k + BLOCK):  # the same steps, without the cost of asking
            for j in range(BLOCK):
                below, value, noise = step_down(
                    below, value, noise, doubling * z, -doubling * (k + j), 0.0
                )
        else:
            for j in range(BLOCK):
                if not any_lane(n > k + j):
                    break
                stepped = step_down(below, value, noise, doubling * z, -doubling * (k + j), 0.0)
                below, value, noise = where(n > k + j, stepped, (below, value, noise))
        below, value, noise, shift = where(
            n > k, rescaled(below, value, noise, shift), (below, value, noise, shift)
        )
        k += BLOCK
    return below, value, noise, shift


@formula
def finished(
    factor: Scaled, value: Number, spread: Number, degree: Number, excess: Number, is_exact: Number
) -> Scaled:
    mantissa, exponent, error = times(
        factor, value, relative_error(spread, value, EPSILON) + 2 * EPSILON
    )
    leading = where(excess > 0.0, degree, abs(degree - 2.0 * nearest_whole(0.5 * degree)))
    return where(
        is_exact & is_zero(value), (0.0, 0.0, 0.0), (mantissa, exponent + excess * leading, error)
    )  # type: ignore[no-any-return]


@routine
def answer(batch: pcfu.Batch, listed: Array, arguments: Array) -> None:
    is_h = batch.function == IS_H
    in_gaussian = (batch.scale - (not is_h)) / 4
    for start in range(0, len(listed), LANES):
        at = listed[lanes_from(start, len(listed))]
        n, (z, excess) = -0.5 - batch.a[at], within_range(arguments[at])
        below, value, noise, shift = polynomials(n, z, 1.0 + is_h)
        factor = like(1.0, z), shift, like(0.0, shift)
        if in_gaussian:
            mantissa, exponent, error = exp(
                scaled_by(widened(arguments[at]) * arguments[at], in_gaussian), 0.0, DOUBLE
            )
            factor = mantissa, exponent + shift, error
        is_small_and_whole = (
            is_zero(z - nearest_whole(real(z))) & (abs(z) <= EXACT_ARGUMENT) & (n <= EXACT_DEGREE)
        )
        is_exact = is_zero(z) | is_small_and_whole | (n == 0.0)
        if batch.wanted.values:
            store(batch.values, at, finished(factor, value, noise.w, n, excess, is_exact), DOUBLE)
        if batch.wanted.slopes:
            p, q = (1.0 + is_h) * n, (0.0 if is_h else -0.5) * z
            spread = variance(Noise(noise.w, noise.u, conj(noise.covariance)), q, p)
            spread = spread + squared_modulus(p * below) + squared_modulus(q * value)
            slope = finished(
                factor, p * below + q * value, spread, n + (1 - 2 * is_h), excess, is_exact
            )
            store(batch.slopes, at, slope, DOUBLE)


@kernel
def by_recurrence(batch: pcfu.Batch) -> None:
    n = 0 if batch.is_v else len(batch.z)
    on_axis, off_axis, real_count, complex_count = (
        on_stack(n, np.int64),
        on_stack(n, np.int64),
        0,
        0,
    )
    for i in range(n):
        valid = (batch.a[i] + 0.5 == np.rint(batch.a[i] + 0.5)) & is_in_range(
            batch.a[i], batch.a_low[i], batch.z[i]
        )
        on_axis[real_count], off_axis[complex_count] = i, i
        real_count += valid & (batch.z[i].imag == 0.0)
        complex_count += valid & (batch.z[i].imag != 0.0) & (batch.function == IS_H)
    answer(batch, on_axis[:real_count], batch.z.real)
    answer(batch, off_axis[:complex_count], batch.z)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Hermite()]
