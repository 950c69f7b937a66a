"""What both Airy-type methods share as the paper prints them (section 2.1). With u = 2|a| and X = u^⅔ ζ,

    U(-u/2, √(2u) z̃)   = π^¼ u^(-1/12) √(2Γ(u/2+½)) [Ai(X) 𝓐 + Ai'(X) 𝓑]
    U(u/2, -i√(2u) z̃)  = 2π^¾ u^(-1/12) exp((3u+1)πi/12) / √Γ(u/2+½) [Ai(ωX) 𝓐 + ω Ai'(ωX) 𝓑],    ω = exp(-2πi/3)

The second line gives conj U(a, z) for a > 0. The Airy functions are Amos's, as in the authors' Matlab, unless
a method asks for accurate ones.
"""

import numpy as np

import pcfu
from pcfu.contracts import Array

ROUNDOFF = 2.0**-53
SMALLEST_ORDER = 10.0  # the paper's
LARGEST_ORDER, LARGEST_ARGUMENT = 100.0, 35.0  # beyond them a factor may overflow
NEAR_TURNING_POINT = (
    0.9  # |z̃-1| up to which the Cauchy integrals serve. The paper says only "close".
)
AIRY_ERROR = 1e-13  # of Amos's routine, as the paper quotes it
ARB_BITS = 128  # of which Arb's Airy functions lose only a few
XI_ROUNDINGS = 8.0  # from z̃ through ζ and X to the exponent of the Airy function
BEYOND_ALL_ORDERS = 0.1  # of exp(-πu/2), the share of the other turning point, which no term shows


def in_range(points: pcfu.Points) -> Array:
    a, z = abs(points.a), abs(points.z)
    return (a >= SMALLEST_ORDER) & (a < LARGEST_ORDER) & (z < LARGEST_ARGUMENT)


def scaled(points: pcfu.Points) -> tuple[Array, Array]:
    """Return u, and z̃ in the first quadrant."""
    u, z = 2 * abs(points.a), points.z
    return u, np.where(points.a > 0, z.imag + 1j * z.real, z) / np.sqrt(2 * u)


def zeta_at(z: Array) -> Array:
    """The paper's two forms, in which every branch is the principal one."""
    root, inner_root = np.sqrt(1 - 1 / z**2), np.sqrt(1 - z * z)
    outside = z ** (4 / 3) * (0.75 * (root - np.log(1 + root) / z**2 - np.log(z) / z**2)) ** (2 / 3)
    inside = -((0.75 * (-1j * np.log(z + 1j * inner_root) - z * inner_root)) ** (2 / 3))
    return np.asarray(np.where(abs(z) >= 1, outside, inside))


def airy_by_arb(x: Array) -> tuple[Array, Array]:
    """Return Ai and Ai', rounded from balls."""
    from flint import acb

    from pcfu.methods.parts.balls import working_precision

    with working_precision(ARB_BITS):
        pairs = [[complex(acb(each).airy_ai(derivative=k)) for k in (0, 1)] for each in x.tolist()]
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]


def assembled(
    points: pcfu.Points,
    a_function: Array,
    b_function: Array,
    error: Array,
    truncation: Array | float = 0.0,
    work: float = np.nan,
    accurate_airy: bool = False,
) -> pcfu.Approximation:
    """Return U, given 𝓐, 𝓑, an absolute error that holds for 𝓐 and for u^⅓ 𝓑, and the truncation within it."""
    from scipy.special import airy, gamma

    (u, z), positive = scaled(points), points.a > 0
    omega, zeta = np.where(positive, np.exp(-2j * np.pi / 3), 1), zeta_at(z)
    x = u ** (2 / 3) * zeta * omega + 0j  # SciPy's functions are wrong at an imaginary part of -0
    ai, slope = airy_by_arb(x) if accurate_airy else airy(x)[:2]
    w = ai * a_function + omega * slope * b_function
    root_gamma = np.sqrt(gamma(u / 2 + 0.5))
    for_positive = 2 * np.pi**0.75 * np.exp((3 * u + 1) * np.pi * 1j / 12) / root_gamma * w
    value = u ** (-1 / 12) * np.where(
        positive, for_positive.conj(), np.pi**0.25 * np.sqrt(2) * root_gamma * w
    )

    # Near the turning point ξ has cancelled, down to an absolute error of a few roundings.
    x_error = (
        XI_ROUNDINGS * ROUNDOFF * (abs(x) + u ** (2 / 3) / np.sqrt(np.maximum(abs(zeta), 1e-11)))
    )
    envelope = abs(ai) + abs(slope) / np.sqrt(1 + abs(x))
    unseen, airy_error = (
        BEYOND_ALL_ORDERS * np.exp(-np.pi * u / 2),
        4 * ROUNDOFF if accurate_airy else AIRY_ERROR,
    )
    weight = envelope * (1 + abs(z)) / abs(w)  # of an error in 𝓐 or 𝓑
    truncation, rounding = weight * (truncation + unseen), weight * np.fmax(error - truncation, 0)
    rounding += ROUNDOFF * u * (2 + np.log(u + 1))
    rounding += abs(a_function) * (envelope * airy_error + abs(slope) * x_error) / abs(w)
    details = {"work": work, "truncation": truncation, "rounding": rounding}
    return pcfu.Approximation(value, truncation + rounding, details=details)
