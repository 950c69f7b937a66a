import numpy as np
import pytest

import pcfu
from pcfu.experiments import check


class Honest:
    name = "subject"

    def is_valid(self, points):
        return abs(points.z) > 10

    def evaluate(self, points, rtol):
        return pcfu.Approximation(pcfu.U(points.a, points.z) * self.factor(points), 1e-12)

    def factor(self, points):
        return 1.0


def test_an_honest_method_passes_and_its_coverage_is_told():
    verdict = check(Honest(), points=200)
    assert verdict
    assert verdict.coverage == pytest.approx(2 / 3, abs=0.03)


@pytest.mark.parametrize(
    ("factor", "problem"),
    [
        pytest.param(lambda p: 1 + 1e-11, "understates", id="everywhere"),
        pytest.param(lambda p: 1 + 1e-9 * (abs(p.z) < 10.00001), "understates", id="in a sliver at the border"),
        pytest.param(lambda p: 1 + 1e-9 * (p.z.real == 0), "understates", id="on the imaginary axis"),
        pytest.param(lambda p: 1 + 1e-9 * (p.a % 1 == 0.5), "understates", id="at half orders"),
        pytest.param(lambda p: np.where(p.a > 25, np.nan, 1), "NaN", id="nan"),
        pytest.param(lambda p: 1 + 1e-9 * (len(p) == 1), "depends on which other points", id="company"),
        pytest.param(lambda p: {}[0], "KeyError", id="raises"),
    ],
)
def test_faults_are_found(factor, problem):
    method = Honest()
    method.factor = factor
    verdict = check(method, points=200)
    assert not verdict
    assert problem in repr(verdict)


def test_a_method_that_takes_no_point_does_not_pass():
    method = Honest()
    method.is_valid = lambda points: points.a > 100
    assert not check(method, points=50)


@pytest.mark.parametrize(("a", "z"), [(5.3, 14 + 3j), (-21, 20 + 20j)])
def test_screening_finds_a_patch_of_radius_one_half(a, z):
    method = Honest()
    method.factor = lambda p: 1 + 1e-9 * ((abs(p.a - a) < 0.5) & (abs(p.z - z) < 0.5))
    assert "understates" in repr(check(method))


def test_a_misspelt_declaration_is_pointed_out():
    method = Honest()
    method.complex_orders = True
    assert check(method, points=50).notes == [
        "it has the attribute 'complex_orders', which means nothing to pcfu; did you mean 'complex_order'?"
    ]
