"""Works out from its first lines which column of a table is which."""

import csv
import re
import warnings
from typing import NamedTuple

from ...functions import function_named
from ..numbers import is_pair, parse_number
from .lines import DELIMITERS, SPACES, cells_of, is_comment

Line = tuple[int, str]
WITHOUT_HEADER = {2: ("a", "z"), 3: ("a", "z", "z_im"), 4: ("a", "a_im", "z", "z_im")}
HEADER_HINT = "name the columns a, z_re and z_im"


class Layout(NamedTuple):
    delimiter: str
    columns: dict[str, int]  # of a and z, and of a_im and z_im if they stand apart
    names: list[str]  # of all columns
    first_line: int  # of data


def _spellings(letter: str, role: str) -> dict[str, str]:
    real = [letter + part for part in ("", "r", "re", "real")] + [
        part + letter for part in ("re", "real")
    ]
    imaginary = [letter + part for part in ("i", "im", "imag", "imaginary")] + [
        p + letter for p in ("im", "imag")
    ]
    return dict.fromkeys(real, role) | dict.fromkeys(imaginary, f"{role}_im")


EXPLICIT = _spellings("a", "a") | _spellings("z", "z")
# These count only where no explicit name does: beside z, a column x is an extra one.
LOOSE = {"order": "a", "x": "z", "re": "z", "real": "z", "y": "z_im", "im": "z_im", "imag": "z_im"}
LIKE_IM_Z = re.compile(
    r"z.*im|im.*z|imag(?!e)|im(part)?$|y$"
)  # to ignore such a column would make z real
ORDER_OF_D = _spellings("v", "a") | _spellings("nu", "a")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return cells_of(line, delimiter)
    except csv.Error:
        return []


def _count_numbers(cells: list[str], delimiter: str) -> int:
    count = 0
    for cell in cells:
        try:
            parse_number(cell if delimiter == "," or is_pair(cell) else cell.replace(",", "."))
        except ValueError:
            continue
        count += 1
    return count


def _header(number: int, line: str, loose: dict[str, str]) -> Layout | None:
    """Return the layout that a line names, if it is a header."""
    text = re.sub(
        r"(?i)\b(re|im|real|imag) +([az])\b", r"\1_\2", re.sub(r"^\s*#+ *(?=[\w\"])", "", line)
    )
    for delimiter in DELIMITERS:
        names = [cell.strip() for cell in _split(text, delimiter)]
        keys = [re.sub(r"[^a-z0-9]", "", re.sub(r"\[.*\]", "", name.lower())) for name in names]
        roles = [EXPLICIT.get(key) for key in keys]
        for i, key in enumerate(keys):
            if key in loose and loose[key][0] not in [EXPLICIT.get(other) for other in keys]:
                roles[i] = loose[key]
        if "a" not in roles or "z" not in roles:
            continue
        for i, role in enumerate(roles):
            if role and roles.index(role) != i:
                raise ValueError(
                    f"line {number}, column {i + 1}: {names[i]!r} repeats {names[roles.index(role)]!r}"
                )
            if not role and "z_im" not in roles and LIKE_IM_Z.match(keys[i]):
                raise ValueError(
                    f"line {number}, column {i + 1}: is {names[i]!r} Im z? Name it z_im, or otherwise"
                )
        return Layout(
            delimiter, {role: i for i, role in enumerate(roles) if role}, names, number + 1
        )
    return None


def _best_reading(line: str) -> tuple[str, list[str]]:
    """Return the delimiter that leaves the most numbers and the least else, and the cells."""

    def merit(reading: tuple[str, list[str]]) -> tuple[bool, bool, int]:
        delimiter, cells = reading
        numbers = _count_numbers(cells, delimiter)
        return len(cells) > 1, numbers == len(cells), numbers

    return max(
        ((delimiter, _split(line.partition("#")[0], delimiter)) for delimiter in DELIMITERS),
        key=merit,
    )


def layout_of(head: list[Line], function: str) -> Layout:
    """Find the header, or do without one. Only lines that cannot be points are passed over."""
    loose = LOOSE | ORDER_OF_D if function_named(function).whittaker_order else LOOSE
    rows = [(number, line) for number, line in head if not is_comment(line)]
    first = next((i for i, (_, line) in enumerate(rows) if _starts_like_a_point(line)), len(rows))
    for i in reversed(range(first)):
        header = _header(*rows[i], loose)
        if header and _fits(header, rows[i + 1 : i + 2]):
            return header
    if first == len(rows):
        raise (
            _unreadable(rows[0][0], *_best_reading(rows[0][1]))
            if rows
            else ValueError("no points found")
        )
    number, line = rows[first]
    delimiter, cells = _best_reading(line)
    for title in rows[:first]:
        _pass_over(*title, delimiter, len(cells))
    for comment in reversed([line for line in head if line[0] < number and is_comment(line[1])]):
        header = _header(*comment, loose)  # as numpy.savetxt writes it
        if header and len(header.names) == len(cells):
            return header._replace(delimiter=delimiter, first_line=number)
    if len(cells) not in WITHOUT_HEADER:
        raise ValueError(
            f"line {number}, column 5: {len(cells)} columns are ambiguous; in a header, {HEADER_HINT}"
        )
    roles = WITHOUT_HEADER[len(cells)]
    if len(roles) == 4:
        warnings.warn(
            "four columns without a header were taken for Re a, Im a, Re z and Im z", stacklevel=1
        )
    return Layout(delimiter, {role: i for i, role in enumerate(roles)}, list(roles), number)


def _starts_like_a_point(line: str) -> bool:
    delimiter, cells = _best_reading(line)
    return _count_numbers(cells[:2], delimiter) == 2


def _fits(header: Layout, next_rows: list[Line]) -> bool:
    """Tell a header from a sentence that mentions a and z."""
    widths = [len(_split(row.partition("#")[0], SPACES)) for _, row in next_rows]
    return (
        header.delimiter != SPACES
        or 2 * len(header.columns) > len(header.names)
        or widths == [len(header.names)]
    )


def _pass_over(number: int, line: str, delimiter: str, width: int) -> None:
    """Take a line above a table without a header for its title, unless it may be a header or a spoilt point."""
    cells = _split(line, delimiter)
    may_be_header = len(cells) == width or (len(cells) > width and delimiter != SPACES)
    if (
        may_be_header
        or _count_numbers(cells[:1], delimiter)
        or _count_numbers(cells, delimiter) > 1
    ):
        raise _unreadable(number, delimiter, cells)
    warnings.warn(f"line {number} was taken for a title", stacklevel=1)


def _unreadable(number: int, delimiter: str, cells: list[str]) -> ValueError:
    column = next(
        (i for i, cell in enumerate(cells) if not _count_numbers([cell], delimiter)), len(cells)
    )
    cause = (
        f"{cells[column].strip()[:60]!r} is not a number" if column < len(cells) else "z is missing"
    )
    return ValueError(
        f"line {number}, column {column + 1}: {cause}; if this is a header, {HEADER_HINT}"
    )
