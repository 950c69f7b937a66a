"""Fitted maps, and their code in three languages."""

import runpy
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest

import pcfu
from pcfu.experiments import Box, fit, measure
from pcfu.experiments.fit import measurements
from pcfu.experiments.fit.code import generate_code
from pcfu.experiments.fit.rule import Branch, Feature, build_strategy
from pcfu.strategies.quantities import QUANTITIES
from stand_ins import RightBetween

FIRST_QUADRANT = Box(angle=(0, 90))
PAPERS = ["poincare", "airy-uniform", "airy-cauchy", "saddle-trapezoid"]
HOSTILE = 'x */ #error \\\n"""; raise SystemExit ??/\r\x00 é ' + "long " * 60 + "\\"
DRIVERS = {
    "c": """#include <stdio.h>
#include "rule.c"
int main(void) {
    double a, b, x, y;
    while (scanf("%lf %lf %lf %lf", &a, &b, &x, &y) == 4) printf("%d\\n", pcfu_region(a, b, x, y));
}
""",
    "f90": """include "rule.f90"
program driver
    integer :: pcfu_region, failed
    double precision :: a, b, x, y
    do
        read (*, *, iostat=failed) a, b, x, y
        if (failed /= 0) exit
        print *, pcfu_region(a, b, x, y)
    end do
end program
""",
}


@dataclass(frozen=True)
class Wedge:
    """Right only on one side of a ray, which no predicate tells."""

    side: int = 1
    name = "wedge"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        blur = 1e-3 * (self.side * (np.angle(points.z, deg=True) - 45 + 5 * self.side) < 0)
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + blur), blur + 1e-13)


def fix_costs(monkeypatch, costs):
    """Give each method one cost at all points, in place of its timings."""

    def measure_costs(subjects, runs, meets_rtol, timeout):
        return np.outer(costs, np.ones(meets_rtol.shape[1]))

    monkeypatch.setattr(measurements, "measure_costs", measure_costs)


def test_fit_ends_with_a_spec_that_holds_on_other_points(cli, tmp_path, monkeypatch):
    fix_costs(monkeypatch, [1.0, 4.0, 8.0, 10.0])
    options = "--angle", "0:90", "--rtol", 1e-9, "--regions", 5, "--points", 2000, "--out", "."
    result = cli("fit", *PAPERS, *options)
    spec = result.stdout.splitlines()[-1]
    assert result.exit_code == 0
    assert 0 < spec.count("split(") < 5
    assert not measure(spec, points=500, seed=9, rtol=1e-9, function="D").missed.any()
    bare = spec[:-1] + ", strict=True)"
    assert measure(bare, FIRST_QUADRANT, points=2000, seed=9, rtol=1e-9).missed.sum() <= 4
    assert all(
        "1e-09" in (tmp_path / f"rule.{suffix}").read_text() for suffix in ("c", "f90", "py")
    )


@pytest.mark.filterwarnings("ignore:unlike times")
def test_fit_finds_a_border_that_depends_on_the_argument():
    found = fit([Wedge(1), Wedge(-1)], FIRST_QUADRANT, points=500, rtol=1e-10, regions=2)
    assert (found.rule.feature.by, found.misses, found.border_misses.missed) == ("arg-z", 0, 0)
    assert 40 <= found.rule.at <= 50


def test_fit_says_where_no_method_serves(cli):
    result = cli("fit", "poincare", "--angle", "0:90", "--points", 200)
    assert result.exit_code == 1
    assert "Points that no method serves" in result.stdout


@dataclass(frozen=True)
class Numbered:
    number: int
    name = "numbered"
    complex_order = True

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        return pcfu.Approximation(np.full(len(points), self.number + 1.0), 0.0)


