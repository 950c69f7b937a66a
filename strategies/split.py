"""A map of any shape, as two-way splits within each other. `pcfu fit` finds one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import routine
from pcfu.contracts import Array, require

from .choices import Choice, listed, on_offer, unrestricted
from .quantities import QUANTITIES, tilted

ROW = 6  # numbers for each split: the quantity, its slope and tilt, the border, and where to go on either side


@dataclass(frozen=True, kw_only=True)
class Split(pcfu.CompiledStrategy):
    """One choice where a quantity is at most `at` + `slope` |a| + `tilt` a, and another elsewhere.

    Each side is a method, a strategy, or a further split. The borders decide, so a method runs beyond its predicate.
    A point that it misses goes on to the other methods, unless the map is `strict`.
    """

    by: str = "nothing"
    at: float = 0.0
    slope: float = 0.0
    tilt: float = 0.0
    below: Choice = "adaptive"
    above: Choice = ()
    others: Choice = ()  # that have no region, and take only what the rest miss
    strict: bool = False
    name: str = "split"

    def __post_init__(self) -> None:
        if self.by not in QUANTITIES:
            raise ValueError(f"split cannot go by {self.by!r}; choose from {', '.join(QUANTITIES)}")
        for parameter in ("at", "slope", "tilt"):
            require(self, parameter, -np.inf, np.inf)

    @property
    def default_methods(self) -> list[Any]:
        return [*listed(self.below), *listed(self.above), *listed(self.others)]

    def plan(self, methods: Sequence[Any]) -> pcfu.ByRegion:
        """Splits within splits become one table, so that a point is sorted only once."""
        rows: list[list[float]] = []
        regions: list[tuple[list[Any], bool]] = []  # the methods, and whether their points stay

        def entered(split: Split, offered: Sequence[Any], is_strict: bool) -> int:
            rows.append(
                row := [list(QUANTITIES).index(split.by), split.slope, split.tilt, split.at]
            )
            position = ROW * (len(rows) - 1)
            for side in (split.below, split.above):
                own = on_offer(side, offered, split.default_methods)
                if len(own) == 1 and type(own[0].plugin) is Split:
                    row.append(
                        entered(own[0].plugin, own[0].methods, is_strict or own[0].plugin.strict)
                    )
                else:
                    regions.extend([(own, is_strict)] * ((own, is_strict) not in regions))
                    row.append(-1 - regions.index((own, is_strict)))
            return position

        entered(self, methods, self.strict)
        everyone = sorted(
            dict.fromkeys(within_splits(methods)),
            key=lambda method: (method.last_resort, method.cost),
        )
        turns = (
            [*unrestricted(own), *(m for m in everyone if not (stays or m in own))]
            for own, stays in regions
        )
        return pcfu.ByRegion(region_at, list(map(pcfu.InTurn, turns)), np.ravel(rows).tolist())


def within_splits(methods: Sequence[Any]) -> list[Any]:
    return [
        each
        for m in methods
        for each in (within_splits(m.methods) if type(m.plugin) is Split else [m])
    ]


@routine
def region_at(point: Any, rows: Array) -> int:
    row = 0
    while row >= 0:
        is_below = (
            tilted(int(rows[row]), rows[row + 1], rows[row + 2], point.a, point.z) <= rows[row + 3]
        )
        row = int(rows[row + 5 - is_below])
    return -1 - row


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [Split()]
