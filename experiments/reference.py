"""Certified test vectors, for those who test a library of their own."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import ArrayLike

import pcfu
from pcfu.contracts import Array
from pcfu.files import replacing
from pcfu.functions import function_named
from pcfu.methods.parts.balls import working_precision

from .measuring.external import split_off_exponent
from .measuring.measure import CHUNK
from .measuring.progress import progress
from .measuring.sampling import Sample
from .measuring.truth import (
    FIRST_PRECISION,
    LARGEST_EXPONENT,
    LAST_PRECISION,
    ball,
    cached_reference,
)
from .measuring.workers import Workers

HEADER = "a_re,a_im,z_re,z_im,value_re,value_im\n"
DIGITS, PART_BITS = 20, 80  # the bits leave a decimal within 0.5001 of its last digit
VANISHING_BITS = 2400  # below the modulus, from which a part that may be zero is written as zero: past any double's square
NO_REFERENCE = "nan,nan"
_DECIMAL = Context(prec=2 * DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)


def write_vectors(path: Path, sample: Sample, form: dict[str, Any], pool: Workers) -> int:
    """Return how many points have no reference."""
    pcfu.evaluate([], [], **form)  # reports a bad option
    if function_named(form["function"]).real_only and (sample.a.imag.any() or sample.z.imag.any()):
        raise ValueError(f"{form['function']} takes real a and x only")
    chunks = [
        (sample.a[i : i + CHUNK], sample.z[i : i + CHUNK]) for i in range(0, len(sample.z), CHUNK)
    ]
    lacking = 0
    with replacing(path) as file, progress("Arb", len(sample.z)) as bar:
        file.write(HEADER.encode())
        for rows in pool.map(partial(_rows, form), chunks, len(chunks), "Arb"):
            file.write(rows.encode())
            lacking += rows.count(NO_REFERENCE)
            bar.update(rows.count("\n"))
    return lacking


def _rows(form: dict[str, Any], a: Array, z: Array) -> str:
    points = zip(a.tolist(), z.tolist(), strict=True)
    return "".join(
        f"{p.real!r},{p.imag!r},{x.real!r},{x.imag!r},{decimals(p, x, form)}\n" for p, x in points
    )


def decimals(a: complex, z: complex, form: dict[str, Any]) -> str:
    """Return both parts of a value, each certified on its own."""
    is_real = not (a.imag or z.imag or form["log"] or form["function"] == "log_U")
    precision = FIRST_PRECISION
    while precision <= LAST_PRECISION:
        with working_precision(precision):
            value = ball(acb(a), acb(z), **form)
            value = acb(value.real) if is_real else value
            parts = (
                [_decimal(part, value) for part in (value.real, value.imag)]
                if value.is_finite()
                else [""]
            )
        if all(parts):
            return ",".join(parts)
        precision *= 2
    return NO_REFERENCE


def _decimal(part: Any, value: Any) -> str:
    if part.is_zero() or (
        part.contains(0) and abs(part).upper() * 2**VANISHING_BITS < abs(value).lower()
    ):
        return f"{0:.{DIGITS - 1}e}"
    digits, exponent = map(int, part.mid().man_exp())
    if part.rel_accuracy_bits() < PART_BITS or abs(exponent) > LARGEST_EXPONENT:
        return ""
    return f"{_DECIMAL.multiply(Decimal(digits), _DECIMAL.power(2, exponent)):.{DIGITS - 1}e}"


def true_error(
    values: ArrayLike,
    a: ArrayLike,
    z: ArrayLike,
    function: str = "U",
    *,
    derivative: bool | str = False,
    scale: int = 0,
    log: bool = False,
    workers: int | None = None,
) -> Any:
    """Return the relative errors of any values against Arb: infinite for NaN, and NaN where nothing is certified."""
    form: dict[str, Any] = {
        "function": function,
        "derivative": derivative,
        "scale": scale,
        "log": log,
    }
    pcfu.evaluate([], [], **form)  # reports a bad option
    arrays = np.broadcast_arrays(*(np.asarray(x, np.complex128) for x in (values, a, z)))
    given, orders, arguments = (array.ravel() for array in arrays)
    if function_named(function).real_only and (orders.imag.any() or arguments.imag.any()):
        raise ValueError(f"{function} takes real a and x only")
    orders = orders if orders.imag.any() else orders.real

    def errors_of(values: Array, a: Array, z: Array) -> Array:
        return cached_reference(a, z, **form).error_of(*split_off_exponent(values))

    chunks = [
        tuple(x[i : i + CHUNK] for x in (given, orders, arguments))
        for i in range(0, len(given), CHUNK)
    ]
    errors = np.concatenate(
        [np.empty(0), *Workers(workers).map(errors_of, chunks, len(chunks), "Arb")]
    )
    return errors.reshape(arrays[0].shape)[()]
