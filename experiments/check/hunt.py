"""Chooses the points at which a plugin is likely to understate its error or break the contract.

The hunt moves in *unit coordinates*: a point is a row of four numbers in [0, 1], which `Box.at`
maps to a and z. It hands the points to a `Judge`, which keeps the record.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.contracts import Array
from pcfu.functions import function_named

from ..measuring.sampling import FIRST_QUADRANT, Box, default_box, unit_sample
from ..measuring.screening import find_suspects
from ..measuring.subjects import PluginSubject, silence_warnings
from .judge import Judge, make_points
from .result import Check

# By default a plugin gets as many random points as its declared cost allows in a second, but:
USUAL_POINTS = 1500  # no more than these
FEWEST_POINTS = 50  # and no fewer than these

# A method's predicate gets this many times as many further points, so that a small region is found.
PREDICATE_FACTOR = 20
MOST_PREDICATE_POINTS = 10**6

EDGE_COORDINATES = 0, 0.25, 0.5, 0.75, 1  # the box's faces; on a whole circle of arg z, the axes
EDGE_SHARE = 0.3  # the chance that a coordinate is moved to one of those
BISECTIONS = 30  # between a valid and an invalid point, to land on the predicate's border
SEARCH_CENTRES = 10  # the worst points so far, around which each round searches
SEARCH_RADII = 0.03, 0.01, 0.003, 0.001  # of those rounds, as shares of the box
LOOSE_RTOL = 1e-6  # where a method stops early, truncation and not rounding must be estimated well
ORDER_OFFSETS = 0, 1e-14, -1e-9  # from whole and half orders

SCREEN_POINTS = 3_000_000  # enough to meet a patch of radius 0.5 anywhere in the paper's box
SCREEN_SECONDS = 10.0  # the screening stops after these, even if points are left
SCREEN_FACTOR = 100  # if a number of points is given, this many times as many are screened
# The box of complex orders gets this share of the screening: no number of points would fill it.
COMPLEX_SHARE = 0.25


class Budget(NamedTuple):
    """How much work a box gets."""

    points: int  # random ones, for Arb to judge
    screen_points: int
    screen_seconds: float


class Domain(NamedTuple):
    """A box, or only its whole and half orders or its real axis, which no random point meets."""

    box: Box
    half_orders: bool = False
    real_axis: bool = False

    def place(self, unit: Array) -> tuple[Array, Array]:
        """Map unit coordinates to a and z."""
        a, z = self.box.at(unit)
        if self.half_orders:
            a = _replace_real_part(a, _round_to_halves(a.real), self.box)
        if self.real_axis:
            z = np.copysign(abs(z), z.real) + 0j
        return a, z


def hunt_faults(subject: PluginSubject, box: Box | None, points: int | None, seed: int) -> Check:
    """Hunt through the given box, or else through those that suit the plugin."""
    first_box = box or _choose_box(subject)
    budget = _choose_budget(subject, points)
    hunt = Hunt(subject, seed)
    with np.errstate(all="ignore"):
        coverage = hunt.search(first_box, budget.points)
        hunt.screen(first_box, budget.screen_points, budget.screen_seconds)
        if box is None and _takes_complex_order(subject):
            complex_box = replace(first_box, a_im=(-30, 30))
            complex_coverage = hunt.search(complex_box, budget.points)
            hunt.screen(
                complex_box,
                most_points=int(COMPLEX_SHARE * budget.screen_points),
                seconds=COMPLEX_SHARE * budget.screen_seconds,
            )
            coverage = coverage or complex_coverage
    return hunt.judge.summarise(coverage=coverage, screened=hunt.screened)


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
        return Budget(
            points,
            screen_points=SCREEN_FACTOR * points,
            screen_seconds=SCREEN_SECONDS * points / USUAL_POINTS,
        )
    microseconds = min(method.declared.cost for method in subject.adapter().all_methods())
    points_in_a_second = 1e6 / max(microseconds, 1)
    points = int(np.clip(points_in_a_second, FEWEST_POINTS, USUAL_POINTS))
    return Budget(points, SCREEN_POINTS, SCREEN_SECONDS)


class Hunt:
    """The hunt for one plugin's faults, through one box or several."""

    def __init__(self, subject: PluginSubject, seed: int) -> None:
        self.subject = subject
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.judge = Judge(subject)
        self.screened = 0  # points so far

    def search(self, box: Box, points: int) -> float:
        """Try random points, edges, the predicate's border, and the surroundings of the worst.

        Return the coverage: the share of the box that the plugin accepts.
        """
        unit = unit_sample(points, self.seed)
        if self.subject.is_method:
            further = min(PREDICATE_FACTOR * points, MOST_PREDICATE_POINTS)
            unit = np.concatenate([unit, self.rng.random((further, 4))])

        domains = [
            Domain(box),
            Domain(box, real_axis=True),
            Domain(box, half_orders=True),
            Domain(box, half_orders=True, real_axis=True),
        ]
        for domain in domains:  # take the widest in which the plugin accepts anything
            is_valid = self._is_valid(domain, unit)
            if is_valid.any():
                self._search_domain(domain, unit[is_valid][:points], unit[~is_valid], points)
                is_thin = domain.half_orders or domain.real_axis
                return 0.0 if is_thin else float(is_valid.mean())

        # The predicate may have raised, which the judge then records.
        self.judge.try_points(*box.at(unit[:points]))
        return 0.0

    def screen(self, box: Box, most_points: int, seconds: float) -> None:
        """Let Arb judge the points at which a quick method disagrees, until a fault is certain."""
        if self.judge.breaches:
            return
        for count, a, z in find_suspects(self.subject, box, most_points, seconds, self.rng):
            self.screened += count
            if not len(z):
                continue
            understatements = self.judge.try_points(a, z)
            if (understatements > 1).any() or self.judge.breaches:
                return

    def _search_domain(self, domain: Domain, inside: Array, outside: Array, points: int) -> None:
        """Search a domain, given random points inside and outside the plugin's predicate."""
        judge = self.judge
        few = inside[: max(points // 4, 1)]
        on_edges = self._move_to_edges(few)
        on_border = self._bisect_to_border(domain, few, outside)
        tried = np.concatenate([inside, on_edges, on_border])
        understatements = judge.try_points(*domain.place(tried))
        judge.compare_with_predicate(*domain.place(np.concatenate([tried, outside[:points]])))
        self._search_around_worst(domain, tried, understatements, per_centre=max(points // 100, 1))

        a, z = domain.place(few)
        judge.try_points(a, z, rtol=max(LOOSE_RTOL, self.subject.rtol))
        judge.try_points(self._move_to_half_orders(a, domain.box), z)
        judge.compare_with_single_calls(a, z)

    def _search_around_worst(
        self, domain: Domain, tried: Array, understatements: Array, per_centre: int
    ) -> None:
        """Close in on the points whose true error is largest beside their estimate."""
        for radius in SEARCH_RADII:
            worst = tried[np.argsort(-understatements)[:SEARCH_CENTRES]]
            centres = np.repeat(worst, per_centre, axis=0)
            nearby = np.clip(centres + radius * self.rng.standard_normal(centres.shape), 0, 1)
            found = self.judge.try_points(*domain.place(nearby))
            tried = np.concatenate([tried, nearby])
            understatements = np.concatenate([understatements, found])

    def _move_to_edges(self, unit: Array) -> Array:
        is_moved = self.rng.random(unit.shape) < EDGE_SHARE
        edges = self.rng.choice(EDGE_COORDINATES, unit.shape)
        return np.where(is_moved, edges, unit)

    def _move_to_half_orders(self, a: Array, box: Box) -> Array:
        """Return orders at or next to whole and half ones, where Γ has poles and series end."""
        offsets = self.rng.choice(ORDER_OFFSETS, len(a))
        return _replace_real_part(a, _round_to_halves(a.real) + offsets, box)

    def _bisect_to_border(self, domain: Domain, inside: Array, outside: Array) -> Array:
        """Return points just inside the predicate's border, one for each pair across it."""
        pairs = min(len(inside), len(outside))
        inside = inside[:pairs]
        outside = outside[:pairs]
        if not pairs:
            return inside
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            is_valid = self._is_valid(domain, middle)[:, None]
            inside = np.where(is_valid, middle, inside)
            outside = np.where(is_valid, outside, middle)
        return inside

    def _is_valid(self, domain: Domain, unit: Array) -> Array:
        """Tell which points a method's predicate accepts, or a strategy answers."""
        subject = self.subject
        with silence_warnings():
            a, z = domain.place(unit)
            if subject.is_method:
                method = subject.adapter().methods[0]
                return np.asarray(method.is_valid(make_points(subject, a, z)))
            return np.asarray(subject.evaluate(a, z).status != pcfu.Status.NO_METHOD)


def _round_to_halves(x: Array) -> Array:
    return np.asarray(np.round(2 * x) / 2)


def _replace_real_part(a: Array, real_part: Array, box: Box) -> Array:
    """Return the orders with another real part, which is kept within the box."""
    low, high = box.a
    return np.asarray(a - a.real + np.clip(real_part, low, high))
