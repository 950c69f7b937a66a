"""The paper's map of the first quadrant (Dunster, Gil and Segura, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu

Choice = str | pcfu.Method | Sequence[str | pcfu.Method]


@dataclass(frozen=True, kw_only=True)
class RegionMap:
    """Poincaré for large |z|, else Airy for large |a|, else the integral.

    `outer` serves |z| > radius + slope |a|, `large_order` serves |a| > order, and `inner` the rest. Each is a
    name, a method, or several to try in turn. Points that they decline go to any other method on offer.
    """

    radius: float = 12.0
    slope: float = 1 / 6
    order: float = 20.0
    outer: Choice = "poincare"
    large_order: Choice = ("airy-uniform", "airy-cauchy")
    inner: Choice = "saddle-trapezoid"
    name: str = "region-map"

    @property
    def default_methods(self) -> list[Any]:
        return [method for choice in (self.outer, self.large_order, self.inner) for method in _listed(choice)]

    def evaluate(self, points: pcfu.Points, methods: Sequence[Any], rtol: float) -> pcfu.Approximation:
        far = abs(points.z) > self.radius + self.slope * abs(points.a)
        large = ~far & (abs(points.a) > self.order)
        result = pcfu.Approximation.declined(len(points))
        for region, choice in ((far, self.outer), (large, self.large_order), (~far & ~large, self.inner)):
            names = [getattr(method, "name", method) for method in _listed(choice)]
            for method in sorted(methods, key=lambda m: names.index(m.name) if m.name in names else len(names)):
                todo = np.flatnonzero(region & np.isnan(result.value))
                if len(todo):
                    result.improve(todo, method.evaluate(points[todo], rtol))
        return result


def _listed(choice: Choice) -> list[Any]:
    return list(choice) if isinstance(choice, Sequence) and not isinstance(choice, str) else [choice]


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [RegionMap()]
