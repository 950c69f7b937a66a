"""Tunes the borders of a region map: the cheapest map with no true miss.

The methods of each of the three regions are measured at every point. That gives the errors and the
cost of any borders without running them, and grid.py chooses the best. Fresh points then confirm
the choice. Any that fail join the measurements, and the choice is made again.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np

from pcfu.contracts import Array
from pcfu.isolation import run_isolated
from pcfu.strategies import RegionMap

from ..measuring.borders import Borders, to_map_coordinates
from ..measuring.measure import measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import Sample
from ..measuring.subjects import PluginSubject
from ..measuring.timing import point_costs
from ..measuring.workers import Workers
from .grid import BorderChoice, find_best_borders

# The true errors should stay under rtol / margin. The first margin that any borders allow is kept.
MARGINS = 10.0, 3.0, 1.0
MOST_CONFIRMATIONS = 4  # each on new points


class RegionMeasurements(NamedTuple):
    """`errors` and `costs` have a row for each region: outer, large-order and inner."""

    a: Array
    z: Array
    errors: Array  # infinite where the region's methods decline, and zero without a reference
    costs: Array  # in microseconds

    def add_points(self, sample: Sample, errors: Array) -> "RegionMeasurements":
        """Return these with further points, which count for their errors and cost nothing."""
        return RegionMeasurements(
            a=np.append(self.a, sample.a),
            z=np.append(self.z, sample.z),
            errors=np.hstack([self.errors, errors]),
            costs=np.hstack([self.costs, np.zeros(errors.shape)]),
        )

    def is_unserved(self, rtol: float) -> Array:
        """Tell where no region's methods meet rtol, so that no borders can help."""
        return np.asarray(self.errors.min(axis=0) > rtol)


class TunedMap(NamedTuple):
    """The best map that the search found, even if it fails, and the evidence on it."""

    subject: PluginSubject
    margin: float  # one of MARGINS
    fresh: Sample  # the points of the last confirmation
    run: Run  # the map, on those points
    known: RegionMeasurements  # at the measured points, and at all fresh ones that failed

    def list_unserved(self) -> list[str]:
        """Return commands for the points that no region's methods serve."""
        return self._list_commands(self.known.is_unserved(self.subject.rtol))

    def list_avoidable_failures(self) -> list[str]:
        """Return commands for the points that fail in their region, but would not in another."""
        known = self.known
        rtol = self.subject.rtol
        a, z = to_map_coordinates(known.a, known.z, self.subject.form["function"])
        regions = cast(RegionMap, self.subject.strategy).region_of(a, z)
        fails = np.choose(regions, known.errors) > rtol
        return self._list_commands(fails & ~known.is_unserved(rtol))

    def _list_commands(self, where: Array) -> list[str]:
        known = self.known
        return [self.subject.command(known.a[i], known.z[i]) for i in np.flatnonzero(where)]


class BorderSearch:
    """The search for the borders of the map `start`, which has `start_borders`.

    `options` are the keywords of `PluginSubject.of`, with which `start` was made.
    """

    def __init__(
        self,
        start: PluginSubject,
        start_borders: Borders,
        *,
        options: Mapping[str, Any],
        pool: Workers,
        checkpoints: str | os.PathLike[str] | None,
    ) -> None:
        self.start = start
        self.start_borders = start_borders
        self.options = options
        self.pool = pool
        self.checkpoints = checkpoints
        # To measure a region's methods everywhere, take a map that gives it all points.
        self.regions = [
            self._build_map(radius=-1.0, slope=0.0, order=0.0),  # outer
            self._build_map(radius=np.inf, slope=0.0, order=-1.0),  # large-order
            self._build_map(radius=np.inf, slope=0.0, order=np.inf),  # inner
        ]

    def find_map(self, samples: Iterator[Sample]) -> TunedMap:
        """Measure the first sample, and confirm the best borders on the following ones."""
        rtol = self.start.rtol
        known = self._measure_regions(next(samples))
        for fresh in islice(samples, MOST_CONFIRMATIONS):
            choice, margin = self._choose_borders(known)
            subject = self._build_map(choice.radius, choice.slope, choice.order)
            run = self._measure(subject, fresh)
            fails = run.failure > rtol
            if not fails.any():
                break
            # The measurements had gaps, so the points that failed join them.
            failed = fresh.part(fails)
            known = known.add_points(failed, self._measure_errors(failed))
            if choice.failures or known.is_unserved(rtol).any():
                break  # no borders can succeed
        return TunedMap(subject, margin, fresh, run, known)

    def _choose_borders(self, known: RegionMeasurements) -> tuple[BorderChoice, float]:
        """Return the best borders at the widest margin that any allow, and that margin."""
        a, z = to_map_coordinates(known.a, known.z, self.start.form["function"])
        errors_over_rtol = known.errors / self.start.rtol
        for margin in MARGINS:
            fails = errors_over_rtol * margin > 1
            choice = find_best_borders(abs(a), abs(z), fails, known.costs, self.start_borders)
            if not choice.failures:
                break
        return choice, margin

    def _build_map(self, radius: float, slope: float, order: float) -> PluginSubject:
        start = cast(RegionMap, self.start.strategy)
        strategy = replace(start, radius=radius, slope=slope, order=order, strict=True)
        return PluginSubject.of(strategy, **self.options)

    def _measure_regions(self, sample: Sample) -> RegionMeasurements:
        errors = self._measure_errors(sample)
        everywhere = np.ones(errors.shape, bool)
        costs = run_isolated(
            point_costs, self.regions, everywhere, sample.a, sample.z, timeout=self.pool.timeout
        )
        return RegionMeasurements(sample.a, sample.z, errors, costs)

    def _measure_errors(self, sample: Sample) -> Array:
        return np.array([self._measure(region, sample).failure for region in self.regions])

    def _measure(self, subject: PluginSubject, sample: Sample) -> Run:
        return measure_sample(subject, sample, self.pool, self.checkpoints)
