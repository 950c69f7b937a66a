"""Hunts for the misses of a rule.

A random sample leaves gaps. So besides fresh points, the hunt tries those where a gap matters
most: on the rule's borders, and around its misses.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pcfu.contracts import Array

from ..measuring.runs import Run
from ..measuring.sampling import Sample
from .measurements import MARGIN, Measurer, MethodMeasurements
from .rule import Rule, choose_methods

BORDER_SHARE = 0.2  # at most this many points are put on the borders, for each one of the sample
NEIGHBOURS = 16  # of each point, among which one across a border is sought
BISECTIONS = 20  # between two such neighbours, to land on the border
CLOUD_POINTS = 100  # around a miss, which show how far it reaches
MOST_CLOUDS = 20  # only this many misses get a cloud


class Findings(NamedTuple):
    """What one hunt found."""

    fresh: Run  # the bare rule, on the fresh points
    border_errors: Array  # its true errors along its borders
    measurements: MethodMeasurements  # the earlier ones, and those at the points that were found
    has_avoidable_misses: bool  # among those measurements


def hunt_misses(
    rule: Rule,
    fresh: Sample,
    known: MethodMeasurements,
    measurer: Measurer,
    rng: np.random.Generator,
) -> Findings:
    """Try the bare rule, and measure every method where it misses or comes close."""
    rtol = measurer.rtol
    fresh_run = measurer.measure_bare_rule(rule, fresh)
    borders = _sample_borders(rule, fresh, rng)
    if len(borders.z):
        border_errors = measurer.measure_bare_rule(rule, borders).failure
    else:
        border_errors = np.empty(0)

    for sample, errors in ((fresh, fresh_run.failure), (borders, border_errors)):
        is_suspect = errors > rtol / MARGIN
        if is_suspect.any():
            known = known.concatenate(measurer.measure_methods(sample.part(is_suspect)))

    is_missed = known.is_avoidable_miss(rule, rtol)
    has_misses = bool(is_missed.any())
    if has_misses:
        misses = _make_sample(known.a[is_missed], known.z[is_missed])
        clouds = measurer.measure_methods(_sample_clouds(misses, fresh, rng))
        # Keep only their true misses: so many near ones would outweigh the costs.
        only_misses = np.where(clouds.errors > rtol, clouds.errors, 0)
        known = known.concatenate(clouds._replace(errors=only_misses))
    return Findings(fresh_run, border_errors, known, has_avoidable_misses=has_misses)


def _sample_borders(rule: Rule, sample: Sample, rng: np.random.Generator) -> Sample:
    """Return points on both sides of the borders, by bisection between points of the sample."""
    starts, ends = _draw_pairs_across_borders(rule, sample, rng)
    start_methods = choose_methods(rule, starts.a, starts.z)

    # The border lies between these two fractions of the way from a start to its end.
    low = np.zeros(len(starts.z))
    high = np.ones(len(starts.z))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        points = _interpolate(starts, ends, middle)
        is_before_border = choose_methods(rule, points.a, points.z) == start_methods
        low = np.where(is_before_border, middle, low)
        high = np.where(is_before_border, high, middle)

    before = _interpolate(starts, ends, low)
    after = _interpolate(starts, ends, high)
    return _make_sample(np.concatenate([before.a, after.a]), np.concatenate([before.z, after.z]))


def _draw_pairs_across_borders(
    rule: Rule, sample: Sample, rng: np.random.Generator
) -> tuple[Sample, Sample]:
    """Return the two ends of pairs of neighbours for which the rule takes different methods."""
    size = len(sample.z)
    count = min(NEIGHBOURS, size)
    starts = np.repeat(np.arange(size), count)
    ends = _find_neighbours(sample, among=sample, count=count)

    methods = choose_methods(rule, sample.a, sample.z)
    crossing = np.flatnonzero(methods[starts] < methods[ends])  # `!=` could take a pair twice
    most_pairs = int(BORDER_SHARE * size / 2)
    chosen = rng.permutation(crossing)[:most_pairs]
    return sample.part(starts[chosen]), sample.part(ends[chosen])


def _sample_clouds(misses: Sample, sample: Sample, rng: np.random.Generator) -> Sample:
    """Return points between some misses and their neighbours in the sample, and so in its box."""
    centres = misses.part(rng.permutation(len(misses.z))[:MOST_CLOUDS])
    count = min(CLOUD_POINTS, len(sample.z))
    starts = _make_sample(np.repeat(centres.a, count), np.repeat(centres.z, count))
    ends = sample.part(_find_neighbours(centres, among=sample, count=count))
    fractions = rng.random(len(ends.z)) ** 2  # the square crowds the points towards the miss
    return _interpolate(starts, ends, fractions)


def _find_neighbours(points: Sample, among: Sample, count: int) -> Array:
    """Return the indices of each point's `count` nearest neighbours, one point after another.

    Distances are taken in coordinates in which `among` is equally wide in each direction.
    """
    coordinates = _to_coordinates(among)
    widths = np.ptp(coordinates, axis=0)
    widths[widths == 0] = 1
    _, indices = KDTree(coordinates / widths).query(_to_coordinates(points) / widths, count)
    return np.ravel(indices)


def _to_coordinates(points: Sample) -> Array:
    return np.column_stack([points.a.real, points.a.imag, abs(points.z), np.angle(points.z)])


def _interpolate(starts: Sample, ends: Sample, fractions: Array) -> Sample:
    """Return the points at those fractions of the way, along straight lines in a, |z| and arg z."""

    def interpolate(start: Array, end: Array) -> Array:
        return np.asarray(start + fractions * (end - start))

    a = interpolate(starts.a, ends.a)
    modulus = interpolate(abs(starts.z), abs(ends.z))
    angle = interpolate(np.angle(starts.z), np.angle(ends.z))
    return _make_sample(a, modulus * np.exp(1j * angle))


def _make_sample(a: Array, z: Array) -> Sample:
    """Return a sample that was not drawn from a box."""
    return Sample(a, z, {"box": None, "seed": None})
