"""The status, the error and the warning that follow from what a method claims."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

import pcfu
from pcfu import Status, compat
from pcfu.core.inputs.chunks import CHUNK

RTOL = 1e-10
JUST_OVER = np.nextafter(RTOL, 1)


@dataclass(frozen=True)
class Claiming:
    """Answers 0.75 * 2**exponent, with the given estimate or else with |z| as its estimate."""

    error: Any = None
    exponent: int = 0
    cost: float = 1.0
    name = "claiming"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        error = abs(points.z) if self.error is None else self.error
        return pcfu.Approximation(np.full(len(points), 0.75), error, self.exponent)


@pytest.mark.parametrize(
    ("error", "exponent", "status"),
    [
        (RTOL, 0, Status.OK),
        (JUST_OVER, 0, Status.INACCURATE),
        (np.nan, 0, Status.INACCURATE),
        (RTOL, 1024, Status.OK),
        (JUST_OVER, 1024, Status.INACCURATE),
        (RTOL, 1025, Status.OVERFLOW),
        (1.0, 1025, Status.INACCURATE),  # with no right digit, the true value may be of any size
        (RTOL, -1021, Status.OK),
        (JUST_OVER, -1021, Status.INACCURATE),
        (RTOL, -1022, Status.UNDERFLOW),
        (100.0, -1100, Status.INACCURATE),  # a factor of exp(100) would bring it back
        (100.0, -1200, Status.UNDERFLOW),
    ],
)
def test_each_status_begins_where_the_manual_says(error, exponent, status):
    assert pcfu.evaluate(1, 2, methods=[Claiming(error, exponent)], rtol=RTOL).status == status


@pytest.mark.parametrize(
    ("claimed", "told"), [(0.5, 1.0), (0.75, 3.0), (1.0, np.inf), (np.nan, np.inf)]
)
def test_a_large_error_is_told_relative_to_the_smallest_true_value(claimed, told):
    assert pcfu.evaluate(1, 2, methods=[Claiming(claimed)]).error == told


def test_an_estimate_of_nan_goes_on_to_the_next_method():
    result = pcfu.evaluate(1, 2, methods=[Claiming(np.nan, cost=0), "maclaurin"])
    assert (result.method, result.status) == ("maclaurin", Status.OK)


def test_when_every_method_misses_the_smallest_estimate_stands():
    methods = [Claiming(error, cost=cost) for cost, error in enumerate([1e-3, 1e-8, 1e-5])]
    assert pcfu.evaluate(1, 2, methods=methods).error == pytest.approx(1e-8)


@pytest.mark.parametrize("shape", [(), (3,), (CHUNK + 1,)], ids=["scalar", "short", "long"])
def test_every_size_of_call_warns_of_a_miss(shape):
    pcfu.U(1.0, np.full(shape, RTOL)[()], methods=[Claiming()], rtol=RTOL)
    with pytest.warns(pcfu.AccuracyWarning, match="INACCURATE"):
        pcfu.U(1.0, np.full(shape, JUST_OVER)[()], methods=[Claiming()], rtol=RTOL)


@pytest.mark.parametrize("shape", [(), (3,), (CHUNK + 1,)], ids=["scalar", "short", "long"])
def test_a_derivative_that_overflows_beside_a_finite_value_warns(shape):
    with pytest.warns(pcfu.AccuracyWarning, match="OVERFLOW"):
        value, slope = compat.pbdv(0.5, np.full(shape, -53.45)[()])
    assert np.isfinite(value).all()
    assert np.isinf(slope).all()


@pytest.mark.parametrize("shape", [(), (3,), (CHUNK + 1,)], ids=["scalar", "short", "long"])
def test_the_logarithm_of_a_negative_value_keeps_its_phase(shape):
    assert np.all(pcfu.D(1.0, np.full(shape, -2.0)[()], log=True).imag == np.pi)


def test_the_warning_counts_every_chunk_and_names_the_worst_point():
    estimates = np.full(3 * CHUNK, RTOL)
    estimates[[1, CHUNK + 1, CHUNK + 2, CHUNK + 3, -1]] = 1e-7, 1e-8, 1e-4, 1e-9, 1e-6
    with pytest.warns(pcfu.AccuracyWarning, match=rf"^5 of {3 * CHUNK} .*U\(1\.0, 0\.0001\)"):
        pcfu.U(1, estimates, methods=[Claiming()], rtol=RTOL)
