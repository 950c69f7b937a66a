"""Reads numbers as people and programs write them, and writes numbers that read back exactly.

Nothing here evaluates text as code.
"""

import cmath
import math
import re
from decimal import MAX_EMAX, MIN_EMIN, Context
from typing import NamedTuple

from ..arithmetic import EXPONENT_RANGE
from ..result import Status

QUOTED_LENGTH = 60  # the characters of a bad number that an error repeats

# Typeset text has look-alikes of "-" and " ". A byte 0xNN that is not UTF-8 is read as U+DCNN.
PLAIN_CHARACTERS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{FIGURE DASH}": "-",
        "\N{EN DASH}": "-",
        "\N{HYPHEN}": "-",
        "\N{NON-BREAKING HYPHEN}": "-",
        "\N{FULLWIDTH HYPHEN-MINUS}": "-",
        chr(0xDC96): "-",  # the byte of a dash in Windows code pages
        "\N{NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        chr(0xDCA0): " ",  # the byte of a fixed space there
    }
)

# All these patterns are for text in lower case.
_UNSIGNED = r"""
    (?: (?: \d+ (?: \. \d* )? | \. \d+ )   # 15, 1.5 or .5
        (?: e [+-]? \d+ )?                 # with or without an exponent
      | inf (?: inity )?
      | nan
    )
"""
_UNSIGNED_REAL = re.compile(_UNSIGNED, re.VERBOSE)
_PYTHON_NUMBER = re.compile(
    rf"""
      [+-]? {_UNSIGNED}                      # a real number
    | (?: [+-]? {_UNSIGNED} [+-] | [+-]? )   # or a real part and a sign, or just a sign, or neither
      (?: {_UNSIGNED} )? j                   # and then an imaginary part, where j alone is 1j
    """,
    re.ASCII | re.VERBOSE,
)
_FORTRAN_PAIR = re.compile(r"\( (?P<real> [^,]+ ) , (?P<imag> [^,]+ ) \)", re.VERBOSE)


class _Rewrite(NamedTuple):
    pattern: re.Pattern[str]
    replacement: str


def _rewrite(pattern: str, to: str) -> _Rewrite:
    return _Rewrite(re.compile(pattern, re.VERBOSE), to)


# These turn other notations into Python's. They apply in this order.
_REWRITES = [
    # Fortran's and Mathematica's exponents: 1.5d+00 is 1.5e+00, and 1.5*^3 is 1.5e3.
    _rewrite(r"(?<= [\d.] ) (?: d | \*\^ ) (?= [+-]? \d )", to="e"),
    # Spaces around a sign: 2 + 3j is 2+3j.
    _rewrite(r"\s* ([+-]) \s*", to=r"\1"),
    # A negative part after a plus: 2+-3j is 2-3j.
    _rewrite(r"\+ -", to="-"),
    # The unit after a number, which may end as inf or nan do: 3i, 3 i, 3*i and 3im are 3j.
    _rewrite(r"(?<= [\d.fn] ) \s* \*? \s* (?: im | i | j ) $", to="j"),
    # The unit before a number: 2+i*3 is 2+3j.
    _rewrite(rf"(?<! [a-z] ) [ij] \s* \*? \s* ({_UNSIGNED}) $", to=r"\1j"),
    # The unit alone: 2+i is 2+j.
    _rewrite(r"(?<! [a-z] ) i $", to="j"),
]

_WIDE_DECIMALS = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)  # for values beyond the doubles


def parse_number(text: str) -> float | complex:
    """Read a real or a complex number, or raise a ValueError that says why it is none.

    It may be written as 1.5, 1.5D+00, 2.25+0.5j, 2.25 + 0.5i, (2.25+0.5j), 2.25+0.5*I, or as
    Fortran's (2.25, 0.5).
    """
    # Nearly every cell is plain, and `float` is five times quicker than the patterns. But it also
    # takes 1_0 for 10 and 1e999 for inf, which are errors here.
    try:
        number = float(text)
    except ValueError:
        pass
    else:
        if math.isfinite(number) and "_" not in text:
            return number

    plain = text.translate(PLAIN_CHARACTERS).strip().lower()
    pair = _FORTRAN_PAIR.fullmatch(plain)
    if pair:
        real = parse_number(pair["real"])
        imag = parse_number(pair["imag"])
        if isinstance(real, float) and isinstance(imag, float):
            return complex(real, imag)

    if plain.startswith("(") and plain.endswith(")"):
        plain = plain[1:-1].strip()
        if _UNSIGNED_REAL.fullmatch(plain):
            raise ValueError(
                f"{quote_cell(text)} is ambiguous: to a spreadsheet, brackets mean a minus sign"
            )

    if not _PYTHON_NUMBER.fullmatch(plain):
        for pattern, replacement in _REWRITES:
            plain = pattern.sub(replacement, plain)
        if not plain:
            raise ValueError("the cell is empty")
        if not _PYTHON_NUMBER.fullmatch(plain):
            raise ValueError(f"{quote_cell(text)} is not a number")

    parsed = complex(plain) if plain.endswith("j") else float(plain)
    if cmath.isinf(parsed) and "inf" not in plain:
        raise ValueError(f"{quote_cell(text)} is too large for a double")
    return parsed


def quote_cell(text: str) -> str:
    """Return the beginning of a text in quotes, for an error message."""
    return repr(text.strip()[:QUOTED_LENGTH])


def is_fortran_pair(text: str) -> bool:
    """Tell whether a cell's comma separates the parts of (2.25, 0.5), and so is no decimal mark."""
    return "," in text and "." in text and text.lstrip().startswith("(")


def format_part(value: float, mantissa: float, exponent: int, status: int) -> str:
    """Write the real or the imaginary part of a result, so that it reads back to the same double.

    Where no double holds it, write mantissa * 2**exponent to 17 digits: 2.7124987297498965e+5020.
    """
    is_beyond_doubles = status in (Status.OVERFLOW, Status.UNDERFLOW) or cmath.isinf(value)
    has_exact_exponent = abs(exponent) < EXPONENT_RANGE
    if not (is_beyond_doubles and has_exact_exponent) or mantissa == 0:
        return repr(value)
    power = _WIDE_DECIMALS.power(2, exponent)
    product = _WIDE_DECIMALS.multiply(_WIDE_DECIMALS.create_decimal(mantissa), power)
    return f"{product:.16e}"


def format_number(number: complex) -> str:
    """Write a number so that `pcfu eval` reads it back exactly, and no shell objects."""
    is_real = repr(number.imag) == "0.0"  # an imaginary part of -0.0 has to be written
    if is_real:
        return repr(float(number.real))
    return repr(complex(number)).strip("()")
