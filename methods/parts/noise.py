"""How rounding errors grow in a linear recurrence on a pair (u, w).

Bounding each step would lose a factor at every step. The errors are instead taken as independent, and their
covariance is carried through the same linear map as the pair. It grows only where the recurrence is unstable.
"""

from pcfu.arithmetic import Number, binade, conj, formula, larger, power_of_two, real, scaled_by, sqrt, squared_modulus

# The variances of u and w, and the mean of (error of w) times conj(error of u), all in units of roundoff².
Noise = tuple[Number, Number, Number]

# A step's roundings deviate by about 0.65 roundoffs of its two products, and we allow 4 deviations.
ALLOWANCE = 2.6


@formula
def variance(noise: Noise, p: Number, q: Number) -> Number:
    """Return the variance of p u + q w."""
    u_variance, w_variance, covariance = noise
    mixed = real(q * conj(p) * covariance)
    return squared_modulus(p) * u_variance + squared_modulus(q) * w_variance + (mixed + mixed)


@formula
def rescaled(u: Number, w: Number, noise: Noise, exponent: Number) -> tuple[Number, Number, Noise, Number]:
    """Move the size of the pair into its binary exponent."""
    shift = larger(binade(u), binade(w))
    down = power_of_two(-shift)
    smaller = noise[0] * down * down, noise[1] * down * down, noise[2] * down * down
    return scaled_by(u, down), scaled_by(w, down), smaller, exponent + shift


@formula
def relative_error(variance: Number, value: Number, roundoff: Number) -> Number:
    return ALLOWANCE * roundoff * sqrt(abs(variance) / squared_modulus(value))
