"""From the bytes of a text table to numbered lines, and from a line to its cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, NamedTuple, cast

from ..numbers import PLAIN_CHARACTERS

ByteStream = IO[bytes] | io.RawIOBase

# In characters: room for hundreds of extra columns, and a quick end to a binary file.
LONGEST_LINE = 20_000
SPACES = " "  # as a delimiter, this stands for any run of white space
# They are tried in this order. A comma may be a decimal mark, so it follows the tab and semicolon.
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_SAMPLE_SIZE = 256  # the bytes from which the encoding is guessed
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLANKS = ' \t,;|"\x1a'  # all that an empty row may hold; the last is the end-of-file mark of DOS

_SPREADSHEET_ERROR = re.compile(
    r"""
    \#
    (?: N/A | NV | NAME\?                    # as in #N/A
      | [A-Z/0]+ !                           # as in #DIV/0! and #VALUE!
      | \#{3,} (?= [,;\t] \s* [-\d"] )       # the #### of a narrow column, before a further cell
    )
    (?! [A-Za-z] )
    """,
    re.VERBOSE,
)
_CELL_BETWEEN_SPACES = re.compile(
    r"""
      " [^"]* "                 # a quotation
    | \( [^)]* \)               # or brackets, as in (2.25, 0.5)
    | (?:                       # or a word, after any that belong to the same complex number:
        \S+
        (?: [ ]+ [+-] [ ]+      #   a real part and its sign,
            (?= \S* [ijIJ] | [ ]* \S+ [ ]+ [ijIJ] \b )   # if "0.5i" or "0.5 i" follows
          | [ ]+ (?= [ijIJ] \b )                         # or the "0.5" of "0.5 i"
        )
      )*
      \S+
    """,
    re.VERBOSE,
)


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


def read_lines(stream: ByteStream) -> Iterator[Line]:
    """Yield the lines that hold anything, with plain dashes and spaces and without their ends."""
    decoded = _decode(stream)
    read_line = partial(decoded.readline, LONGEST_LINE + 2)  # enough to tell that it is too long
    for number, whole in enumerate(iter(read_line, ""), start=1):
        text = whole.rstrip("\n")
        if len(text) > LONGEST_LINE:
            raise ValueError(f"line {number} is longer than the limit of {LONGEST_LINE} characters")
        if not text.isascii():
            text = text.translate(PLAIN_CHARACTERS)
            text = text.replace("\N{BYTE ORDER MARK}", "").replace("\N{ZERO WIDTH SPACE}", "")
        if text.strip(_BLANKS):
            yield Line(number, text)


def _decode(stream: ByteStream) -> io.TextIOWrapper:
    buffered = io.BufferedReader(cast(io.RawIOBase, stream))  # a buffered stream serves as well
    sample = buffered.peek(_SAMPLE_SIZE)[:_SAMPLE_SIZE]
    encoding = _guess_wide_encoding(sample)
    if encoding:
        return io.TextIOWrapper(buffered, encoding, errors="replace")
    # Code pages differ from UTF-8 only in words, so their bytes can pass as they are.
    return io.TextIOWrapper(buffered, "utf-8-sig", errors="surrogateescape")


def _guess_wide_encoding(sample: bytes) -> str | None:
    """Return the name of the encoding if it is UTF-16 or UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return encoding
    if sample.count(0) <= len(sample) // 8:
        return None
    # This is UTF-16 without a mark, in which the high byte of every digit is zero.
    high_byte_is_first = sample[::2].count(0) > sample[1::2].count(0)
    return "utf-16-be" if high_byte_is_first else "utf-16-le"


def is_comment(text: str) -> bool:
    """Tell whether a line begins with #. A spreadsheet's #N/A is bad data, and no comment."""
    start = text.lstrip(' \t"')
    return start.startswith("#") and not _SPREADSHEET_ERROR.match(start)


def split_cells(text: str, delimiter: str) -> list[str]:
    """Split a line, without its empty last cells. Raise csv.Error if a quotation is left open."""
    if delimiter == SPACES:
        return [cell.strip('"') for cell in _CELL_BETWEEN_SPACES.findall(text)]
    cells = _split_quoted(text, delimiter) if '"' in text else text.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _split_quoted(text: str, delimiter: str) -> list[str]:
    # If a quotation is left open, `csv` reads on into the next line. So the sentinel shows it.
    sentinel = "\0"
    cells = next(csv.reader([text, sentinel], delimiter=delimiter, skipinitialspace=True))
    if cells[-1].endswith(sentinel):
        raise csv.Error("a quotation is not closed")
    return cells
