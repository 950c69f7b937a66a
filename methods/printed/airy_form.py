"""What both Airy-type methods share, as the paper prints it (section 2.1).

With u = 2|a|, X = u^⅔ ζ and ω = exp(-2πi/3), the coefficient functions 𝓐 and 𝓑 give

    U(-u/2, √(2u) z̃)  = π^¼ u^(-1/12) √(2Γ(u/2+½)) [Ai(X) 𝓐 + Ai'(X) 𝓑]
    U(u/2, -i√(2u) z̃) = 2π^¾ u^(-1/12) exp((3u+1)πi/12) / √Γ(u/2+½) [Ai(ωX) 𝓐 + ω Ai'(ωX) 𝓑]

The second formula is used for conj U(a, z) with a > 0. The Airy functions are Amos's, as in the
authors' Matlab, unless a method asks for accurate ones.

Users' copies of the two methods import from this module, so its names and signatures must stay.
"""

import numpy as np

import pcfu
from pcfu.contracts import Array

SMALLEST_ORDER = 10.0  # the paper's least |a|
# Beyond these a factor may overflow.
LARGEST_ORDER = 100.0
LARGEST_ARGUMENT = 35.0
# The Cauchy integrals serve up to this |z̃-1|. The paper says only "close".
NEAR_TURNING_POINT = 0.9

ARB_BITS = 128  # of which Arb's Airy functions lose only a few

ROUNDOFF = 2.0**-53
AIRY_ERROR = 1e-13  # of Amos's routine, as the paper quotes it
ACCURATE_AIRY_ROUNDINGS = 4  # of Arb's Airy functions, once they are used as doubles
XI_ROUNDINGS = 8.0  # from z̃ through ζ and X to the exponent of the Airy function
SMALLEST_ZETA = 1e-11  # the floor on |ζ| that keeps the estimate finite at the turning point
# The other turning point adds up to this multiple of exp(-πu/2), which no term shows.
BEYOND_ALL_ORDERS = 0.1


def in_range(points: pcfu.Points) -> Array:
    """Tell where |a| is large enough for the expansions, and nothing overflows."""
    abs_a = abs(points.a)
    abs_z = abs(points.z)
    return (abs_a >= SMALLEST_ORDER) & (abs_a < LARGEST_ORDER) & (abs_z < LARGEST_ARGUMENT)


def scaled(points: pcfu.Points) -> tuple[Array, Array]:
    """Return u and z̃. That is i conj(z) / √(2u) for a > 0, and otherwise z / √(2u)."""
    u = 2 * abs(points.a)
    z = points.z
    rotated = np.where(points.a > 0, z.imag + 1j * z.real, z)
    return u, rotated / np.sqrt(2 * u)


def zeta_at(z: Array) -> Array:
    """Return ζ at z̃ by the paper's two forms, in which every branch is the principal one."""
    outer_root = np.sqrt(1 - 1 / z**2)
    outer_bracket = outer_root - np.log(1 + outer_root) / z**2 - np.log(z) / z**2
    outside = z ** (4 / 3) * (0.75 * outer_bracket) ** (2 / 3)

    inner_root = np.sqrt(1 - z * z)
    arccos = -1j * np.log(z + 1j * inner_root)
    inside = -((0.75 * (arccos - z * inner_root)) ** (2 / 3))
    return np.asarray(np.where(abs(z) >= 1, outside, inside))


def airy_by_amos(x: Array) -> tuple[Array, Array]:
    """Return Ai and Ai' from SciPy."""
    from scipy.special import airy

    ai, slope, _, _ = airy(x)
    return ai, slope


def airy_by_arb(x: Array) -> tuple[Array, Array]:
    """Return Ai and Ai', rounded from balls."""
    from flint import acb

    from pcfu.methods.parts.balls import working_precision

    with working_precision(ARB_BITS):
        balls = [acb(argument) for argument in x.tolist()]
        ai = [complex(ball.airy_ai(derivative=0)) for ball in balls]
        slope = [complex(ball.airy_ai(derivative=1)) for ball in balls]
    return np.array(ai), np.array(slope)


def apply_prefactor(bracket: Array, u: Array, is_positive: Array) -> Array:
    """Return U from the bracket of either formula. `is_positive` tells where a > 0."""
    from scipy.special import gamma

    root_gamma = np.sqrt(gamma(u / 2 + 0.5))
    phase = np.exp((3 * u + 1) * np.pi * 1j / 12)
    for_positive = 2 * np.pi**0.75 * phase / root_gamma * bracket
    for_negative = np.pi**0.25 * np.sqrt(2) * root_gamma * bracket
    value: Array = u ** (-1 / 12) * np.where(is_positive, for_positive.conj(), for_negative)
    return value


def argument_error(x: Array, u: Array, zeta: Array) -> Array:
    """Return the absolute error of X.

    Near the turning point ξ has cancelled, down to an absolute error of a few roundings. That
    reaches X through dζ/dξ = 1/√ζ.
    """
    from_cancellation = u ** (2 / 3) / np.sqrt(np.maximum(abs(zeta), SMALLEST_ZETA))
    error: Array = XI_ROUNDINGS * ROUNDOFF * (abs(x) + from_cancellation)
    return error


def assembled(
    points: pcfu.Points,
    a_function: Array,
    b_function: Array,
    error: Array,
    truncation: Array | float = 0.0,
    work: float = np.nan,
    accurate_airy: bool = False,
) -> pcfu.Approximation:
    """Return U with its error estimate and details, given 𝓐 and 𝓑.

    `error` is an absolute error that holds for 𝓐 and for u^⅓ 𝓑, and `truncation` the part of it
    that is not rounding.
    """
    u, z_tilde = scaled(points)
    is_positive = points.a > 0
    omega = np.where(is_positive, np.exp(-2j * np.pi / 3), 1)
    zeta = zeta_at(z_tilde)
    # Adding 0j removes an imaginary part of -0, at which SciPy's functions are wrong.
    x = u ** (2 / 3) * zeta * omega + 0j
    if accurate_airy:
        ai, slope = airy_by_arb(x)
        airy_error = ACCURATE_AIRY_ROUNDINGS * ROUNDOFF
    else:
        ai, slope = airy_by_amos(x)
        airy_error = AIRY_ERROR
    bracket = ai * a_function + omega * slope * b_function
    value = apply_prefactor(bracket, u, is_positive)

    # The envelope is the size of Ai without its zeros. The sensitivity turns an absolute error of
    # 𝓐 or 𝓑 into a relative error of U.
    envelope = abs(ai) + abs(slope) / np.sqrt(1 + abs(x))
    sensitivity = envelope * (1 + abs(z_tilde)) / abs(bracket)
    other_turning_point = BEYOND_ALL_ORDERS * np.exp(-np.pi * u / 2)
    relative_truncation = sensitivity * (truncation + other_turning_point)

    coefficient_rounding = sensitivity * np.fmax(error - truncation, 0)
    prefactor_rounding = ROUNDOFF * u * (2 + np.log(u + 1))
    ai_error = envelope * airy_error + abs(slope) * argument_error(x, u, zeta)
    airy_rounding = abs(a_function) * ai_error / abs(bracket)
    rounding = coefficient_rounding + prefactor_rounding + airy_rounding

    details = {"work": work, "truncation": relative_truncation, "rounding": rounding}
    return pcfu.Approximation(value, relative_truncation + rounding, details=details)
