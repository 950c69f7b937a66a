"""What `fit` returns, and how it is printed, written as code and drawn."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import pcfu
from pcfu.console import printable
from pcfu.contracts import Plugin, Strategy
from pcfu.files import replacing

from ..figures.regions import draw_regions_on
from ..measuring.runs import Run
from ..measuring.sampling import Box, Sample
from ..measuring.subjects import PluginSubject
from .code import LANGUAGES, generate_code
from .rule import Rule, build_strategy, count_regions, describe_rule

SHOWN_POINTS = 5  # of those that no method serves


class BorderMisses(NamedTuple):
    """How the bare rule did on the points that were put along its borders."""

    missed: int
    tried: int


class Timing(NamedTuple):
    """The time of the fitted map."""

    microseconds: float  # for a point
    over_oracle: float  # its time over the oracle's
    over_papers_map: float  # its time over that of `region-map`
    ways: dict[str, str]  # by label, whether each method and `region-map` ran compiled or in Python


@dataclass(frozen=True, repr=False)
class Fit:
    """What `fit` found. It is true unless some points are served by no method."""

    rule: Rule
    methods: Sequence[str | Plugin]  # the rule's leaves are positions in this list
    box: Box | None  # None for a user's own points
    fresh: Run  # the bare rule, on first-quadrant points that it was not fitted to
    border_misses: BorderMisses
    timing: Timing
    unserved: list[str]  # a command for each point that no method serves

    @property
    def strategy(self) -> Strategy:
        """The map. Unlike the bare rule, it hands a point that one method misses to the others."""
        return build_strategy(self.rule, self.methods)

    @property
    def spec(self) -> str:
        return pcfu.label(self.strategy)

    @property
    def misses(self) -> int:
        """The number of fresh points that the bare rule missed or declined."""
        return int(np.sum(self.fresh.missed | ~self.fresh.answered))

    def __bool__(self) -> bool:
        return not self.unserved

    def __repr__(self) -> str:
        return printable(f"{self.report()}\n{self.verdict()}")

    def words(self) -> str:
        """Return the rule as lines of "if" and "else"."""
        names = [pcfu.label(method) for method in self.methods]
        return "\n".join(describe_rule(self.rule, names))

    def report(self) -> str:
        """Return the rule in words, with its misses and its time."""
        regions = count_regions(self.rule)
        rule_lines = [f"    {line}" for line in self.words().splitlines()]
        missed, tried = self.border_misses
        timing = self.timing
        ran_as = ", ".join(f"{label} {way}" for label, way in timing.ways.items())
        lines = [
            f"{regions} regions of the first quadrant, for rtol={self.fresh.rtol:g}:",
            "",
            *rule_lines,
            "",
            f"True misses of the bare rule: {self.misses:,} of {len(self.fresh):,} fresh points,"
            f" and {missed:,} of {tried:,} along its borders.",
            f"It takes {timing.microseconds:.2f} µs a point:"
            f" {timing.over_oracle:.2f} of the oracle's time,"
            f" and {timing.over_papers_map:.2f} of region-map's.",
            f"Ran as: {ran_as}.",
        ]
        return "\n".join(lines)

    def verdict(self) -> str:
        """Return some of the points that no method serves, if any, and then the spec."""
        if self:
            return self.spec
        lines = [
            f"Points that no method serves: {len(self.unserved):,}, among them",
            *self.unserved[:SHOWN_POINTS],
            "The best map for the others is",
            self.spec,
        ]
        return "\n".join(lines)

    def code(self, language: str) -> str:
        """Return the bare rule in "c", "fortran" or "python"."""
        box = _describe_box(self.box) if self.box else "points given by the user"
        remarks = [
            "Which method to take for U(a, z), with z in the first quadrant."
            f" Fitted by pcfu {pcfu.__version__}.",
            "It returns",
            *(f"  {i} for {pcfu.label(method)}" for i, method in enumerate(self.methods)),
            f"rtol: {self.fresh.rtol:g}",
            f"box: {box}",
            f"True misses: {self.misses} of {len(self.fresh)} fresh points."
            " Outside the box it promises nothing.",
        ]
        return generate_code(self.rule, language, remarks)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write rule.c, rule.f90 and rule.py into the folder `out`."""
        Path(out).mkdir(parents=True, exist_ok=True)
        for name, language in LANGUAGES.items():
            with replacing(Path(out, f"rule.{language.suffix}")) as file:
                file.write(self.code(name).encode())

    def figure(self, plane: str | None = None, **style: Any) -> Figure:
        """Draw the regions. `style` is `ax`, `labels` and `colours`, as for `draw_map`."""
        rtol = self.fresh.rtol
        bare = build_strategy(self.rule, self.methods, strict=True)
        subject = replace(PluginSubject.of(bare, rtol=rtol), label=f"fitted map for {rtol:g}")
        sample = Sample(self.fresh.a, self.fresh.z, {})
        return draw_regions_on(sample, [subject], plane, **style)


def _describe_box(box: Box) -> str:
    """Return the box's ranges, as in "a -30:30, a_im 0:0, x 0:10, y 0:0, spacing linear"."""
    unused = ("x", "y") if box.x is None else ("radius", "angle")
    parts = []
    for name, setting in vars(box).items():
        if name in unused:
            continue
        if isinstance(setting, str):
            parts.append(f"{name} {setting}")
        else:
            low, high = setting
            parts.append(f"{name} {low:g}:{high:g}")
    return ", ".join(parts)
