"""The borders of a region map as a run records them, and the points that left their regions."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from pcfu.contracts import Array
from pcfu.functions import function_named
from pcfu.internal import StrategyAdapter
from pcfu.strategies import RegionMap

REGIONS = "outer", "large_order", "inner"


class Borders(NamedTuple):
    radius: float
    slope: float
    order: float
    methods: list[list[str]]  # the labels of each region's own; empty if they were not recorded
    strict: bool = False

    @classmethod
    def of(cls, guarded: StrategyAdapter) -> "Borders | None":
        strategy: Any = guarded.plugin
        if getattr(type(strategy), "region_of", None) is not RegionMap.region_of:
            return None
        chosen = (strategy.own_methods(i, guarded.methods) for i in range(len(REGIONS)))
        own = [
            [method.label for each in region for method in each.all_methods()] for region in chosen
        ]
        return cls(
            float(strategy.radius),
            float(strategy.slope),
            float(strategy.order),
            own,
            bool(strategy.strict),
        )

    @classmethod
    def from_format_1(cls, strategy: str) -> "Borders | None":
        """Read them from the repr of the strategy, which is all that such a run has."""
        found = re.match(r"RegionMap\(radius=(.+?), slope=(.+?), order=(.+?), outer=", strategy)
        numbers = (
            [re.search(r"(-?(?:[\d.]+(?:e[+-]?\d+)?|inf))\)?$", text) for text in found.groups()]
            if found
            else []
        )
        if not (numbers and all(numbers)):
            return None
        radius, slope, order = (float(number[1]) for number in numbers if number)
        return cls(radius, slope, order, [])

    def region_of(self, a: Array, z: Array, function: str) -> Array:
        paper = RegionMap(radius=self.radius, slope=self.slope, order=self.order)
        return np.asarray(paper.region_of(*as_the_map_sees(a, z, function)))

    def strays(self, a: Array, z: Array, function: str, method: Array) -> dict[str, Counter[str]]:
        """Count, for each region, the points that went to a method which is not its own."""
        regions = self.region_of(a, z, function)
        return {
            name: Counter(
                label for label in method[regions == i].tolist() if label and label not in own
            )
            for i, (name, own) in enumerate(zip(REGIONS, self.methods, strict=False))
        }


def as_the_map_sees(a: Array, z: Array, function: str) -> tuple[Array, Array]:
    """Return the order and the argument of the U that a function is built from, up to their phases."""
    about = function_named(function)
    return -a - 0.5 if about.whittaker_order else a, about.stretch * z
