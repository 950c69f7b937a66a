"""Turns each row of a table into a point, or into an error that names its line and column."""

import csv
import re
from collections.abc import Iterator

from ..numbers import is_fortran_pair, parse_number
from .layout import Layout
from .lines import LONGEST_LINE, SPACES, Line, is_comment, split_cells

_MAY_GROUP_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 and 1,234 may mean 1234
_PLAIN_COMMENT = re.compile(r"\s*#+\s")  # "# note", as opposed to "#1"


class RowReader:
    """Reads the rows of one file. The helpers name the column of an error, and `read` the line."""

    def __init__(self, layout: Layout) -> None:
        self.delimiter = layout.delimiter
        self.columns = layout.columns
        self.names = layout.names
        self.width = len(layout.names)
        self.last_column_read = max(layout.columns.values())
        self.decimal_marks: set[str] = set()  # which of "." and "," have occurred in numbers
        self.ambiguous_number = ""  # the first whose mark could also group thousands

    def read(self, lines: Iterator[Line]) -> Iterator[tuple[complex, complex]]:
        """Yield a and z for each row."""
        a_column = self.columns["a"]
        a_im_column = self.columns.get("a_im")
        z_column = self.columns["z"]
        z_im_column = self.columns.get("z_im")

        for number, text in lines:
            if "#" in text and is_comment(text):  # the first test is the quick one
                if self._may_be_labelled_row(text):
                    raise ValueError(
                        f"line {number}, column 1: a comment, or a label? Begin a comment with '# '"
                    )
                continue
            try:
                cells = self._read_cells(text, lines)
                a = self._read_variable(cells, a_column, a_im_column)
                z = self._read_variable(cells, z_column, z_im_column)
            except ValueError as error:
                raise ValueError(f"line {number}, {error}") from None
            yield a, z

    def _may_be_labelled_row(self, text: str) -> bool:
        """Tell whether a line's # may begin the cell of an extra first column, as in "#1,2,3"."""
        has_extra_first_column = 0 not in self.columns.values()
        cells = text.split() if self.delimiter == SPACES else text.split(self.delimiter)
        is_as_wide = len(cells) == self.width
        return has_extra_first_column and is_as_wide and not _PLAIN_COMMENT.match(text)

    def _read_cells(self, text: str, following: Iterator[Line]) -> list[str]:
        """Return a cell for each column of the row that begins with the line `text`."""
        while True:
            try:
                cells = split_cells(text, self.delimiter)
                break
            except csv.Error as error:  # a quoted note may run over several lines
                continuation = next(following, None)
                if continuation is None or len(text) > LONGEST_LINE:
                    before_quote = text.partition('"')[0]
                    column = before_quote.count(self.delimiter) + 1
                    raise ValueError(f"column {column}: {error}") from None
                text += " " + continuation.text

        if "#" in text:
            cells = self._drop_comment(cells)
        # A short row ends in empty cells. But between spaces, any of its cells may be missing.
        if len(cells) < self.width and self.delimiter != SPACES:
            cells += [""] * (self.width - len(cells))
        if len(cells) != self.width:
            raise self._wrong_width(len(cells))
        return cells

    def _drop_comment(self, cells: list[str]) -> list[str]:
        """Cut a row at the first # that comes after all its numbers."""
        for i in range(self.last_column_read, len(cells)):
            before, sign, _ = cells[i].partition("#")
            if not sign:
                continue
            if before.strip():
                return [*cells[:i], before]
            if i > self.last_column_read:  # in that column itself, it is bad data such as #N/A
                return cells[:i]
        return cells

    def _wrong_width(self, found: int) -> ValueError:
        column = min(found, self.width) + 1
        message = f"column {column}: found {found} cells, not {self.width}"
        if found > self.width and self.delimiter == ",":
            message += "; decimal commas need another delimiter"
        return ValueError(message)

    def _read_variable(self, cells: list[str], column: int, im_column: int | None) -> complex:
        """Read a or z: from one cell, or from one for each part."""
        if im_column is None:
            return self._read_number(cells, column, must_be_real=False)
        real = self._read_number(cells, column, must_be_real=True)
        imag = self._read_number(cells, im_column, must_be_real=True)
        return complex(real, imag)

    def _read_number(self, cells: list[str], column: int, must_be_real: bool) -> complex:
        text = cells[column]
        try:
            if self.delimiter != ",":
                text = self._use_decimal_point(text)
            number = parse_number(text)
            if must_be_real and isinstance(number, complex):
                raise ValueError(
                    f"{text.strip()!r} is complex, but its two parts have a column each"
                )
        except ValueError as error:
            raise ValueError(f"column {column + 1} ({self.names[column]}): {error}") from None
        return number

    def _use_decimal_point(self, text: str) -> str:
        """Replace a decimal comma. Refuse a file that has both marks and a number such as 1.234."""
        if is_fortran_pair(text):
            return text
        for mark in ".,":
            if mark in text:
                self.decimal_marks.add(mark)
        if not self.ambiguous_number and _MAY_GROUP_THOUSANDS.fullmatch(text.strip()):
            self.ambiguous_number = text.strip()
        if self.ambiguous_number and len(self.decimal_marks) == 2:
            raise ValueError(
                f"both '.' and ',' occur in numbers, so {self.ambiguous_number!r} is ambiguous"
            )
        return text.replace(",", ".")
