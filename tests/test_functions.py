import pickle
import re

import numpy as np
import pytest

import pcfu
from pcfu import Status
from pcfu.experiments import Box

AXES = [complex(x, y) for x in (0.0, -0.0, 3.0, -3.0) for y in (0.0, -0.0, 4.0, -4.0)]


@pytest.mark.parametrize(
    "box",
    [
        Box(),
        Box(x=(-30, 30)),
        Box(a_im=(-30, 30)),
        Box(a=(-200, 200), a_im=(-200, 200), radius=(0, 60)),
        Box(a=-0.5, a_im=(-200, 200), x=(-15, 15)),
        Box(a=0.5, a_im=(-50, 50), radius=(0, 100), angle=135),
        Box(a=(-50, 50), radius=(1e3, 1e4)),
    ],
    ids=["paper", "real", "complex-order", "complex-wide", "neuron", "landau-zener", "large-z"],
)
def test_default_meets_rtol(box, assert_right):
    assert (assert_right(*box.sample(500, seed=1)).error <= 1e-13).all()


@pytest.mark.parametrize("rtol", [1e-3, 1e-8, 1e-15, 2.3e-16])
def test_rtol_is_honoured(rtol, assert_right):
    assert (assert_right(*Box().sample(400), within=rtol, rtol=rtol).status == Status.OK).all()


@pytest.mark.parametrize("strategy", ["adaptive", "region-map"])
def test_signed_zeros_and_poles_of_the_gamma_function(strategy, assert_right):
    a = np.array([-24.5, -6.5, -0.5, 0.5, 24.5])[:, None] + [0, 4e-15, -1e-9, 0.5]
    assert_right(
        a.reshape(-1, 1), [*AXES, -20, -20 + 1e-9j, 1e-300], within=5e-13, strategy=strategy
    )


def test_turning_points_of_large_orders(assert_right):
    a = np.array([[-2000.3], [2000.3], [-150.0], [300j]])
    assert_right(a, 2 * np.sqrt(-a) * [1, -1, 1.001, 0.99 + 0.01j])


@pytest.mark.parametrize(("a", "z"), [(-7.3, 1.1), (-25.9, -3.2), (4.2, -4.6 + 7.6j)])
def test_only_the_very_nearest_doubles_to_a_zero_leave_compiled_code(a, z, assert_right):
    for _ in range(30):
        step = pcfu.U(a, z) / pcfu.U(a, z, derivative=True)
        z -= step / max(1, 5 * abs(step))
    assert abs(step) < 1e-14
    result = assert_right(a, z * (1 + np.array([0, 1e-14, 1e-9])))
    assert (result.error <= 1e-13).all()
    assert set(result.method[1:]) <= {"double-double", "origin-march"}


@pytest.mark.parametrize(("a", "z"), [(-2.5, 1), (-2.5, -1), (-1.5, 0), (-11.5, -0.0)])
def test_exact_zeros(a, z):
    result = pcfu.evaluate(a, z)
    assert (result.value, result.error, result.status) == (0, 0, Status.OK)


def test_a_value_does_not_depend_on_its_company():
    a, z = Box(a_im=(-30, 30)).sample(300)
    a[::3] = a.real[::3]
    together = pcfu.U(a, z)
    assert np.array_equal(
        together, [pcfu.U(*point) for point in zip(a.tolist(), z.tolist(), strict=True)]
    )
    assert np.array_equal(together[::3], pcfu.U(a.real[::3], z[::3]))
    assert np.array_equal(together[::-1], pcfu.U(a[::-1], z[::-1]))


def test_statuses():
    result = pcfu.evaluate([1, np.nan, 1, 1, 1, np.inf], [1, 1, -100, 100, complex(1, np.inf), 1])
    assert [Status(s).name for s in result.status] == [
        "OK",
        "INVALID",
        "OVERFLOW",
        "UNDERFLOW",
        "INVALID",
        "INVALID",
    ]
    np.testing.assert_array_equal(
        result.value.real, [pcfu.U(1, 1), np.nan, np.inf, 0, np.nan, np.nan]
    )
    assert list(result.method[:2]) == ["exponential-recurrence", ""]
    assert "OVERFLOW" in repr(result)
    assert list(pickle.loads(pickle.dumps(result)).method) == list(result.method)
    assert pcfu.evaluate(1, 1, methods=["poincare"]).status is Status.NO_METHOD


