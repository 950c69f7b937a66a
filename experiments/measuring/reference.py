"""Certified values from Arb, which no method uses."""

import threading
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from pcfu.contracts import Array

from .store import Record, cache_folder, remembered

CERTIFIED_BITS = 70  # so that the reference adds nothing to an error of one rounding
FIRST_PRECISION, LAST_PRECISION = 128, 2**14  # bits; past the last a point has no reference
LARGEST_EXPONENT = 2**53  # that a double holds exactly

_precision_lock = threading.Lock()  # python-flint has one precision for all threads


class Reference(NamedTuple):
    """The values (mantissa + correction) * 2**exponent. The mantissa is NaN where none was certified."""

    mantissa: Array
    correction: Array
    exponent: Array

    def error_of(self, mantissa: Array, exponent: Array) -> Array:
        """Return true relative errors: infinite for a NaN value, NaN where there is no reference."""
        with np.errstate(all="ignore"):
            value = np.where(mantissa == 0, 0, mantissa * np.exp2(exponent - self.exponent))
            error = abs(value - self.mantissa - self.correction) / abs(self.mantissa)
        error = np.where((mantissa == 0) & (self.mantissa == 0), 0.0, np.where(np.isnan(error), np.inf, error))
        return np.where(np.isnan(self.mantissa), np.nan, error)


def u_ball(a: Any, z: Any) -> Any:
    """Enclose U(a, z) at the current precision: DLMF 12.7.14 on the right, 12.7.12 and 12.7.13 elsewhere."""
    square = z * z / 2
    factor = acb(2) ** (-a / 2 - 0.25) * (-square / 2).exp()
    if z.real > 0:
        return factor * square.hypgeom_u(a / 2 + 0.25, 0.5)
    even = square.hypgeom_1f1(a / 2 + 0.25, 0.5) * (a / 2 + 0.75).rgamma()
    odd = square.hypgeom_1f1(a / 2 + 0.75, 1.5) * (a / 2 + 0.25).rgamma()
    return factor * arb.pi().sqrt() * (even - arb(2).sqrt() * z * odd)


def ball(a: Any, z: Any, function: str = "U", derivative: bool = False, scale: int = 0) -> Any:
    def u(a: Any, z: Any) -> Any:
        return z / 2 * u_ball(a, z) - u_ball(a - 1, z) if derivative else u_ball(a, z)

    is_real = a.imag == 0 and z.imag == 0
    if function == "V":  # DLMF 12.2.20
        turned = u(-a, -1j * z) * (-1j if derivative else 1) * (a / 2 - 0.25).exp_pi_i() * (2 / arb.pi()).sqrt()
        value = 1j * (0.5 - a).rgamma() * u(a, z) + turned
    else:
        value = u(-a - 0.5 if function == "D" else a, z)
    if scale:
        value *= (scale * z * z / 4).exp()
    if function == "log_U":
        return (acb(value.real) if is_real else value).log()
    return value


def certified(a: complex, z: complex, bits: int = CERTIFIED_BITS, **form: Any) -> tuple[complex, complex, float]:
    """Return a mantissa, its correction and an exponent, doubling the precision until `bits` are certain."""
    precision = FIRST_PRECISION
    while precision <= LAST_PRECISION:
        with _precision_lock, ctx.workprec(precision):
            value = ball(acb(a), acb(z), **form)
            if value.is_zero():
                return 0j, 0j, 0.0
            if value.is_finite() and value.rel_accuracy_bits() >= bits:
                digits, exponent = abs(value).mid().man_exp()
                exponent = int(exponent) + digits.bit_length()
                if abs(exponent) > LARGEST_EXPONENT:
                    break
                scaled = value.mid() * arb(2) ** -exponent
                return complex(scaled), complex(scaled - complex(scaled)), float(exponent)
        precision *= 2
    return complex(np.nan), 0j, 0.0


def reference(a: Array, z: Array, **form: Any) -> Reference:
    """Certify `function`, `derivative` and `scale`, as `pcfu.evaluate` takes them, at 1-D arrays of points."""
    rows = np.array([certified(*point, **form) for point in zip(a.tolist(), z.tolist(), strict=True)]).reshape(-1, 3)
    return Reference(rows[:, 0], rows[:, 1], rows[:, 2].real)


def cached_reference(a: Array, z: Array, function: str = "U", derivative: bool = False, scale: int = 0) -> Reference:
    def compute() -> Record:
        return {}, reference(a, z, function=function, derivative=derivative, scale=scale)._asdict()

    key = a, z, function, bool(derivative), int(scale)
    return Reference(**remembered(cache_folder() / "references", "reference", key, compute)[1])
