"""Fits the borders of a region map to measurements: the cheapest map with no true failure."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter

import pcfu
from pcfu.contracts import Array
from pcfu.internal import refresh_kernels
from pcfu.isolation import run_isolated

from ..compare import add_costs
from ..figures.maps import draw_map
from ..map import POINTS
from ..measuring.borders import Borders, as_the_map_sees
from ..measuring.measure import measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import At, Box, Sample, samples_of
from ..measuring.subjects import PluginSubject
from ..measuring.timing import point_costs
from ..measuring.workers import Workers
from ..reproduce.claims import GOAL
from ..tables import table
from .sweep import swept

MARGINS = 10.0, 3.0, 1.0  # of the true errors under rtol; the first that any borders allow is kept
STEPS = 100  # of the radius and of the order, each at a quantile of the points
SLOPES = np.round([*np.arange(0, 0.6, 0.02), *np.arange(0.6, 2.1, 0.1)], 2)
EVERYWHERE = (
    (-1.0, 0.0),
    (np.inf, -1.0),
    (np.inf, np.inf),
)  # the radius and order that give all points to one region
CONFIRMATIONS = 4  # at most, each on new points
SHOWN = 5  # points


class Fit(NamedTuple):
    radius: float
    slope: float
    order: float
    failures: int
    cost: float


@dataclass(frozen=True, repr=False)
class Tuning:
    """What `tune` found. It is true if the borders had no true failure, on the measured and on fresh points."""

    strategy: Any  # the best map, even if it fails
    margin: float  # the factor by which its true errors were under rtol
    start: Run  # on the fresh points
    tuned: Run
    unserved: list[str]  # commands for the points that no region's methods serve
    failures: list[str]  # and for those at which the best map fails all the same

    @property
    def spec(self) -> str:
        return pcfu.label(self.strategy)

    def __bool__(self) -> bool:
        return not (self.unserved or self.failures)

    def __repr__(self) -> str:
        return f"{self.report()}\n{self.verdict()}"

    def report(self) -> str:
        ratio = self.tuned.info["microseconds"] / self.start.info["microseconds"]
        return (
            f"The starting map and the tuned one, on {len(self.tuned):,} fresh points at rtol={self.tuned.rtol:g}:\n"
            f"{table([self.start, self.tuned])}\n\nThe tuned map takes {ratio:.2f} of the starting map's time."
        )

    def verdict(self) -> str:
        if self:
            return f"On the measured points its true errors are under rtol/{self.margin:g}.\n{self.spec}"
        lines = [f"No borders succeed. The nearest is {self.spec}."]
        for commands, text in (
            (self.unserved, "Points that no method serves"),
            (
                self.failures,
                "Points that fail with those borders, although another region's method serves them",
            ),
        ):
            lines += (
                [f"{text}: {len(commands):,}, among them", *commands[:SHOWN]] if commands else []
            )
        return "\n".join(lines)

    def figure(self, kind: str = "method", plane: str | None = None) -> Figure:
        return draw_map([self.start, self.tuned], kind, plane)


def tune(
    what: Any = "region-map",
    box: Box | None = None,
    *,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    rtol: float = GOAL,
    vary: Mapping[str, Sequence[Any]] | None = None,
    **options: Any,
) -> Any:
    """Find the cheapest parameters with no true miss, for a box and an `rtol`, by default the paper's goal.

    With `vary`, such as {"radius": [4, 5], "outer.terms": [20, 30]}, return a `Sweep` over those of any plugin.
    Without it return a `Tuning` of a region map's `radius`, `slope` and `order`. That map is strict, so that its
    borders and not its methods' predicates decide. The other options are those of `measure`. Of your own points, half
    are measured and half confirm the result.
    """
    refresh_kernels()
    options["rtol"] = rtol
    start, pool = PluginSubject.of(what, **options), Workers(workers, scheduler, timeout)
    samples = samples_of(box, points, seed, at, start.form["function"])
    if vary:
        return swept(start, vary, samples, pool, checkpoints, options)
    if (borders := Borders.of(start.adapter())) is None:
        raise ValueError(
            f"{start.label} has no borders to tune; name parameters to --vary, or let `pcfu fit` find a map"
        )

    def with_borders(radius: float, slope: float, order: float) -> PluginSubject:
        return PluginSubject.of(
            replace(start.strategy, radius=radius, slope=slope, order=order, strict=True), **options
        )

    regions = [with_borders(radius, 0.0, order) for radius, order in EVERYWHERE]

    def errors_by_region(sample: Sample) -> Array:
        return np.array(
            [measure_sample(region, sample, pool, checkpoints).failure for region in regions]
        )

    sample = next(samples)
    a, z, errors = sample.a, sample.z, errors_by_region(sample)
    costs = run_isolated(point_costs, regions, np.ones(errors.shape, bool), a, z, timeout=timeout)
    for fresh in islice(samples, CONFIRMATIONS):
        order, size = map(abs, as_the_map_sees(a, z, start.form["function"]))
        fit, margin = fitted(order, size, errors / rtol, costs, borders)
        tuned = with_borders(fit.radius, fit.slope, fit.order)
        after = measure_sample(tuned, fresh, pool, checkpoints)
        if (failed := after.failure > rtol).any():  # the sample had gaps, so these join it
            a, z = np.append(a, fresh.a[failed]), np.append(z, fresh.z[failed])
            errors = np.hstack([errors, errors_by_region(fresh.part(failed))])
            costs = np.pad(costs, [(0, 0), (0, int(failed.sum()))])
        if not failed.any() or fit.failures or (errors.min(axis=0) > rtol).any():
            break

    before = measure_sample(start, fresh, pool, checkpoints)
    add_costs([before, after], [start, tuned], [], timeout)
    regions_chosen = tuned.strategy.region_of(*as_the_map_sees(a, z, start.form["function"]))
    is_unserved, fails = errors.min(axis=0) > rtol, np.choose(regions_chosen, errors) > rtol
    unserved, failures = (
        [tuned.command(a[i], z[i]) for i in np.flatnonzero(where)]
        for where in (is_unserved, fails & ~is_unserved)
    )
    return Tuning(tuned.strategy, margin, before, after, unserved, failures)


def fitted(
    order: Array, size: Array, excess: Array, costs: Array, start: Borders
) -> tuple[Fit, float]:
    """Return the best borders at the widest margin that any allow. `excess` is the true error over rtol."""
    for margin in MARGINS:
        if not (fit := best_borders(order, size, excess * margin > 1, costs, start)).failures:
            break
    return fit, margin


def best_borders(order: Array, size: Array, fails: Array, costs: Array, start: Borders) -> Fit:
    """Search a grid for the fewest failures, and then the least cost. `fails` and `costs` have a row for each region.

    A sample leaves gaps, so borders that are a step away from any failure are preferred to those that just avoid it.
    """
    radii, orders = _steps(size, start.radius), _steps(order, start.order)
    candidates = []
    for slope in sorted({*SLOPES.tolist(), start.slope}):
        cells = np.searchsorted(radii, size - slope * order), np.searchsorted(orders, order)
        failures, cost = (
            _totals(cells, weights, (len(radii), len(orders))) for weights in (fails, costs)
        )
        is_exposed = maximum_filter(failures, size=3, mode="nearest") > failures
        i, j = np.unravel_index(
            np.lexsort([x.ravel() for x in (cost, is_exposed, failures)])[0], cost.shape
        )
        fit = Fit(
            float(radii[i]),
            slope,
            float(orders[j]),
            round(float(failures[i, j])),
            float(cost[i, j]),
        )
        candidates.append(((fit.failures, is_exposed[i, j], fit.cost), fit))
    return min(candidates)[1]


def _steps(sizes: Array, start: float) -> Array:
    """Return round numbers from zero to beyond all sizes."""
    quantiles = np.quantile(sizes, np.linspace(0, 1, STEPS)[1:])
    steps = {float(f"{x:.{2 if x < 10 else 3}g}") for x in (*quantiles, 1.1 * quantiles[-1])}
    return np.array(sorted(steps | {0.0} | ({start} if np.isfinite(start) else set())))


def _totals(cells: tuple[Array, Array], weights: Array, shape: tuple[int, int]) -> Array:
    """Return, for each radius and order, the sum of each point's weight in the region where it then lies."""
    counts = np.zeros((3, shape[0] + 1, shape[1] + 1))
    for region, weight in zip(counts, weights, strict=True):
        np.add.at(region, cells, weight)
    outer, large_order, inner = counts.cumsum(axis=1).cumsum(
        axis=2
    )  # of the points within both borders
    total = (outer[-1, -1] - outer[:, -1:]) + (large_order[:, -1:] - large_order) + inner
    return total[:-1, :-1]  # type: ignore[no-any-return]