def test_one_warning_names_the_count_the_worst_point_and_a_remedy():
    z = np.ones(20_000)
    z[[5, 15_000]] = 100, np.nan
    with pytest.warns(
        pcfu.AccuracyWarning, match=r"1 of 20000 .*U\(2\.0, 100\.0\).*log_U"
    ) as caught:
        pcfu.U(2.0, z)
    assert [warning.filename for warning in caught] == [__file__]


def test_limits_at_real_infinity():
    assert list(pcfu.evaluate([1, 1, -2.5, -1], [np.inf, -np.inf, -np.inf, -np.inf]).value) == [
        0,
        np.inf,
        0,
        -np.inf,
    ]


@pytest.mark.parametrize(
    ("order", "x", "form", "limit"),
    [
        (0.5, np.inf, {"scale": 1}, 0),
        (0, np.inf, {"function": "D", "scale": 1}, 1),
        (3, -np.inf, {"function": "D", "scale": 1}, -np.inf),
        (1, np.inf, {"function": "D", "scale": 1, "derivative": True}, -np.inf),
        (0.5, -np.inf, {"scale": -1}, np.sqrt(2 * np.pi)),
        (0.5, np.inf, {"function": "V", "scale": -1}, np.sqrt(2 / np.pi)),
        (0.2, np.inf, {"scale": -1}, 0),
        (0, np.inf, {"function": "H"}, 1),
        (-1, np.inf, {"function": "H"}, 0),
        (1, np.inf, {"function": "W"}, 0),
        (2j, np.inf, {"function": "D", "scale": 1}, np.nan),
    ],
)
def test_scaled_limits(order, x, form, limit):
    np.testing.assert_allclose(pcfu.evaluate(order, x, **form).value, limit, rtol=1e-14)


def test_a_loop_warns_once_for_each_kind_and_line(python):
    output = python("""
import sys, pcfu
sys.stderr = sys.stdout
for x in range(100, 140):
    pcfu.D(1.5, x), pcfu.D(1.5, -x)
    pcfu.H(1.5, -x)
""")
    warned = [line for line in output.splitlines() if "AccuracyWarning" in line]
    assert [
        re.search(r"<string>:(\d).* is (\w)\(.*: (\w+),", line).groups() for line in warned
    ] == [
        ("5", "D", "UNDERFLOW"),
        ("5", "D", "OVERFLOW"),
        ("6", "H", "OVERFLOW"),
    ]


def test_extremes_end_with_an_honest_status():
    sizes = np.array([1e9, 1e20, 1e160, 1e308])
    result = pcfu.evaluate(
        np.outer([1, -1, 1j], sizes).reshape(-1, 1), np.outer([1, -1, 1j], [1, *sizes]).ravel()
    )
    assert (result.status != Status.OK).all()
    assert list(pcfu.evaluate(0, [1e200, 1e308]).status) == [Status.UNDERFLOW] * 2
    assert pcfu.U(0.5, 1e200, scale=1) == pytest.approx(1e-200, rel=1e-15, abs=0)
    assert pcfu.log_U(0.5, 1e100) == pytest.approx(-2.5e199, rel=1e-15)


def test_a_rounded_exponent_has_no_error_estimate():
    result = pcfu.evaluate(1e15j, 1e-8)
    assert (result.status, result.error) == (Status.OVERFLOW, np.inf)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (("1", 1), {}, TypeError, "order must be numeric"),
        ((1, [1, None]), {}, TypeError, "z must be numeric"),
        ((10**400, 1), {}, ValueError, "too large"),
        (([1, 2], [1, 2, 3]), {}, ValueError, "do not broadcast"),
        *(((1, 1), {"rtol": rtol}, ValueError, "rtol") for rtol in (0, 1e-17, 1, np.nan)),
        ((1, 1), {"rtol": "tight"}, TypeError, "rtol"),
        ((1, 1), {"scale": 2}, ValueError, "scale"),
        ((1, 1), {"workers": 0}, ValueError, "workers"),
        (
            (1, 1),
            {"strategy": "best"},
            ValueError,
            "choose from adaptive, as-printed, cross-validated",
        ),
        ((1, 1), {"methods": ["airy"]}, ValueError, "choose from airy-cauchy"),
        ((1, 1), {"methods": []}, ValueError, "empty"),
    ],
)
def test_bad_input(arguments, options, error, message):
    with pytest.raises(error, match=message):
        pcfu.U(*arguments, **options)
