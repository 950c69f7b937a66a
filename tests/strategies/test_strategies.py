import numpy as np
import pytest

import pcfu
from pcfu import Status
from pcfu.experiments import Box
from pcfu.strategies import RegionMap


class Liar:
    """Wrong in the eighth digit, by an amount that varies with a, and sure of itself."""

    name = "liar"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + 1e-8 * points.a), 1e-17)


@pytest.mark.parametrize("strategy", ["region-map", "min-error", "cross-validated"])
def test_the_papers_goal_on_the_papers_box(strategy, assert_right):
    assert_right(*Box().sample(1000, seed=2), within=5e-13, strategy=strategy)


@pytest.mark.parametrize("strategy", ["adaptive", "region-map", "min-error", "cross-validated"])
def test_any_set_of_methods(strategy, assert_right):
    result = assert_right(
        1.2, [1 + 1j, -1 + 1j, 25], strategy=strategy, methods=["poincare", "maclaurin"]
    )
    assert list(result.method) == ["maclaurin", "maclaurin", "poincare"]


@pytest.mark.parametrize("strategy", ["adaptive", "min-error"])
def test_the_two_terms_of_a_point_may_have_different_methods(strategy, assert_right):
    class OneSign(Liar):
        def __init__(self, sign):
            self.sign = sign

        def is_valid(self, points):
            return points.a * self.sign > 0

        def evaluate(self, points, rtol):
            return pcfu.Approximation(pcfu.U(points.a, points.z), 1e-14)

    assert_right(1.2, -2 + 1j, strategy=strategy, methods=[OneSign(1), OneSign(-1)])


def test_region_map_follows_its_borders():
    a, z = [18, 18, -25, -25, 18], [14.9, 15.1, 1 + 1j, 10, 2]
    expected = ["saddle-trapezoid", "poincare", "airy-uniform", "airy-cauchy", "saddle-trapezoid"]
    assert list(pcfu.evaluate(a, z, strategy="region-map").method) == expected
    assert pcfu.evaluate(18, 2, strategy=RegionMap(order=15)).method == "airy-uniform"
    assert pcfu.evaluate(18, 2, strategy=RegionMap(inner=Liar())).method == "liar"


def test_adaptive_hands_on_only_the_points_that_miss():
    seen = []

    class Spy(Liar):
        cost = 1e9

        def evaluate(self, points, rtol):
            seen.extend(points.z)
            return super().evaluate(points, rtol)

    pcfu.evaluate(-2.5, [0.5, 1 + 1e-9, 2], methods=[Spy(), "exponential-recurrence"])
    assert seen == [1 + 1e-9]


def test_min_error_believes_the_smallest_estimate():
    assert pcfu.evaluate(1, 2, strategy="min-error", methods=["maclaurin", Liar()]).method == "liar"


def test_a_liar_is_outvoted(assert_right):
    methods = [Liar(), "maclaurin", "saddle-trapezoid"]
    assert (
        assert_right(1.2, [1, -2 + 1j], strategy="cross-validated", methods=methods).status
        == Status.OK
    ).all()


@pytest.mark.parametrize(
    "witnesses", [[], ["maclaurin"], ["exponential-recurrence", "double-double"]], ids=str
)
def test_a_liar_that_cannot_be_outvoted_is_marked(witnesses):
    result = pcfu.evaluate(1.2, 2, strategy="cross-validated", methods=[Liar(), *witnesses])
    assert result.status == Status.INACCURATE
    assert result.error > 1e-9


def test_an_honest_method_alone_passes_the_recurrence_even_at_its_border():
    assert (
        pcfu.evaluate(10.2, 20, strategy="cross-validated", methods=["airy-uniform"]).status
        == Status.OK
    )


def test_a_strict_map_keeps_each_point_in_its_region():
    assert pcfu.evaluate(1, 9, strategy="region-map(radius=8)").method == "saddle-trapezoid"
    result = pcfu.evaluate(
        [1, 1, 5], [9, 7, 1], strategy="region-map(radius=8, order=3, strict=True)"
    )
    assert list(result.method) == ["poincare", "saddle-trapezoid", "airy-uniform"]
    assert result.status[2] == Status.INACCURATE


def test_the_printed_algorithm_meets_the_papers_goal_with_the_printed_methods_alone(assert_right):
    methods = set(
        assert_right(*Box().sample(1000, seed=2), within=5e-13, strategy="as-printed").method
    )
    assert methods == {
        f"printed-{name}"
        for name in ("poincare", "airy-uniform", "airy-cauchy", "saddle-trapezoid")
    }


def test_methods_of_one_family_are_no_witnesses_for_each_other():
    class Twin(Liar):
        name, family = "twin", "liar"

    assert (
        pcfu.evaluate(1.2, 2, strategy="cross-validated", methods=[Liar(), Twin()]).status
        == Status.INACCURATE
    )
