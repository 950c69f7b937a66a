"""From the bytes of a text table to numbered lines, and from a line to cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from ..numbers import PLAIN_CHARACTERS

LONGEST_LINE = (
    20_000  # characters: room for hundreds of extra columns, and a quick end to a binary file
)
SPACES = " "
DELIMITERS = (
    "\t",
    ";",
    ",",
    "|",
    SPACES,
)  # a comma may be a decimal mark, so it comes after those that allow one

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SPREADSHEET_ERROR = re.compile(r'#(N/A|NV|NAME\?|[A-Z/0]+!|#{3,}(?=[,;\t]\s*[-\d"]))(?![A-Za-z])')
_SPACED_CELL = re.compile(
    r'"[^"]*"|\([^)]*\)|(?:\S+(?: +[+-] +(?=\S*[ijIJ]| *\S+ +[ijIJ]\b)| +(?=[ijIJ]\b)))*\S+'
)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 8:  # UTF-16 without a mark: every other byte of a digit is zero
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    # Code pages differ from UTF-8 only in words, so their bytes can pass as they are.
    return "utf-8-sig"


def numbered_lines(stream: Any) -> Iterator[tuple[int, str]]:
    """Yield the lines that hold anything."""
    buffered = io.BufferedReader(stream)
    encoding = _encoding(buffered.peek(256)[:256])
    text = io.TextIOWrapper(
        buffered, encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace"
    )
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 2), ""), start=1):
        line = line.rstrip("\n")
        if len(line) > LONGEST_LINE:
            raise ValueError(f"line {number} is longer than the limit of {LONGEST_LINE} characters")
        if not line.isascii():
            line = line.translate(PLAIN_CHARACTERS).replace("\ufeff", "").replace("\u200b", "")
        if line.strip(' \t,;|"\x1a'):
            yield number, line


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's #N/A is bad data, not a comment."""
    start = line.lstrip(' \t"')
    return start.startswith("#") and not _SPREADSHEET_ERROR.match(start)


def cells_of(line: str, delimiter: str) -> list[str]:
    """Split a line, without its empty last cells. Raise csv.Error if a quotation is left open."""
    if delimiter == SPACES:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = line.split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line, "\0"], delimiter=delimiter, skipinitialspace=True))
        if cells[-1].endswith("\0"):
            raise csv.Error("a quotation is not closed")
    while cells and not cells[-1].strip():
        cells.pop()
    return cells
