"""The paper's map of the first quadrant (Dunster, Gil and Segura, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import modulus, routine
from pcfu.contracts import Array

from .choices import Choice, listed, on_offer, unrestricted


@dataclass(frozen=True, kw_only=True)
class RegionMap(pcfu.CompiledStrategy):
    """Poincaré for large |z|, else Airy for large |a|, else the integral.

    `outer` serves |z| > radius + slope |a|, `large_order` serves |a| > order, and `inner` the rest. Each is a
    name, a spec, a method or a strategy, or several to try until one meets rtol. Points that they all decline go to
    any other method on offer. With `strict` they stay, and their region's methods run beyond their predicates.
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
        return [listed(choice) for choice in (self.outer, self.large_order, self.inner)]

    @property
    def default_methods(self) -> list[Any]:
        return [method for choices in self.regions for method in choices]

    def region_of(self, a: Array, z: Array) -> Array:
        """Return each point's index in `regions`."""
        return np.where(
            abs(z) > self.radius + self.slope * abs(a), 0, np.where(abs(a) > self.order, 1, 2)
        )

    def own_methods(self, region: int, methods: Sequence[Any]) -> list[Any]:
        return on_offer(self.regions[region], methods, self.default_methods)

    def plan(self, methods: Sequence[Any]) -> pcfu.ByRegion:
        plans = []
        for own in (self.own_methods(region, methods) for region in range(len(self.regions))):
            others = pcfu.InTurn([method for method in methods if method not in own])
            plans.append(
                pcfu.InTurn(unrestricted(own))
                if self.strict
                else pcfu.InTurn(own, otherwise=others)
            )
        if type(self).region_of is not RegionMap.region_of:
            return pcfu.ByRegion(lambda points: self.region_of(points.a, points.z), plans)
        return pcfu.ByRegion(region_at, plans, (self.radius, self.slope, self.order))


@routine
def region_at(point: Any, borders: Array) -> int:
    radius, slope, order = borders[0], borders[1], borders[2]
    return (
        0
        if modulus(point.z) > radius + slope * modulus(point.a)
        else 1
        if modulus(point.a) > order
        else 2
    )


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [RegionMap()]
