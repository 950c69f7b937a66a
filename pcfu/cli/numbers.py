"""Numbers as people write them. Nothing here evaluates text as code."""

import cmath
import math
import re
from decimal import MAX_EMAX, MIN_EMIN, Context

from ..arithmetic import EXPONENT_RANGE
from ..result import Status

# Minus signs, dashes and fixed spaces; the last two are the bytes of a dash and a space in Windows code pages.
PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013\u2010\u2011\uff0d\udc96", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\udca0", " ")
)
_REAL = r"(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|nan)"
_REWRITES = [
    (re.compile(r"(?<=[\d.])(?:d|\*\^)(?=[+-]?\d)"), "e"),  # Fortran's and Mathematica's exponents
    (re.compile(r"\s*([+-])\s*"), r"\1"),
    (re.compile(r"\+-"), "-"),
    (re.compile(r"(?<=[\d.fn])\s*\*?\s*(?:im|i|j)$"), "j"),
    (re.compile(rf"(?<![a-z])[ij]\s*\*?\s*({_REAL})$"), r"\1j"),
    (re.compile(r"(?<![a-z])i$"), "j"),
]
_NUMBER = re.compile(rf"[+-]?{_REAL}|(?:[+-]?{_REAL}[+-]|[+-]?){_REAL}?j", re.ASCII)
_PAIR = re.compile(r"\(([^,]+),([^,]+)\)")
_DECIMAL = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)


def parse_number(text: str) -> float | complex:
    """Read 1.5, 1.5D+00, 2.25+0.5j, 2.25 + 0.5i, (2.25+0.5j), 2.25+0.5*I or Fortran's (2.25, 0.5)."""
    try:  # nearly every cell is plain, and this is five times quicker
        if math.isfinite(number := float(text)) and "_" not in text:
            return number
    except ValueError:
        pass
    plain = text.translate(PLAIN_CHARACTERS).strip().lower()
    if pair := _PAIR.fullmatch(plain):
        re_part, im_part = map(parse_number, pair.groups())
        if isinstance(re_part, float) and isinstance(im_part, float):
            return complex(re_part, im_part)
    if plain.startswith("(") and plain.endswith(")"):
        plain = plain[1:-1].strip()
        if re.fullmatch(_REAL, plain):
            raise ValueError(
                f"{text.strip()[:60]!r} is ambiguous: to a spreadsheet, brackets mean a minus sign"
            )
    if not _NUMBER.fullmatch(plain):
        for pattern, replacement in _REWRITES:
            plain = pattern.sub(replacement, plain)
        if not _NUMBER.fullmatch(plain):
            raise ValueError(
                f"{text.strip()[:60]!r} is not a number" if plain else "the cell is empty"
            )
    parsed = complex(plain) if plain.endswith("j") else float(plain)
    if cmath.isinf(parsed) and "inf" not in plain:
        raise ValueError(f"{text.strip()[:60]!r} is too large for a double")
    return parsed


def is_pair(text: str) -> bool:
    """Tell whether the comma in a cell parts Fortran's (2.25, 0.5), as opposed to being a decimal mark."""
    return "," in text and "." in text and text.lstrip().startswith("(")


def in_full(value: float, mantissa: float, exponent: int, status: int) -> str:
    """Write one part of a value so that it reads back to the same double, or in full where no double holds it."""
    beyond_doubles = status in (Status.OVERFLOW, Status.UNDERFLOW) or cmath.isinf(value)
    if not (beyond_doubles and mantissa and abs(exponent) < EXPONENT_RANGE):
        return repr(value)
    return (
        f"{_DECIMAL.multiply(_DECIMAL.create_decimal(mantissa), _DECIMAL.power(2, exponent)):.16e}"
    )


def format_number(number: complex) -> str:
    """Write a number so that `pcfu eval` reads it back exactly, and no shell objects."""
    return (
        repr(complex(number)).strip("()")
        if repr(number.imag) != "0.0"
        else repr(float(number.real))
    )
