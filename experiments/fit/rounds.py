"""The main loop of `fit`: search for a rule, hunt for its misses, and repeat until it holds."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pcfu.contracts import Array

from ..measuring.sampling import Sample
from .hunting import Findings, hunt_misses
from .measurements import MARGIN, Measurer, MethodMeasurements
from .rule import Rule
from .search import RuleSearch

MOST_ROUNDS = 8  # each on new points
FIRST_ATTEMPTS = 24  # of the search, in the first round
LATER_ATTEMPTS = 10  # in each of the others

# Penalties are in mean costs of a point.
NEAR_MISS_PENALTY = 30.0  # moves a border until errors above rtol / MARGIN are rare
TRUE_MISS_PENALTY = 1e5  # outweighs anything that a region could save

# The factor by which moving the borders may raise the cost, before other shapes are tried.
MOST_COST_GROWTH = 1.01


def run_rounds(
    measurer: Measurer,
    known: MethodMeasurements,
    fresh_samples: Iterator[Sample],
    *,
    most_regions: int,
    seed: int,
) -> tuple[Rule, Findings]:
    """Return the rule of the last round, and what the hunt for its misses found."""
    rng = np.random.default_rng(seed)
    rule: Rule | None = None
    for fresh in islice(fresh_samples, MOST_ROUNDS):
        rule = _find_rule(known, rule, rtol=measurer.rtol, most_regions=most_regions, seed=seed)
        findings = hunt_misses(rule, fresh, known, measurer, rng)
        if not findings.has_avoidable_misses:
            break
        known = findings.measurements
    assert rule is not None  # the samples never run out
    return rule, findings


def _find_rule(
    known: MethodMeasurements, previous: Rule | None, *, rtol: float, most_regions: int, seed: int
) -> Rule:
    """Return a rule that suits the measurements.

    Mend the previous rule by moving its borders, if that is enough. A new shape would have borders
    that no hunt has tried.
    """
    search = RuleSearch(
        known.a,
        known.z,
        costs=known.costs,
        penalties=_compute_penalties(known, rtol),
        most_regions=most_regions,
        seed=seed,
    )
    if previous is None:
        return search.find_best(start=None, attempts=FIRST_ATTEMPTS)
    moved = search.polish(previous)
    is_cheap = known.sum_costs(moved) <= MOST_COST_GROWTH * known.sum_costs(previous)
    if is_cheap and not known.is_avoidable_miss(moved, rtol).any():
        return moved
    return search.find_best(start=moved, attempts=LATER_ATTEMPTS)


def _compute_penalties(known: MethodMeasurements, rtol: float) -> Array:
    """Return each method's penalty at each point, in microseconds as the costs are."""
    is_miss = known.errors > rtol
    is_near_miss = known.errors > rtol / MARGIN
    penalties = np.select([is_miss, is_near_miss], [TRUE_MISS_PENALTY, NEAR_MISS_PENALTY], 0.0)
    # Only what another method would have done better counts.
    avoidable = penalties - penalties.min(axis=0)
    return np.asarray(avoidable * known.costs.mean())
