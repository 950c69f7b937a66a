"""A rule as a function in C, Fortran and Python. Each rounds as the strategy does, and so makes the same choices."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfu.strategies.quantities import QUANTITIES, SMALLEST

from .rule import Branch, Rule, features_of

ARGUMENTS = "a_re, a_im, z_re, z_im"
# Each may use those before it. A triple is a condition, and the values with it and without.
HELPERS: dict[str, str | tuple[str, str, str]] = {
    "abs_a": "sqrt(a_re * a_re + a_im * a_im)",
    "abs_z": "sqrt(z_re * z_re + z_im * z_im)",
    "d_re": "z_re * z_re - z_im * z_im + 4.0 * a_re",
    "d_im": "2.0 * z_re * z_im + 4.0 * a_im",
    "along": ("a_re > 0.0", "z_im", "z_re"),
    "across": ("a_re > 0.0", "z_re", "z_im"),
    "turning": f"2.0 * sqrt(abs_a) + {SMALLEST!r}",
}
NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+|(?=e)))(?:e([+-]?\d+))?")


class Language(NamedTuple):
    suffix: str
    comment: str
    opening: tuple[str, ...]
    assignment: str
    choice: str
    branches: tuple[str, str, str | None]
    result: str
    closing: tuple[str, ...]


LANGUAGES = {
    "c": Language(
        "c",
        "//",
        (
            "#include <math.h>",
            "",
            "int pcfu_region(double a_re, double a_im, double z_re, double z_im)",
            "{{",
            "    (void)a_re, (void)a_im, (void)z_re, (void)z_im;",
        ),
        "const double {} = {};",
        "{0} ? {1} : {2}",
        ("if ({}) {{", "} else {", "}"),
        "return {};",
        ("}",),
    ),
    "fortran": Language(
        "f90",
        "!",
        (
            f"integer function pcfu_region({ARGUMENTS})",
            "    implicit none",
            f"    double precision, intent(in) :: {ARGUMENTS}",
            "    double precision :: {helpers}",
        ),
        "{} = {}",
        "merge({1}, {2}, {0})",
        ("if ({}) then", "else", "end if"),
        "pcfu_region = {}",
        ("end function pcfu_region",),
    ),
    "python": Language(
        "py",
        "#",
        ("from math import {functions}", "", "", f"def pcfu_region({ARGUMENTS}):"),
        "{} = {}",
        "{1} if {0} else {2}",
        ("if {}:", "else:", None),
        "return {}",
        (),
    ),
}


def code_of(rule: Rule, name: str, remarks: Sequence[str]) -> str:
    if name not in LANGUAGES:
        raise ValueError(f"unknown language {name!r}; choose from {', '.join(LANGUAGES)}")
    language = LANGUAGES[name]
    body = list(_statements(rule, language))
    # Fortran has no way to say that an argument is unused on purpose.
    needed = " ".join([*body, *["abs_a abs_z"] * (name == "fortran")])
    helpers: list[str] = []
    for helper, definition in reversed(HELPERS.items()):
        if re.search(rf"\b{helper}\b", needed):
            expression = (
                definition if isinstance(definition, str) else language.choice.format(*definition)
            )
            body.insert(0, language.assignment.format(helper, expression))
            helpers, needed = [helper, *helpers], f"{needed} {expression}"
    functions = (
        "atan2, sqrt" if any(feature.by == "arg-z" for feature in features_of(rule)) else "sqrt"
    )
    opening = [
        line.format(helpers=", ".join(helpers), functions=functions) for line in language.opening
    ]
    body = [f"    {line}" for line in body]
    if name == "fortran":
        body = [
            " &\n".join(_folded(NUMBER.sub(lambda x: f"{x[1]}d{x[2] or 0}", line))) for line in body
        ]
    comments = [
        f"{language.comment} {line}".rstrip() for remark in remarks for line in _as_comment(remark)
    ]
    return "\n".join([*comments, *opening, *body, *language.closing, ""])


def _statements(rule: Rule, language: Language) -> Iterator[str]:
    if isinstance(rule, int):
        yield language.result.format(rule)
        return
    opening, middle, end = language.branches
    for line, side in ((opening.format(_condition(rule)), rule.below), (middle, rule.above)):
        yield from (line, *(f"    {each}" for each in _statements(side, language)))
    yield from [end] if end else []


def _condition(branch: Branch) -> str:
    by, slope, tilt = branch.feature
    terms = (
        f" {'-' if x > 0 else '+'} {abs(x)!r} * {of}"
        for x, of in ((slope, "abs_a"), (tilt, "a_re"))
        if x
    )
    return f"{QUANTITIES[by].expression}{''.join(terms)} <= {float(branch.at)!r}"


def _folded(line: str) -> list[str]:
    """Fortran stops reading at column 132."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.wrap(
        line, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _as_comment(text: str) -> list[str]:
    """Leave nothing that could end a comment or continue one: no line end, no backslash, and no trigraph for it."""
    plain = re.sub(r"[^ -~]|[\\?]", "_", text)
    return textwrap.wrap(plain, 100, subsequent_indent="      ") or [""]
