import numpy as np
import pytest
from scipy.optimize import brentq

import pcfu
from pcfu.experiments import Box

FORMS = [
    {"derivative": True},
    {"scale": 1},
    {"scale": -1, "derivative": True},
    {"function": "D"},
    {"function": "V"},
    {"function": "V", "derivative": True, "scale": 1},
    {"function": "log_U"},
    {"function": "log_U", "derivative": True, "scale": -1},
    {"function": "V", "log": True},
    {"function": "D", "log": True, "scale": 1},
    {"function": "H"},
    {"function": "H", "derivative": True, "log": True},
]


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize(
    "box", [Box(), Box(x=(-30, 30)), Box(a_im=(-30, 30))], ids=["paper", "real", "complex"]
)
def test_forms_meet_rtol(form, box, assert_right):
    assert_right(*box.sample(150), **form)


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("strategy", ["region-map", "min-error", "cross-validated"])
def test_forms_work_with_every_strategy(form, strategy, assert_right):
    a, z = Box().sample(60)
    assert_right(a / 1.1, z, within=5e-13, strategy=strategy, **form)  # orders that a + 1 rounds


@pytest.mark.parametrize(
    ("a", "z", "form"),
    [
        pytest.param(
            [49.99999999999999, 50.0],
            -22.360679774997894,
            {"function": "D"},
            id="order next to a whole one",
        ),
        pytest.param(
            [1e-20, -1e-20, 1e-60], [-15, -15, -30], {"function": "D"}, id="order lost in -v - 1/2"
        ),
        pytest.param(
            [1e-200, 5e-324], -60.0, {"function": "D"}, id="order whose square underflows"
        ),
        pytest.param(
            [1, 7], [1e-200, -1e-170], {"function": "D"}, id="value whose square underflows"
        ),
        pytest.param(1e-60, -30.0, {"function": "V"}, id="order lost in sin πa"),
        pytest.param(2.000000000001, 1.0, {"function": "D"}, id="next to a zero of a polynomial"),
        pytest.param(-1.0, 50.0, {"function": "D", "derivative": True}, id="next to underflow"),
        pytest.param(
            [-0.5, 10.34], [5.81, 20.44], {"function": "D"}, id="where series and expansion meet"
        ),
        pytest.param([0, 4, 0.5], [2j, 5 + 5j, 2 + 3j], {"function": "D"}, id="complex argument"),
        pytest.param(0.065, -54.0, {"scale": -1}, id="damped where U overflows"),
        pytest.param(1.5, [-2.8284271247461903, 1e4], {"scale": 1}, id="scaled"),
        pytest.param(-25.0, [complex(3, -0.0), complex(-3, -0.0)], {}, id="negative zero"),
    ],
)
@pytest.mark.parametrize("methods", [None, ["mpmath"], ["arb"]])
def test_inputs_that_break_other_libraries(a, z, form, methods, assert_right):
    assert_right(a, z, methods=methods, **form)


def test_the_exact_order_reaches_methods_that_do_not_declare_it(assert_right):
    assert_right([1e-20, 15.999999999999998, 1.1e-7], -15.0, function="D", strategy="region-map")


def test_forms_next_to_their_own_zeros(assert_right):
    for function, form, a, bracket in (
        (pcfu.U, {"derivative": True}, -1.3, (0.5, 2)),
        (pcfu.V, {"function": "V"}, -1.3, (0.5, 2)),
        (pcfu.log_U, {"function": "log_U"}, 0.2, (0.0, 2)),
    ):
        x = brentq(
            lambda x, f=function, a=a, form=form: f(a, x, derivative="derivative" in form),
            *bracket,
            xtol=1e-16,
        )
        assert assert_right(a, x, **form).method[0] != "exponential-recurrence"


def test_log_is_complex_only_if_it_has_to_be():
    assert pcfu.log_U([1, 2], [200, -200]).dtype == np.float64
    assert pcfu.log_U([1, -1.5], -2.0).imag.tolist() == [0, np.pi]
    assert pcfu.log_U(-2.5, 2j).imag == np.pi
    assert pcfu.log_U(-0.5, 0) == 0
    assert pcfu.evaluate(-1.5, 0, function="log_U").value == -np.inf


def test_log_finds_the_side_of_its_cut(assert_right):
    assert_right(-30.0, [1e-20j, -1e-20j, 1e-300j, -1e-300j], function="log_U")
