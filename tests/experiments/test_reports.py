"""What experiments report of methods whose errors are known beforehand."""

from dataclasses import dataclass

import numpy as np
import pytest

import pcfu
from pcfu.experiments import Box, Outcome, fit, measure, tune
from pcfu.experiments.fit import rounds
from pcfu.experiments.measuring import oracle
from pcfu.experiments.measuring.causes import Evidence, causes_of
from pcfu.experiments.measuring.measure import CHUNK
from pcfu.experiments.measuring.sampling import samples_of
from pcfu.experiments.reproduce.claims import analytic_claims
from pcfu.experiments.tune import sweep as sweeping

pytestmark = pytest.mark.filterwarnings("ignore:unlike times")

RTOL = 1e-6
LINE = Box(a=1, x=(0, 10))


class Everywhere:
    def is_valid(self, points):
        return np.ones(len(points), bool)


class WrongByZ(Everywhere):
    """Its true error is |z|, and it admits to none."""

    name = "wrong-by-z"

    def evaluate(self, points, rtol):
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + abs(points.z)), 1e-14)


@dataclass(frozen=True)
class RightBetween(Everywhere):
    """Right for low ≤ |z| ≤ high. Elsewhere it is wrong, and says so."""

    low: float = 0.0
    high: float = np.inf
    name = "right-between"

    def evaluate(self, points, rtol):
        blur = 1e-3 * ((abs(points.z) < self.low) | (abs(points.z) > self.high))
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + blur), blur + 1e-13)


def test_a_miss_begins_at_rtol():
    run = measure(WrongByZ(), at=(1, [0.99 * RTOL, 1.01 * RTOL]), rtol=RTOL)
    assert list(run.missed) == [False, True]
    assert list(run.outcome) == [Outcome.ACCURATE, Outcome.SILENTLY_WRONG]


def test_the_quantiles_and_the_worst_points_are_those_of_the_errors():
    errors = np.random.default_rng(0).permutation(np.arange(1, 102)) * 1e-5
    run = measure(WrongByZ(), at=(1, errors), rtol=RTOL)
    assert [run.summary()[key] for key in ("median", "p99", "max")] == pytest.approx([51e-5, 100e-5, 101e-5])
    assert [line.split("# error ")[1][:7] for line in run.worst(3)] == ["1.0e-03", "1.0e-03", "9.9e-04"]


def test_each_point_keeps_its_method_when_the_chunks_have_different_ones():
    z = np.where(np.arange(CHUNK + 5) < CHUNK, 20.0, 1.0)
    run = measure("region-map", at=(1, z), workers=1)
    assert list(run.method) == list(pcfu.evaluate(1, z, strategy="region-map").method)


def test_a_checkpoint_is_not_resumed_for_other_points(tmp_path):
    for z in (1e-3, 2e-3):
        assert measure(WrongByZ(), at=(1, z), checkpoints=tmp_path).error[0] == pytest.approx(z)


def test_the_oracle_takes_the_cheapest_method_that_meets_rtol(monkeypatch):
    def costs(subjects, meets, a, z):
        return np.where(meets, [[1.0 if each.label == "wrong-by-z" else 2.0] for each in subjects], np.nan)

    monkeypatch.setattr(oracle, "point_costs", costs)
    options = {"at": (1, [0.99 * RTOL, 1.01 * RTOL]), "rtol": RTOL, "oracle": True}
    run = measure("min-error", methods=[WrongByZ(), "maclaurin"], **options)
    assert list(zip(run.oracle, run.oracle_cost, strict=True)) == [("wrong-by-z", 1), ("maclaurin", 2)]


def test_a_claim_that_fails_its_limit_differs():
    verdicts = {claim.id: claim.verdict for claim in analytic_claims()}
    assert (verdicts["theorem"], verdicts["theorem-sum"]) == ("holds", "differs")


def cause_of(error, estimate=None, truncation=np.nan, rounding=np.nan, condition=1.0, cancellation=1.0):
    estimate = truncation + rounding if estimate is None else estimate
    numbers = error, estimate, truncation, rounding, condition, cancellation, cancellation > 1
    return causes_of(Evidence(*(np.array([x]) for x in numbers)), 1e-13, has_other_steps=False)[0]


