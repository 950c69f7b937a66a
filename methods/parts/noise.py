"""How rounding errors grow in a linear recurrence on a pair (u, w).

Bounding each step would lose a factor at every step. The errors are instead taken as independent, and their
covariance is carried through the same linear map as the pair. It grows only where the recurrence is unstable.
"""

from typing import NamedTuple

from pcfu.arithmetic import (
    Number,
    binade,
    conj,
    formula,
    fused,
    high,
    is_complex,
    larger,
    power_of_two,
    real,
    scaled_by,
    sqrt,
    squared_modulus,
)


class Noise(NamedTuple):
    """The variances of u and w, and the mean of (error of w) times conj(error of u), in units of roundoff²."""

    u: Number
    w: Number
    covariance: Number


# A step's roundings deviate by about 0.65 roundoffs of its two products, and we allow 4 deviations.
ALLOWANCE = 2.6


@formula
def plus_square(total: Number, x: Number) -> Number:
    return (
        fused(x.real, x.real, fused(x.imag, x.imag, total)) if is_complex(x) else fused(x, x, total)
    )


@formula
def variance(noise: Noise, p: Number, q: Number) -> Number:
    """Return the variance of p u + q w."""
    mixed = (2.0 * q) * noise.covariance
    if is_complex(p):
        return squared_modulus(p) * noise.u + squared_modulus(q) * noise.w + real(mixed * conj(p))
    return fused(p, fused(p, noise.u, real(mixed)), squared_modulus(q) * noise.w)


@formula
def step_down(
    u: Number, w: Number, noise: Noise, z: Number, whole: Number, rest: Number
) -> tuple[Number, ...]:
    """Go from (U(c), U(c-1)) to (U(c-1), U(c-2)) by DLMF 12.8.1, where c - ½ = whole + rest.

    Rounding that sum would bias every step the same way, so its parts multiply one after the other.
    """
    lower = fused(z, w, fused(u, whole, u * rest))
    factor = high(rest) + whole
    with_rounding = Noise(
        plus_square(noise.u, high(u)), plus_square(noise.w, high(w)), noise.covariance
    )
    covariance = fused(z, noise.w, conj(noise.covariance) * factor)
    return w, lower, Noise(noise.w, variance(with_rounding, factor, z), covariance)


@formula
def rescaled(
    u: Number, w: Number, noise: Noise, exponent: Number
) -> tuple[Number, Number, Noise, Number]:
    """Move the size of the pair into its binary exponent."""
    shift = larger(binade(u), binade(w))
    down = power_of_two(-shift)
    smaller = Noise(*(part * down * down for part in noise))
    return scaled_by(u, down), scaled_by(w, down), smaller, exponent + shift


@formula
def relative_error(variance: Number, value: Number, roundoff: Number) -> Number:
    return ALLOWANCE * roundoff * sqrt(abs(variance) / squared_modulus(value))
