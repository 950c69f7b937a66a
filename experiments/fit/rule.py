"""A map as a tree of inequalities: its choices, its strategy, and its words."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pcfu.contracts import Array
from pcfu.plugins.specs import format_value
from pcfu.strategies import Split
from pcfu.strategies.quantities import QUANTITIES, values_of


class Feature(NamedTuple):
    """A quantity, less `slope` |a| and `tilt` a."""

    by: str
    slope: float = 0.0
    tilt: float = 0.0

    def values(self, a: Array, z: Array) -> Array:
        return values_of(*self, a, z)  # type: ignore[no-any-return]


class Branch(NamedTuple):
    feature: Feature
    at: float
    below: "Rule"
    above: "Rule"


Rule = Branch | int  # a leaf is the position of its method


def leaves(rule: Rule) -> list[int]:
    return [rule] if isinstance(rule, int) else leaves(rule.below) + leaves(rule.above)


def features_of(rule: Rule) -> list[Feature]:
    return (
        []
        if isinstance(rule, int)
        else [rule.feature, *features_of(rule.below), *features_of(rule.above)]
    )


def choices(rule: Rule, a: Array, z: Array) -> Array:
    if isinstance(rule, int):
        return np.full(len(z), rule)
    return np.where(
        rule.feature.values(a, z) <= rule.at, choices(rule.below, a, z), choices(rule.above, a, z)
    )


def strategy_of(rule: Rule, methods: Sequence[Any], strict: bool = False) -> Any:
    """A method that has no region is still there for the points that the others miss."""

    def side(part: Rule, **more: Any) -> Any:
        if isinstance(part, int):
            return Split(below=methods[part], **more) if more else methods[part]
        return Split(
            **part.feature._asdict(),
            at=part.at,
            below=side(part.below),
            above=side(part.above),
            **more,
        )

    return side(
        rule, others=tuple(x for i, x in enumerate(methods) if i not in leaves(rule)), strict=strict
    )


def in_words(rule: Rule, names: Sequence[str]) -> Iterator[str]:
    if isinstance(rule, int):
        yield names[rule]
        return
    by, slope, tilt = rule.feature
    terms = "".join(
        f" {'+' if x > 0 else '−'} {format_value(abs(x))} {of}"
        for x, of in ((slope, "|a|"), (tilt, "a"))
        if x
    )
    # The shorter side comes first, so that the longer can go on as a chain.
    is_flipped = len(leaves(rule.below)) > len(leaves(rule.above))
    first, rest = (rule.above, rule.below) if is_flipped else (rule.below, rule.above)
    condition = f"if {QUANTITIES[by].words} {'>' if is_flipped else '≤'} {format_value(rule.at).replace('-', '−')}{terms}:"
    if isinstance(first, int):
        yield f"{condition} {names[first]}"
    else:
        yield from (condition, *(f"    {line}" for line in in_words(first, names)))
    following = in_words(rest, names)
    yield f"else: {next(following)}" if isinstance(rest, int) else f"else {next(following)}"
    yield from following
