"""The paper's map of the first quadrant (Dunster, Gil and Segura, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu
from pcfu.contracts import Array

Choice = str | pcfu.Method | Sequence[str | pcfu.Method]


@dataclass(frozen=True, kw_only=True)
class RegionMap:
    """Poincaré for large |z|, else Airy for large |a|, else the integral.

    `outer` serves |z| > radius + slope |a|, `large_order` serves |a| > order, and `inner` the rest. Each is a
    name, a spec, a method, or several to try in turn. Points that they decline go to any other method on offer.
    With `strict` they stay: their region's methods run beyond their predicates, and the smallest estimate wins.
    """

    radius: float = 12.0
    slope: float = 1 / 6
    order: float = 20.0
    outer: Choice = "poincare"
    large_order: Choice = ("airy-uniform", "airy-cauchy")
    inner: Choice = "saddle-trapezoid"
    strict: bool = False
    name: str = "region-map"

    @property
    def regions(self) -> list[list[Any]]:
        """The choices of the outer, the large-order and the inner region."""
        return [_listed(choice) for choice in (self.outer, self.large_order, self.inner)]

    @property
    def default_methods(self) -> list[Any]:
        return [method for choices in self.regions for method in choices]

    def region_of(self, a: Array, z: Array) -> Array:
        """Return each point's index in `regions`."""
        return np.where(abs(z) > self.radius + self.slope * abs(a), 0, np.where(abs(a) > self.order, 1, 2))

    def own_methods(self, region: int, methods: Sequence[Any]) -> list[Any]:
        """Return those on offer that a region has chosen. A bare name takes any variant, if it finds no other."""
        own = []
        for choice in self.regions[region]:
            label = _label(choice)
            own += [m for m in methods if m.label == label] or [m for m in methods if m.name == label]
        return own

    def evaluate(self, points: pcfu.Points, methods: Sequence[Any], rtol: float) -> pcfu.Approximation:
        regions, result = self.region_of(points.a, points.z), pcfu.Approximation.declined(len(points))
        for region in range(len(self.regions)):
            own, inside = self.own_methods(region, methods), regions == region
            for method in own if self.strict else own + [method for method in methods if method not in own]:
                if len(todo := np.flatnonzero(inside & np.isnan(result.value))):
                    result.improve(todo, method.evaluate(points[todo], rtol))
            if self.strict and len(todo := np.flatnonzero(inside & np.isnan(result.value))):
                for method in own:
                    result.improve(todo, method.beyond_predicate().evaluate(points[todo], rtol))
        return result


def _listed(choice: Choice) -> list[Any]:
    return list(choice) if isinstance(choice, Sequence) and not isinstance(choice, str) else [choice]


def _label(choice: Any) -> Any:
    return choice if isinstance(choice, str) and "(" not in choice else pcfu.label(choice)


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [RegionMap()]
