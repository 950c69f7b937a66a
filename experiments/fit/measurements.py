"""What `fit` knows of the methods: the true error and the cost of each, at each point."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pcfu.contracts import Array, Plugin
from pcfu.isolation import run_isolated

from ..measuring.measure import measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import Sample
from ..measuring.subjects import PluginSubject
from ..measuring.timing import point_costs
from ..measuring.workers import Workers
from .rule import Rule, build_strategy, choose_methods

MARGIN = 5.0  # a true error should stay under rtol / MARGIN; one above that is a near miss


class MethodMeasurements(NamedTuple):
    """Points of the first quadrant. `errors` and `costs` have a row for each method."""

    a: Array
    z: Array
    errors: Array  # infinite where the method declines, and zero where there is no reference
    # In microseconds. They are zero at the points that a hunt added, which say nothing of how the
    # box is filled.
    costs: Array

    def concatenate(self, other: "MethodMeasurements") -> "MethodMeasurements":
        return MethodMeasurements(
            a=np.concatenate([self.a, other.a]),
            z=np.concatenate([self.z, other.z]),
            errors=np.concatenate([self.errors, other.errors], axis=1),
            costs=np.concatenate([self.costs, other.costs], axis=1),
        )

    def sum_costs(self, rule: Rule) -> float:
        return float(self._select(self.costs, rule).sum())

    def is_avoidable_miss(self, rule: Rule, rtol: float) -> Array:
        """Tell where the rule's method misses rtol, although another method meets it."""
        is_missed = self._select(self.errors, rule) > rtol
        is_served = self.errors.min(axis=0) <= rtol
        return np.asarray(is_missed & is_served)

    def _select(self, rows: Array, rule: Rule) -> Array:
        """Return each point's entry in the row of the method that the rule takes there."""
        return rows[choose_methods(rule, self.a, self.z), np.arange(len(self.z))]


@dataclass(frozen=True)
class Measurer:
    """Measures the methods of one fit, or a rule over them, on any sample."""

    methods: Sequence[str | Plugin]  # as the user gave them
    subjects: Sequence[PluginSubject]  # the same, from `build_subject`
    rtol: float
    pool: Workers
    checkpoints: str | os.PathLike[str] | None

    def measure_methods(self, sample: Sample, with_costs: bool = False) -> MethodMeasurements:
        runs = [self._measure(subject, sample) for subject in self.subjects]
        errors = np.array([run.failure for run in runs])
        if with_costs:
            costs = measure_costs(self.subjects, runs, errors <= self.rtol, self.pool.timeout)
        else:
            costs = np.zeros(errors.shape)
        return MethodMeasurements(sample.a, sample.z, errors, costs)

    def measure_bare_rule(self, rule: Rule, sample: Sample) -> Run:
        bare = build_strategy(rule, self.methods, strict=True)
        return self._measure(PluginSubject.of(bare, rtol=self.rtol), sample)

    def _measure(self, subject: PluginSubject, sample: Sample) -> Run:
        return measure_sample(subject, sample, self.pool, self.checkpoints)


def build_subject(method: str | Plugin, rtol: float) -> PluginSubject:
    """Return a method as it runs in its region of a rule, which is beyond its predicate."""
    subject = PluginSubject.of(method, rtol=rtol)
    return replace(subject, beyond_predicate=subject.is_method)


def measure_costs(
    subjects: Sequence[PluginSubject], runs: Sequence[Run], meets_rtol: Array, timeout: float | None
) -> Array:
    """Return the microseconds that it costs to send each point to each method.

    A method is timed only where it meets rtol. Elsewhere it is charged as much as the most
    expensive method at that point, or if none was timed there, as the most expensive anywhere.
    """
    costs = run_isolated(point_costs, subjects, meets_rtol, runs[0].a, runs[0].z, timeout=timeout)
    highest_anywhere = np.nanmax(costs, initial=1e-3)
    highest = np.nan_to_num(np.fmax.reduce(costs, axis=0), nan=highest_anywhere)
    if len(runs) > 1:
        # Where an estimate misses rtol, a point goes on to another method, and pays for that too.
        goes_on = np.array([run.estimate > run.rtol for run in runs])
        costs = np.where(goes_on, costs + highest, costs)
    return np.where(np.isnan(costs), highest, costs)
