import mpmath
import numpy as np
import pandas as pd
import pytest

import pcfu

TRUTHS = {
    "U": mpmath.pcfu,
    "D": mpmath.pcfd,
    "V": mpmath.pcfv,
    "W": mpmath.pcfw,
    "H": mpmath.hermite,
}
POINTS = [(-2.3, 1.7), (1.2, -60.0), (0.7, 3000.0), (1.5 + 2j, -3 + 4j), (0.3, 50 + 20j)]


def points_of(function):
    return POINTS[:2] if function == "W" else POINTS


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


@pytest.mark.parametrize("function", TRUTHS)
def test_ratios_meet_rtol_where_the_values_overflow(function):
    for a, z in points_of(function):
        for step in (-1, 1e-20, 0.1, *[2j] * (function != "W")):
            truth = TRUTHS[function](mpmath.mpmathify(a) + step, z) / TRUTHS[function](a, z)
            assert abs(pcfu.ratio(a, z, step, function) / truth - 1) < 1e-13


@pytest.mark.parametrize("scale", [0, 1, -1])
@pytest.mark.parametrize("function", TRUTHS)
def test_logarithmic_derivatives_meet_rtol(function, scale):
    f = TRUTHS[function]
    for a, z in points_of(function):
        truth = mpmath.diff(f, (a, z), (0, 1)) / f(a, z) + scale * z / 2
        assert abs(pcfu.log_derivative(a, z, function, scale=scale) / truth - 1) < 1e-13
        if function != "W" and not scale:
            truth = mpmath.diff(f, (a, z), (1, 0)) / f(a, z)
            assert abs(pcfu.log_derivative(a, z, function, "order") / truth - 1) < 1e-13


def test_the_step_is_added_exactly():
    truth = mpmath.pcfd(2 + mpmath.mpf(1e-20), -15) / mpmath.pcfd(2, -15)
    assert pcfu.ratio(2, -15, 1e-20, "D") == pytest.approx(float(truth), rel=1e-13)


def test_they_broadcast_keep_labels_and_give_a_scalars_bits():
    x = pd.Series([-3.0, 0.5, 40.0], list("pqr"))
    found = pcfu.ratio(-0.5, x, -1, "D", workers=2)
    assert found.to_dict() == {name: pcfu.ratio(-0.5, each, -1, "D") for name, each in x.items()}
    assert pcfu.ratio(1, [1, 2, 3], [[1], [2]]).shape == (2, 3)
    assert pcfu.log_derivative(1, []).shape == (0,)


def test_the_logarithm_of_a_ratio_near_one_is_reported_with_its_step():
    with pytest.warns(pcfu.AccuracyWarning, match=r"ratio\(5.0, 3.0, 1e-05\): INACCURATE"):
        pcfu.ratio(5, 3, [1, 1e-5], log=True)


def test_a_logarithmic_derivative_that_cancels_is_reported():
    with pytest.warns(pcfu.AccuracyWarning, match="INACCURATE"):
        pcfu.log_derivative(-3, 1.5282422301173115, "W", scale=1)


def test_what_misses_rtol_warns_and_bad_options_raise():
    with pytest.warns(pcfu.AccuracyWarning, match="ratio"):
        pcfu.ratio(1, 2, 1, methods=["poincare"])
    with pytest.warns(pcfu.AccuracyWarning, match="log_derivative"):
        assert not np.isfinite(pcfu.log_derivative(1, 0, "D"))
    for options in (
        {"wrt": "a"},
        {"function": "X"},
        {"function": "W", "wrt": "order"},
        {"scale": 2},
    ):
        with pytest.raises(ValueError):
            pcfu.log_derivative(1, 2, **options)


def test_the_logarithm_of_a_limit():
    assert pcfu.D(-3, np.inf, scale=-1, log=True) == pcfu.U(1, np.inf, log=True) == -np.inf
    assert pcfu.D(0, np.inf, scale=1, log=True) == 0
