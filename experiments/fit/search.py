"""Finds a small tree with a low total loss, given each method's loss at each point.

A greedy tree cannot carve out a region that takes two inequalities, since the first alone gains nothing. So failures
are cheap while a tree grows and dear afterwards, and each split is then chosen anew, given the subtrees below it.
Cutting a few splits and growing them again goes on from there.
"""

from collections.abc import Iterator

import numpy as np

from pcfu.contracts import Array

from .rule import Branch, Feature, Rule, leaves

TILTS = 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5
FEATURES = [
    *(
        Feature(by) for by in ("abs-z", "a", "abs-a", "im-a", "arg-z", "re-z", "im-z")
    ),  # the plainest win ties
    *(Feature("abs-z", slope=slope) for slope in TILTS),
    *(Feature("abs-z", tilt=sign * tilt) for tilt in TILTS for sign in (1, -1)),
    *(Feature(by) for by in ("turning-distance", "discriminant", "z-root-a")),
]
BINS = 128  # of each feature, between round numbers
DEEPEST = 16  # splits within splits, which a spec's brackets can hold
WORTHWHILE = 0.004  # the share of the cost that a further region must save
Path = tuple[bool, ...]  # from the root: whether to go above


class Search:
    def __init__(
        self, a: Array, z: Array, costs: Array, penalties: Array, regions: int, seed: int
    ) -> None:
        """`costs` and `penalties` have a row for each method."""
        values = {feature: x for feature in FEATURES if np.ptp(x := feature.values(a, z)) > 0}
        self.borders = {feature: round_numbers(x) for feature, x in values.items()}
        self.bins = {
            feature: np.searchsorted(self.borders[feature], x) for feature, x in values.items()
        }
        self.values, self.costs, self.penalties, self.regions = (
            dict(values),
            costs,
            penalties,
            regions,
        )
        self.a, self.z, self.everyone = a, z, np.arange(len(z))
        self.least_gain, self.rng = (
            WORTHWHILE * costs.min(axis=0).sum(),
            np.random.default_rng(seed),
        )
        self.weigh(np.inf)

    def weigh(self, most: float) -> None:
        """Let no failure cost more than `most` times a mean point."""
        self.losses = self.costs + np.minimum(self.penalties, most * self.costs.mean())

    def best(self, start: Rule | None, attempts: int) -> Rule:
        best = self.polished(start) if start is not None else 0
        for attempt in range(attempts):
            is_fresh = start is None and attempt < attempts // 4
            rule = 0 if is_fresh else self.cut(best, int(self.rng.integers(1, 5)))
            most = 10 ** self.rng.uniform(0, 2)
            for stage in (most, 10 * most, np.inf):
                self.weigh(stage)
                rule = self.grown(self.polished(rule))
            best = min(best, self.polished(rule), key=self.score)
        return best

    def score(self, rule: Rule) -> float:
        return float(self.loss(rule, self.everyone).sum() + self.least_gain * len(leaves(rule)))

    def is_below(self, branch: Branch, points: Array) -> Array:
        if branch.feature not in self.values:
            self.values[branch.feature] = branch.feature.values(self.a, self.z)
        return self.values[branch.feature][points] <= branch.at

    def loss(self, rule: Rule, points: Array) -> Array:
        if isinstance(rule, int):
            return self.losses[rule, points]  # type: ignore[no-any-return]
        below, found = self.is_below(rule, points), np.empty(len(points))
        found[below], found[~below] = (
            self.loss(rule.below, points[below]),
            self.loss(rule.above, points[~below]),
        )
        return found

    def sums_below(self, points: Array, weights: Array) -> Iterator[tuple[Feature, Array]]:
        """Yield, for each feature, each row of weights summed over the points below each of its borders."""
        for feature, bins in self.bins.items():
            own, size = bins[points], len(self.borders[feature])
            yield (
                feature,
                np.array([np.bincount(own, row, size + 1)[:size] for row in weights]).cumsum(
                    axis=1
                ),
            )

    def border(self, feature: Feature, totals: Array) -> tuple[float, Feature, float]:
        """Of the borders that are equally good, take the middle one, which is the furthest from any point."""
        ties = np.flatnonzero(totals <= totals.min() + 1e-9 * self.least_gain)
        return (
            round(totals.min() / self.least_gain, 6),
            feature,
            float(self.borders[feature][ties[len(ties) // 2]]),
        )

    def polished(self, rule: Rule, points: Array | None = None) -> Rule:
        """Choose each split and each leaf anew, from the root down, and drop the splits that do not pay."""
        points = self.everyone if points is None else points
        totals = self.losses[:, points].sum(axis=1)
        if isinstance(rule, int) or not len(points):
            return int(totals.argmin())
        gain = self.loss(rule.below, points) - self.loss(rule.above, points)
        care = np.flatnonzero(gain)
        found = (
            self.border(feature, sums[0])
            for feature, sums in self.sums_below(points[care], gain[None, care])
        )
        least, feature, at = min(
            found, key=lambda each: each[0], default=(np.inf, rule.feature, rule.at)
        )
        if (
            least * self.least_gain
            < gain[self.is_below(rule, points)].sum() - 0.01 * self.least_gain
        ):
            rule = rule._replace(feature=feature, at=at)
        below = self.is_below(rule, points)
        rule = rule._replace(
            below=self.polished(rule.below, points[below]),
            above=self.polished(rule.above, points[~below]),
        )
        simpler: list[Rule] = [int(totals.argmin()), rule.below, rule.above, rule]
        return min(
            simpler,
            key=lambda each: self.loss(each, points).sum() + self.least_gain * len(leaves(each)),
        )

    def grown(self, rule: Rule) -> Rule:
        splits: dict[Path, tuple[float, Rule]] = {}
        while len(leaves(rule)) < self.regions:
            ends = {
                path: points
                for path, points in self.ends(rule, self.everyone, ())
                if len(path) < DEEPEST
            }
            splits = {path: splits.get(path) or self.split(points) for path, points in ends.items()}
            path, (gain, branch) = max(
                splits.items(), key=lambda item: item[1][0], default=((), (0.0, rule))
            )
            if gain <= self.least_gain:
                break
            rule = replaced(rule, path, branch)
        return rule

    def ends(self, rule: Rule, points: Array, path: Path) -> Iterator[tuple[Path, Array]]:
        if isinstance(rule, int):
            yield path, points
            return
        below = self.is_below(rule, points)
        yield from self.ends(rule.below, points[below], (*path, False))
        yield from self.ends(rule.above, points[~below], (*path, True))

    def split(self, points: Array) -> tuple[float, Rule]:
        """Return the best way to part one region between two methods, and what it saves."""
        losses = self.losses[:, points]
        totals = losses.sum(axis=1)
        if not self.bins or totals.min() - losses.min(axis=0).sum() <= self.least_gain:
            return 0.0, 0
        sums = self.sums_below(points, losses)
        found = (
            self.border(f, below.min(axis=0) + (totals[:, None] - below).min(axis=0))
            for f, below in sums
        )
        least, feature, at = min(found, key=lambda each: each[0])
        below = self.values[feature][points] <= at
        methods = (int(losses[:, side].sum(axis=1).argmin()) for side in (below, ~below))
        return totals.min() - least * self.least_gain, Branch(feature, at, *methods)

    def cut(self, rule: Rule, count: int) -> Rule:
        """Replace a few splits by one of their sides."""
        for _ in range(count):
            if paths := [path for path, _ in self.ends(rule, self.everyone[:0], ()) if path]:
                path = paths[self.rng.integers(len(paths))]
                path = path[: self.rng.integers(len(path) // 2, len(path)) + 1]
                rule = replaced(rule, path[:-1], part_of(rule, (*path[:-1], not path[-1])))
        return rule


def round_numbers(values: Array) -> Array:
    quantiles = np.quantile(values, np.linspace(0, 1, BINS))
    ends = np.quantile(values, [0.001, 0.002, 0.004, 0.996, 0.998, 0.999])
    coarse = {float(f"{x:.2g}") + 0.0 for x in (*quantiles, *ends)}
    halves = {round(2 * x) / 2 for x in quantiles if 10 < abs(x) < 100}
    fine = (
        {float(f"{x:.4g}") for x in quantiles} if len(coarse | halves) < BINS // 8 else set()
    )  # in a narrow box
    return np.array(sorted(coarse | halves | fine | {0.0}))


def part_of(rule: Rule, path: Path) -> Rule:
    for is_above in path:
        assert isinstance(rule, Branch)
        rule = rule.above if is_above else rule.below
    return rule


def replaced(rule: Rule, path: Path, new: Rule) -> Rule:
    if not path or isinstance(rule, int):
        return new
    if path[0]:
        return rule._replace(above=replaced(rule.above, path[1:], new))
    return rule._replace(below=replaced(rule.below, path[1:], new))
