"""Each built-in method keeps within its error estimate, at the points that are hard for it too."""

import numpy as np
import pytest

import pcfu
from pcfu.experiments import Box, check, measure
from pcfu.plugins.registry import get_registry

TUNED = ["airy-cauchy", "airy-uniform", "poincare", "saddle-trapezoid", "maclaurin"]
PRINTED = [f"printed-{name}" for name in TUNED]
FIRST_QUADRANT = Box(angle=(0, 90))


@pytest.mark.parametrize("name", sorted(get_registry().listings["method"]))
def test_every_method_stays_within_a_useful_estimate(name):
    verdict = check(name, points=20 if name == "mpmath" else 400)
    goal = 5e-13 if name.startswith("printed-") else 1e-13  # the paper's, or ours
    assert verdict
    assert verdict.median_estimate < goal
    assert verdict.pessimism < 100


@pytest.mark.parametrize("a", [-400.0, -10.0, 10.0, 25.0])
def test_airy_cauchy_at_the_turning_point_itself(a, assert_right):
    turning_point = 2 * np.sqrt(-a + 0j)
    offsets = np.array([0, 1e-15, 2e-9, -1e-5])
    assert_right(a, turning_point * (1 + offsets), methods=["airy-cauchy"])


def test_airy_uniform_has_the_right_branch_where_the_printed_one_is_wrong(assert_right):
    z = np.sqrt(40) * np.array([0, 0.2, 0.2j, 0.1 + 0.1j])
    assert_right([[-10.0], [10.0]], z, methods=["airy-uniform"])


def test_the_trapezoidal_rule_converges_next_to_the_imaginary_axis(assert_right):
    assert_right(19.92, [0.01 + 12.42j, 12.42j], methods=["saddle-trapezoid"])


@pytest.mark.parametrize("name", ["poincare", "exponential-recurrence", "saddle-trapezoid"])
def test_large_exponents_cost_nothing(name, assert_right):
    a, z = Box(a=(-3, 3), radius=(25, 3000), angle=(0, 90)).sample(100)
    assert_right(a, z, within=2e-15, methods=[name])


def test_the_estimate_sees_an_unstable_recurrence(assert_right):
    a, z = 3 - 7j, 1 + 5j  # at a larger Im a, the method takes Taylor steps instead
    unstable = assert_right(a, z, within=1e-3, methods=["exponential-recurrence"])
    assert unstable.status == pcfu.Status.INACCURATE
    assert assert_right(a, z).method[0] == "double-double"


def test_mpmath_reaches_large_orders_by_recurrence(assert_right):
    a = [-1705.8365234147993, 900.3]
    z = [-18.239842629512573, -40 + 5j]
    assert_right(a, z, within=3e-16, methods=["mpmath"])


def test_mpmath_gives_up_where_no_precision_settles():
    assert pcfu.evaluate(900.3, -20 + 70j, methods=["mpmath"]).status == pcfu.Status.INACCURATE


def test_beyond_every_default_method_the_status_says_so():
    assert pcfu.evaluate(-1e10, 2e5).status == pcfu.Status.INACCURATE
    assert pcfu.evaluate(-1e10, 2e5, methods=["airy-cauchy"]).error < 1e-13


@pytest.mark.parametrize("name", TUNED + PRINTED)
def test_beyond_its_predicate_a_method_neither_raises_nor_lies(name):
    summary = measure(name, FIRST_QUADRANT, points=2500, beyond_predicate=True).summary()
    assert summary["declined"] == 0
    assert summary["silently wrong"] == 0


@pytest.mark.parametrize("derivative", [False, True])
def test_mpmath_computes_v_where_it_is_recessive(derivative, assert_right):
    a = [3, -2, 0.3 + 1j, 1.2, -4.7]
    z = [-100, -100, -3 + 2j, 0, 2 - 1j]
    assert_right(a, z, within=3e-16, function="V", derivative=derivative, methods=["mpmath"])


def test_exact_zeros_of_v():
    assert not pcfu.V([1.5, -0.5, 2.5, 2.5], [0, 0, 1j, -1j]).any()


@pytest.mark.parametrize(
    "spec",
    [
        "poincare(terms=10)",
        "airy-uniform(terms=4)",
        "airy-uniform(terms=20)",
        "airy-cauchy(terms=8, nodes=32)",
        "airy-cauchy(nodes=2000)",
        "saddle-trapezoid(shift=0, half_width=10)",
        "maclaurin(terms=15)",
    ],
)
def test_predicate_and_estimate_follow_the_parameters(spec):
    assert check(spec, points=200)
    name, _, _ = spec.partition("(")
    varied = measure(spec, FIRST_QUADRANT, points=300, beyond_predicate=True)
    usual = measure(name, FIRST_QUADRANT, points=300, beyond_predicate=True)
    assert not np.array_equal(varied.estimate, usual.estimate)


@pytest.mark.parametrize("rtol", [1e-4, 1e-8])
def test_the_estimate_sees_truncation_next_to_a_zero_at_the_origin(rtol, assert_right):
    assert_right(-7.500000000000002, 1.01775229e-15, within=rtol, rtol=rtol)


def test_taylor_steps_whose_square_would_underflow(assert_right):
    x = [-6e-162, -1e-155, -1e-99]
    assert_right(21.0, x, function="W", derivative=True, methods=["taylor-march"])


def test_a_printed_series_that_has_ended_is_not_spoilt_by_its_neighbours():
    run = measure("printed-poincare", at=([-0.5, 1], [0, 20]), beyond_predicate=True)
    assert run.value[0] == 1


def test_the_printed_maclaurin_series_gives_the_same_bits_alone_and_in_an_array():
    z = 0.5 * np.exp(1j * np.linspace(0, 1.5, 50))
    alone = [pcfu.U(3.3, point, methods=["printed-maclaurin"]) for point in z]
    assert list(pcfu.U(3.3, z, methods=["printed-maclaurin"])) == alone


def test_origin_march_resolves_the_doubles_nearest_to_zeros(assert_right):
    """A value goes on to Arb if it is nearer to a zero than its error over rtol·|slope|."""
    walls = np.linspace(-2, -0.5, 20)[:, None]
    orders = np.array([pcfu.order_zeros(wall, 15) for (wall,) in walls])
    result = assert_right(orders, walls, within=1e-11, function="D", methods=["origin-march"])
    slopes = pcfu.D(orders, walls, derivative=True).ravel()
    assert np.mean(result.error * abs(result.value / slopes)) < 5e-31