@pytest.mark.parametrize(
    ("cause", "evidence", "just_beyond"),
    [
        ("conditioning", {"error": 3.9e4 * 2.0**-53, "condition": 1e4}, {"error": 4.1e4 * 2.0**-53}),
        ("truncation", {"error": 1.9e-6, "truncation": 1e-6, "rounding": 0.0}, {"error": 2.1e-6}),
        ("rounding", {"error": 1.9e-6, "truncation": 0.0, "rounding": 1e-6}, {"error": 2.1e-6}),
        ("truncation", {"error": 1e-8, "truncation": 1.1e-5, "rounding": 1e-6}, {"truncation": 0.9e-5}),
        ("reflection", {"error": 2e-13, "estimate": 1e-12, "cancellation": 4.1}, {"cancellation": 3.9}),
        ("reflection", {"error": 9e-13, "estimate": 1e-11, "cancellation": 10.0}, {"error": 1.1e-12}),
        ("reflection", {"error": 5e-13, "estimate": 6e-13, "cancellation": 10.0}, {"estimate": 4e-13}),
    ],
)
def test_each_cause_ends_where_the_manual_says(cause, evidence, just_beyond):
    assert (cause_of(**evidence), cause_of(**evidence | just_beyond)) == (cause, "unknown")


@pytest.fixture
def first_is_cheapest(monkeypatch):
    monkeypatch.setattr(rounds, "_costs", lambda subjects, runs, meets, timeout: meets * 0 + [[1.0], [5.0]])


def test_fit_confirms_on_other_points_and_mends_what_its_borders_miss(first_is_cheapest):
    """The training points have a gap around the cheap method's limit, so the first border is a guess."""
    training = LINE.sample(200, seed=0)[1]
    below, above = np.sort(training.real)[np.diff(np.sort(training.real)).argmax() :][:2]
    limit = below + 0.1 * (above - below)
    found = fit([RightBetween(high=limit), RightBetween()], LINE, points=200, seed=0, rtol=RTOL, regions=2)
    assert not set(found.fresh.z) & set(training)
    assert below - 0.3 < found.rule.at <= limit
    assert (found.misses, found.border_misses[0]) == (0, 0)
    assert found.border_misses[1] > 0


def test_fit_reports_the_misses_of_a_rule_that_cannot_be_right(first_is_cheapest):
    found = fit([RightBetween(high=4), RightBetween(low=6)], LINE, points=200, rtol=RTOL, regions=2)
    in_gap = int(np.sum((abs(found.fresh.z) > 4) & (abs(found.fresh.z) < 6)))
    assert found.misses == in_gap > 0
    assert found.border_misses[0] > 0
    assert f"{in_gap} of 200 fresh points" in found.report()
    assert f"{in_gap} of 200 fresh points" in found.code("c")
    assert not found


def test_to_fit_a_declined_point_is_a_failure(first_is_cheapest):
    class Near(RightBetween):
        def evaluate(self, points, rtol):
            found = pcfu.Approximation.declined(len(points))
            found[abs(points.z) < 5] = pcfu.Approximation(pcfu.U(1, points.z[abs(points.z) < 5]), 1e-13, 0, 1)
            return found

    found = fit([Near(), RightBetween()], LINE, points=200, rtol=RTOL, regions=2)
    assert 4.5 < found.rule.at <= 5


def test_a_sweep_fails_a_variant_that_misses_only_among_the_fresh_points(monkeypatch):
    def add_costs(runs, *options):
        for microseconds, run in enumerate(runs, start=1):
            run.info.update(microseconds=microseconds, way="Python")

    monkeypatch.setattr(sweeping, "add_costs", add_costs)
    measured, fresh = (abs(LINE.sample(20, seed)[1]).min() for seed in (1, 2))
    assert fresh < measured
    found = tune(RightBetween(), LINE, vary={"low": [(measured + fresh) / 2, 0.0]}, points=20, seed=1, rtol=RTOL)
    assert found.strategy.low == 0


def test_the_two_halves_of_a_users_points_share_none():
    samples = samples_of(None, 0, 0, (1, np.arange(10)))
    first, second = next(samples), next(samples)
    assert sorted([*first.z.real, *second.z.real]) == list(range(10))
