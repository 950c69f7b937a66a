"""Searches for points at which a plugin understates its error, and hands them to a `Judge`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.functions import function_named

from ..measuring.sampling import FIRST_QUADRANT, Box, check_point_count, default_box
from ..measuring.subjects import PluginSubject, silence_warnings
from ..measuring.workers import Workers
from ..stress.budget import POINTS_PER_MEASURED, fit_into
from ..stress.criteria import Understates
from ..stress.kinds import PointSource
from ..stress.search import Search
from .judge import Judge, make_points
from .result import Check

# By default Arb judges as many random points as the plugin's declared cost allows in a second, but:
USUAL_POINTS = 1500  # no more than these
FEWEST_POINTS = 50  # and no fewer than these

SCREEN_POINTS = 3_000_000  # enough to meet a patch of radius 0.5 anywhere in the paper's box
SCREEN_SECONDS = 10.0  # a plugin that would take longer gets fewer
# The box of complex orders gets this share of the screening: no number of points would fill it.
COMPLEX_SHARE = 0.25

LOOSE_RTOL = 1e-6  # where a method stops early, truncation and not rounding must be estimated well
LOOSE_SHARE = 0.25  # of the random points are tried at it too
COVERAGE_POINTS = 30_000  # that a method's predicate is asked about

ONE_CORE = Workers(count=1)  # the whole check runs in one process, which a timeout can end


class Budget(NamedTuple):
    """How much work a box gets."""

    points: int  # random ones, for Arb to judge
    screen_points: int
    screen_seconds: float


def examine(subject: PluginSubject, box: Box | None, points: int | None, seed: int) -> Check:
    """Search the given box, or else those that suit the plugin."""
    first_box = box or _choose_box(subject)
    budget = _choose_budget(subject, points)
    judge = Judge(subject)
    with np.errstate(all="ignore"):
        screened = _examine_box(judge, first_box, budget, seed)
        coverage = _find_coverage(subject, first_box, budget, seed)
        if box is None and _takes_complex_order(subject):
            complex_box = replace(first_box, a_im=(-30, 30))
            budget = budget._replace(
                screen_points=int(COMPLEX_SHARE * budget.screen_points),
                screen_seconds=COMPLEX_SHARE * budget.screen_seconds,
            )
            screened += _examine_box(judge, complex_box, budget, seed)
            coverage = coverage or _find_coverage(subject, complex_box, budget, seed)
    return judge.summarise(coverage=coverage, screened=screened)


def _examine_box(judge: Judge, box: Box, budget: Budget, seed: int) -> int:
    """Let the judge try what a search finds. Return the number of points that it screened."""
    subject = judge.subject
    search = Search(
        subject,
        box,
        Understates(),
        points=budget.screen_points,
        seed=seed,
        random_points=budget.points,
        stops_at_failure=True,
    )
    findings = fit_into(budget.screen_seconds, search, ONE_CORE).run_quietly(ONE_CORE)
    judge.breaches |= findings.faults

    coordinates = search.coordinates
    judge.confirm(*coordinates.to_points(findings.worst.rows), scores=findings.worst.score)
    a, z = coordinates.to_points(findings.random.rows)
    judge.try_points(a, z, are_random=True)
    few = slice(int(LOOSE_SHARE * len(z)) + 1)
    judge.try_points(a[few], z[few], rtol=max(LOOSE_RTOL, subject.rtol))
    judge.compare_with_single_calls(a[few], z[few])

    # The search keeps only points that were answered, and this needs the others too.
    rng = np.random.default_rng(seed)
    with silence_warnings():
        source = PointSource(subject, coordinates, rng)
        drawn = source.draw_batch(2 * budget.points, first_index=0, shift=rng.random(4))
    judge.compare_with_predicate(*coordinates.to_points(drawn.rows))
    return findings.tried.total() - findings.declined.total()


def _find_coverage(subject: PluginSubject, box: Box, budget: Budget, seed: int) -> float:
    """Return the share of the box that a method's predicate accepts, or a strategy answers."""
    with silence_warnings():
        if subject.is_method:
            points = make_points(subject, *box.sample(COVERAGE_POINTS, seed))
            is_taken = subject.adapter().methods[0].is_valid(points)
        else:
            result = subject.evaluate(*box.sample(budget.points, seed))
            is_taken = result.status != pcfu.Status.NO_METHOD
    return float(is_taken.mean())


def _choose_box(subject: PluginSubject) -> Box:
    """Return the function's default box, or the first quadrant for a method that takes no more."""
    function = function_named(subject.form["function"])
    if subject.is_method and not function.box:
        method = subject.adapter().all_methods()[0]
        if not method.declared.whole_plane:
            return FIRST_QUADRANT
    return default_box(function.name)


def _takes_complex_order(subject: PluginSubject) -> bool:
    if function_named(subject.form["function"]).real_only:
        return False
    return any(method.declared.complex_order for method in subject.adapter().all_methods())


def _choose_budget(subject: PluginSubject, points: int | None) -> Budget:
    if points is not None:
        check_point_count(points)
        seconds = SCREEN_SECONDS * max(points / USUAL_POINTS, 1)
        return Budget(points, POINTS_PER_MEASURED * points, seconds)
    microseconds = min(method.declared.cost for method in subject.adapter().all_methods())
    points_in_a_second = 1e6 / max(microseconds, 1)
    points = int(np.clip(points_in_a_second, FEWEST_POINTS, USUAL_POINTS))
    return Budget(points, SCREEN_POINTS, SCREEN_SECONDS)
