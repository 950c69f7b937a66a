"""Certified values from Arb, by formulas that no method uses."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from pcfu.contracts import Array
from pcfu.files import cache_folder
from pcfu.methods.parts.balls import working_precision

from .store import Record, remembered

CERTIFIED_BITS = 70  # so that the reference adds nothing to an error of one rounding
FIRST_PRECISION, LAST_PRECISION = 128, 2**14  # bits; past the last a point has no reference
LARGEST_EXPONENT = 2**53  # that a double holds exactly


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
        error = np.where(
            (mantissa == 0) & (self.mantissa == 0), 0.0, np.where(np.isnan(error), np.inf, error)
        )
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


def w_ball(a: Any, x: Any, derivative: bool) -> Any:
    """Enclose W(a, x) from its values at 0 and Kummer's function: DLMF 12.14(ii) and 12.14(vii)."""
    square, even, odd = 0.5j * x * x, 0.25 - 0.5j * a, 0.75 - 0.5j * a
    ratio = abs(odd.gamma() / even.gamma()).sqrt()
    at_0, slope_at_0 = 1 / (arb(8).root(4) * ratio), -ratio / arb(2).root(4)

    def kummer(p: Any, q: float) -> Any:
        return square.hypgeom_1f1(p, q)

    series = at_0 * kummer(even, 0.5) + slope_at_0 * x * kummer(odd, 1.5)
    if derivative:
        by_square = at_0 * 2 * even * kummer(even + 1, 1.5) + slope_at_0 * x * odd / 1.5 * kummer(
            odd + 1, 2.5
        )
        series = 1j * x * (by_square - series / 2) + slope_at_0 * kummer(odd, 1.5)
    return (-square / 2).exp() * series


def u_or_slope(a: Any, z: Any, derivative: bool) -> Any:
    return z / 2 * u_ball(a, z) - u_ball(a - 1, z) if derivative else u_ball(a, z)


def v_ball(a: Any, z: Any, derivative: bool) -> Any:
    """DLMF 12.2.20."""
    turned = (
        u_or_slope(-a, -1j * z, derivative) * (-1j if derivative else 1) * (a / 2 - 0.25).exp_pi_i()
    )
    return 1j * (0.5 - a).rgamma() * u_or_slope(a, z, derivative) + turned * (2 / arb.pi()).sqrt()


def h_ball(v: Any, z: Any, derivative: bool) -> Any:
    factor, degree = (2 * v, v - 1) if derivative else (1, v)
    return (
        factor
        * acb(2) ** (degree / 2)
        * (z * z / 2).exp()
        * u_ball(-degree - 0.5, arb(2).sqrt() * z)
    )


def d_ball(v: Any, z: Any, derivative: bool) -> Any:
    return u_or_slope(-v - 0.5, z, derivative)


FORMULAS = {
    "U": u_or_slope,
    "log_U": u_or_slope,
    "D": d_ball,
    "V": v_ball,
    "W": w_ball,
    "H": h_ball,
}


def by_cauchy(f: Callable[[Any], Any], a: Any) -> Any:
    """Enclose f'(a) by four nodes at the distance h. They err by under 2 M h⁴/R⁵, if |f| ≤ M within R of a."""
    radius, h = arb(2) ** -(ctx.prec // 4), arb(2) ** -(3 * ctx.prec // 8)
    remainder = arb(
        0, 2 * abs(f(a + acb(arb(0, radius), arb(0, radius)))).upper() * h**4 / radius**5
    )
    return sum(f(a + h * acb(turn)) / turn for turn in (1, 1j, -1, -1j)) / (4 * h) + acb(
        remainder, remainder
    )


def ball(
    a: Any,
    z: Any,
    function: str = "U",
    derivative: bool | str = False,
    scale: int = 0,
    log: bool = False,
) -> Any:
    if function not in FORMULAS:
        raise ValueError(
            f"unknown function {function!r}: there is a reference for {', '.join(FORMULAS)}"
        )
    if derivative == "order":
        value = by_cauchy(lambda order: FORMULAS[function](order, z, False), a)
    else:
        value = FORMULAS[function](a, z, bool(derivative))
    if scale:
        value *= (scale * z * z / 4).exp()
    if log or function == "log_U":
        return (acb(value.real) if a.imag == 0 and z.imag == 0 else value).log()
    return value


def certified(
    a: complex, z: complex, bits: int = CERTIFIED_BITS, **form: Any
) -> tuple[complex, complex, float]:
    """Return a mantissa, its correction and an exponent, doubling the precision until `bits` are certain."""
    precision = FIRST_PRECISION
    while precision <= LAST_PRECISION:
        with working_precision(precision):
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
    """Certify `function`, `derivative`, `scale` and `log`, as `pcfu.evaluate` takes them, at 1-D arrays of points."""
    rows = np.array(
        [certified(*point, **form) for point in zip(a.tolist(), z.tolist(), strict=True)]
    ).reshape(-1, 3)
    return Reference(rows[:, 0], rows[:, 1], rows[:, 2].real)


def cached_reference(
    a: Array,
    z: Array,
    function: str = "U",
    derivative: bool | str = False,
    scale: int = 0,
    log: bool = False,
) -> Reference:
    def compute() -> Record:
        return {}, reference(
            a, z, function=function, derivative=derivative, scale=scale, log=log
        )._asdict()

    # A key must stay as it is, or users' caches would be lost.
    key = (
        a,
        z,
        function,
        "order" if derivative == "order" else bool(derivative),
        int(scale),
        *["log"] * bool(log),
    )
    return Reference(**remembered(cache_folder() / "references", "reference", key, compute)[1])
