"""Streams the points of a table. Every row becomes a point or an error that names its line and column."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from ...contracts import Array
from ..numbers import is_pair, parse_number
from .layout import Layout, Line, layout_of
from .lines import LONGEST_LINE, SPACES, cells_of, is_comment, numbered_lines

HEAD_LINES = 1000  # in which the header or the first point must come
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
BATCH = 32768  # rows held at a time


def read_points(stream: Any, function: str = "U") -> Iterator[tuple[Array, Array]]:
    """Yield complex arrays a and z from a binary stream."""
    lines = numbered_lines(stream)
    head = list(islice(lines, HEAD_LINES))
    layout = layout_of(head, function)
    points = RowReader(layout).points(
        chain((line for line in head if line[0] >= layout.first_line), lines)
    )
    while batch := list(islice(points, BATCH)):
        table = np.array(batch, np.complex128)
        yield table[:, 0], table[:, 1]


class RowReader:
    def __init__(self, layout: Layout) -> None:
        self.delimiter, self.columns, self.names = layout.delimiter, layout.columns, layout.names
        self.needed = max(self.columns.values()) + 1
        self.marks: set[str] = set()  # the decimal marks met so far
        self.maybe_grouped = ""  # the first number whose mark could also group thousands

    def points(self, lines: Iterator[Line]) -> Iterator[tuple[complex, complex]]:
        for number, line in lines:
            if "#" in line and is_comment(line):
                if self._may_be_labelled(line):
                    raise ValueError(
                        f"line {number}, column 1: a comment, or a label? Begin a comment with '# '"
                    )
                continue
            try:
                cells = self._cells(line, lines)
                yield self._variable(cells, "a", "a_im"), self._variable(cells, "z", "z_im")
            except ValueError as error:
                raise ValueError(f"line {number}, {error}") from None

    def _may_be_labelled(self, line: str) -> bool:
        """Tell whether the # may begin a cell of an extra first column, as in #1."""
        cells = line.split() if self.delimiter == SPACES else line.split(self.delimiter)
        return (
            0 not in self.columns.values()
            and len(cells) == len(self.names)
            and not re.match(r"\s*#+\s", line)
        )

    def _cells(self, line: str, following: Iterator[Line]) -> list[str]:
        while True:
            try:
                cells = cells_of(line, self.delimiter)
                break
            except csv.Error as error:  # a quoted note may run over several lines
                more = next(following, None)
                if more is None or len(line) > LONGEST_LINE:
                    column = line.partition('"')[0].count(self.delimiter) + 1
                    raise ValueError(f"column {column}: {error}") from None
                line += " " + more[1]
        if "#" in line:
            cells = self._without_comment(cells)
        width = len(self.names)
        if self.delimiter != SPACES:  # between spaces, a missing cell would shift the ones after it
            cells += [""] * (width - len(cells))
        if len(cells) != width:
            hint = (
                "; decimal commas need another delimiter"
                if len(cells) > width and self.delimiter == ","
                else ""
            )
            raise ValueError(
                f"column {min(len(cells), width) + 1}: found {len(cells)} cells, not {width}{hint}"
            )
        return cells

    def _without_comment(self, cells: list[str]) -> list[str]:
        for i in range(self.needed - 1, len(cells)):
            before, mark, _ = cells[i].partition("#")
            if mark and (before.strip() or i >= self.needed):
                return cells[:i] + [before] * bool(before.strip())
        return cells

    def _variable(self, cells: list[str], real: str, imaginary: str) -> complex:
        if imaginary not in self.columns:
            return self._number(cells, self.columns[real], False)
        return complex(
            self._number(cells, self.columns[real], True),
            self._number(cells, self.columns[imaginary], True),
        )

    def _number(self, cells: list[str], column: int, must_be_real: bool) -> complex:
        text = cells[column]
        try:
            if self.delimiter != ",":
                text = self._with_decimal_point(text)
            number = parse_number(text)
            if must_be_real and isinstance(number, complex):
                raise ValueError(
                    f"{text.strip()!r} is complex, but its two parts have a column each"
                )
        except ValueError as error:
            raise ValueError(f"column {column + 1} ({self.names[column]}): {error}") from None
        return number

    def _with_decimal_point(self, text: str) -> str:
        if is_pair(text):
            return text
        self.marks.update(mark for mark in ".," if mark in text)
        if not self.maybe_grouped and THOUSANDS.fullmatch(text.strip()):
            self.maybe_grouped = text.strip()
        if self.maybe_grouped and len(self.marks) == 2:
            raise ValueError(
                f"both '.' and ',' occur in numbers, so {self.maybe_grouped!r} is ambiguous"
            )
        return text.replace(",", ".")
