"""Specs, such as `region-map(order=15, inner=[my-method(depth=40), maclaurin])`. They are parsed, never evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

TOKEN = re.compile(r"[()\[\],=]|[^\s()\[\],=]+")
SIZE = r"(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|inf)"
NUMBER, COMPLEX = (
    re.compile(rf"[+-]?{SIZE}", re.ASCII),
    re.compile(rf"[+-]?(?:{SIZE}[+-])?{SIZE}j", re.ASCII),
)
WORDS = {"True": True, "False": False, "None": None}
DEEPEST = 20  # brackets within brackets; far more than makes sense, and far fewer than Python's stack allows
SHAPE = "a spec looks like name(key=value, key=[value, value]), and a value is a number, True, False, None or a spec"


class Spec(NamedTuple):
    name: str
    parameters: dict[str, Any]  # numbers, truth values, specs, and lists of these

    def __str__(self) -> str:
        settings = ", ".join(
            f"{key}={format_value(value)}" for key, value in self.parameters.items()
        )
        return f"{self.name}({settings})" if settings else self.name


def format_value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value).strip("()") if isinstance(value, complex) else str(value)


@lru_cache(maxsize=256)
def parse(text: str) -> Spec:
    reader = Reader(text)
    spec = reader.spec()
    reader.expect("")
    return spec


def parse_values(text: str) -> list[Any]:
    """Read values that are parted by commas."""
    reader = Reader(text)
    return reader.items(reader.value, "")


class Reader:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.depth = text, ["", *reversed(TOKEN.findall(text))], 0

    def refusal(self, wanted: str) -> ValueError:
        found = repr(self.tokens[-1]) if self.tokens[-1] else "the end"
        return ValueError(f"in {self.text[:200]!r}: expected {wanted}, but found {found}; {SHAPE}")

    def takes(self, token: str) -> bool:
        found = self.tokens[-1] == token
        if found and token:
            self.tokens.pop()
        return found

    def expect(self, token: str, other: str = "") -> None:
        if not self.takes(token):
            raise self.refusal(other + (repr(token) if token else "the end"))

    def word(self, wanted: str) -> str:
        if not re.fullmatch(r"\w[\w-]*", self.tokens[-1]):
            raise self.refusal(wanted)
        return self.tokens.pop()

    def items(self, item: Callable[[], Any], closing: str) -> list[Any]:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.refusal(f"at most {DEEPEST} levels of brackets")
        items = []
        while not self.takes(closing):
            items.append(item())
            if not self.takes(","):
                self.expect(closing, "',' or ")
                break
        self.depth -= 1
        return items

    def spec(self) -> Spec:
        name = self.word("a name")
        settings = self.items(self.setting, ")") if self.takes("(") else []
        keys = [key for key, _ in settings]
        if repeated := {key for key in keys if keys.count(key) > 1}:
            raise ValueError(f"in {self.text[:200]!r}: {min(repeated)} is set twice")
        return Spec(name, dict(settings))

    def setting(self) -> tuple[str, Any]:
        key = self.word("a parameter or ')'")
        self.expect("=")
        return key.replace("-", "_"), self.value()

    def value(self) -> Any:
        if self.takes("["):
            return self.items(self.value, "]")
        if self.tokens[-1] in WORDS:
            return WORDS[self.tokens.pop()]
        if COMPLEX.fullmatch(self.tokens[-1]):
            return complex(self.tokens.pop())
        if NUMBER.fullmatch(self.tokens[-1]):
            text = self.tokens.pop()
            return (
                int(text)
                if text.lstrip("+-").isdigit() and math.isfinite(float(text))
                else float(text)
            )
        if not re.fullmatch(r"\w[\w-]*", self.tokens[-1]):
            raise self.refusal("a value")
        return self.spec()
