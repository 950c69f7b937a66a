import mpmath
import numpy as np
import pytest

import pcfu
from pcfu import Status
from pcfu.experiments import Box

COMPILED = {"exponential-recurrence", "origin-march", "double-double", "taylor-march"}


def test_values_from_public_reports():
    assert pcfu.W(12, 2) == pytest.approx(4.2092023982221038e-4, rel=1e-14, abs=0)
    assert pcfu.H(-1, 2.3) == pytest.approx(0.20094447751211138, rel=1e-14)
    assert pcfu.U(10, -7, derivative="order") == pytest.approx(-21033475.471372369, rel=1e-14)


@pytest.mark.parametrize("derivative", [False, True])
def test_w_holds_in_compiled_code_up_to_its_turning_points(derivative, assert_right):
    a, x = Box(a=(-200, 200), x=(-100, 100)).sample(120)
    x = np.where(np.arange(120) % 3, x.real, np.copysign(2 * np.sqrt(abs(a)), x.real))
    assert set(assert_right(a, x, function="W", derivative=derivative).method) <= COMPILED


def test_w_refuses_complex_input():
    with pytest.raises(ValueError, match=r"real a and x.*pcfw"):
        pcfu.W(1, [2, 2 + 1j])


@pytest.mark.parametrize("function", "UDV")
def test_the_derivative_in_the_order(function, assert_right):
    for box in (Box(x=(-30, 30)), Box(a_im=(-10, 10), radius=(0, 15))):
        assert (
            assert_right(*box.sample(60), function=function, derivative="order").status == Status.OK
        ).all()
    assert_right([0, 3, 2.5], -6.0, function=function, derivative="order")


@pytest.mark.parametrize(
    "form", [{"function": "W"}, {"function": "D", "derivative": "order"}], ids=str
)
@pytest.mark.parametrize("strategy", ["region-map", "min-error", "cross-validated", "as-printed"])
def test_other_strategies_go_as_far_as_their_methods_allow(form, strategy, assert_right):
    a, x = Box(a=(-8, 8), x=(-20, 20)).sample(30)
    taken = pcfu.evaluate(a, x, strategy=strategy, **form).status != Status.NO_METHOD
    if form["function"] == "W" and strategy in (
        "region-map",
        "as-printed",
    ):  # it needs U at an imaginary order
        assert taken.any() == (strategy == "region-map")
    else:
        assert taken.all()
    assert_right(a[taken], x[taken], within=1e-8, strategy=strategy, **form)


@pytest.mark.parametrize(
    ("form", "peer", "a", "guess"),
    [
        ({"function": "W"}, mpmath.pcfw, -3, 1.4),
        ({"function": "H"}, mpmath.hermite, 7.3, 0.9),
        (
            {"derivative": "order"},
            lambda a, x: mpmath.diff(lambda b: mpmath.pcfu(b, x), a),
            -4.2,
            1.0,
        ),
    ],
    ids=["W", "H", "order"],
)
def test_each_meets_rtol_at_the_nearest_double_to_its_own_zero(form, peer, a, guess):
    with mpmath.workdps(50):
        x = float(mpmath.findroot(lambda x: peer(a, x), guess).real)
        result = pcfu.evaluate(a, x, **form)
        assert result.status == Status.OK
        assert abs(result.value / peer(mpmath.mpf(a), mpmath.mpf(x)) - 1) <= result.error


def test_whole_orders_and_their_exact_zeros_stay_in_compiled_code(assert_right):
    result = pcfu.evaluate([3, 2, 999, 4], [0, -1, 0, 0], function="D")
    assert (result.value[:3].tolist(), set(result.method)) == ([0, 0, 0], {"hermite"})
    assert_right(
        np.arange(0, 400, 13)[:, None], [-31.5, -0.3, 2.7, 20.1], function="D", derivative=True
    )


@pytest.mark.parametrize(
    ("a", "form"),
    [
        (1, {"function": "H"}),
        (28, {"function": "H", "derivative": True, "scale": 1}),
        (15.5, {"function": "V", "derivative": "order"}),
        (1.5, {"log": True}),
    ],
)
def test_exact_zeros_at_the_origin(a, form):
    result = pcfu.evaluate(a, 0, **form)
    assert (result.value, result.status) == (0, Status.OK)


def test_a_likelihood_needs_no_rounded_order():
    with mpmath.workdps(40):
        assert pcfu.D(1e-20, -15, log=True).real == pytest.approx(
            float(mpmath.log(abs(mpmath.pcfd(1e-20, -15)))), rel=1e-14
        )


def test_hermite_polynomials_are_exact_wherever_their_recurrence_is():
    for x in (0, 1, -3, 10, 0.5, -2.25, 2j, 1 + 1j):
        before, value = 0, 1
        for n in range(11):
            assert (pcfu.H(n, x), pcfu.H(n, x, derivative=True)) == (value, 2 * n * before)
            before, value = value, 2 * x * value - 2 * n * before