@pytest.mark.parametrize("language", ["python", "c", "fortran"])
def test_the_code_chooses_as_the_strategy_does_and_text_stays_a_comment(language, tmp_path, tool):
    a, z = Box(a_im=(-5, 5), angle=(0, 90)).sample(4000)
    # Many whole numbers lie on a border, and some have a = 0.
    a[::2] = np.round(a[::2].real)
    z[::2] = np.round(z[::2])
    features = [
        *map(Feature, list(QUANTITIES)[1:]),
        Feature("abs-z", slope=0.15),
        Feature("abs-z", tilt=-0.3),
    ]
    rule = len(features)
    for number, feature in enumerate(features):
        share_below = 0.6 if number == 0 else 0.2 - 0.012 * number
        at = float(f"{np.quantile(feature.evaluate(a, z), share_below):.2g}")
        rule = Branch(feature, at, number, rule)
    methods = [Numbered(number) for number in range(len(features) + 1)]
    expected = pcfu.U(a, z, strategy=build_strategy(rule, methods, strict=True)).real - 1
    assert len(set(expected)) > 9
    points = np.column_stack([a.real, a.imag, z.real, z.imag]).tolist()

    suffix = {"python": "py", "c": "c", "fortran": "f90"}[language]
    (tmp_path / f"rule.{suffix}").write_bytes(generate_code(rule, language, [HOSTILE]).encode())
    if language == "python":
        region = runpy.run_path(str(tmp_path / "rule.py"))["pcfu_region"]
        assert [region(*point) for point in points] == list(expected)
        return
    (tmp_path / f"driver.{suffix}").write_text(DRIVERS[suffix])
    compiler = (
        [tool("cc"), "-std=c99", "-pedantic"]
        if language == "c"
        else [tool("gfortran"), "-std=f2008"]
    )
    flags = "-Wall", "-Werror", "-ffp-contract=off", "-O2"
    subprocess.run(
        [*compiler, *flags, f"driver.{suffix}", "-o", "driver", "-lm"], cwd=tmp_path, check=True
    )
    lines = "".join(" ".join(map(repr, point)) + "\n" for point in points)
    output = subprocess.run(
        [tmp_path / "driver"], input=lines, capture_output=True, text=True, check=True
    ).stdout
    assert list(map(int, output.split())) == list(expected)


RTOL = 1e-6


LINE = Box(a=1, x=(0, 10))


@pytest.fixture
def first_is_cheapest(monkeypatch):
    fix_costs(monkeypatch, [1.0, 5.0])


@pytest.mark.filterwarnings("ignore:unlike times")
def test_fit_confirms_on_other_points_and_mends_what_its_borders_miss(first_is_cheapest):
    """The first border is a guess: the training points have a gap at the cheap method's limit."""
    training = LINE.sample(200, seed=0)[1]
    below, above = np.sort(training.real)[np.diff(np.sort(training.real)).argmax() :][:2]
    limit = below + 0.1 * (above - below)
    found = fit(
        [RightBetween(high=limit), RightBetween()], LINE, points=200, seed=0, rtol=RTOL, regions=2
    )
    assert not set(found.fresh.z) & set(training)
    assert below - 0.3 < found.rule.at <= limit
    assert (found.misses, found.border_misses.missed) == (0, 0)
    assert found.border_misses.tried > 0


@pytest.mark.filterwarnings("ignore:unlike times")
def test_fit_reports_the_misses_of_a_rule_that_cannot_be_right(first_is_cheapest):
    found = fit([RightBetween(high=4), RightBetween(low=6)], LINE, points=200, rtol=RTOL, regions=2)
    in_gap = int(np.sum((abs(found.fresh.z) > 4) & (abs(found.fresh.z) < 6)))
    assert found.misses == in_gap > 0
    assert found.border_misses.missed > 0
    assert f"{in_gap} of 200 fresh points" in found.report()
    assert f"{in_gap} of 200 fresh points" in found.code("c")
    assert not found


@pytest.mark.filterwarnings("ignore:unlike times")
def test_to_fit_a_declined_point_is_a_failure(first_is_cheapest):
    class Near(RightBetween):
        def evaluate(self, points, rtol):
            found = pcfu.Approximation.declined(len(points))
            found[abs(points.z) < 5] = pcfu.Approximation(
                pcfu.U(1, points.z[abs(points.z) < 5]), 1e-13, 0, 1
            )
            return found

    found = fit([Near(), RightBetween()], LINE, points=200, rtol=RTOL, regions=2)
    assert 4.5 < found.rule.at <= 5
