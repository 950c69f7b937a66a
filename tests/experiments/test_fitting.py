"""Fitted maps, their code in three languages, sweeps of parameters, and figures of regions."""

import runpy
import subprocess
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import pcfu
from pcfu.experiments import Box, compare, draw_map, draw_regions, fit, measure, table, tune
from pcfu.experiments.figures.style import PALETTE
from pcfu.experiments.fit import rounds
from pcfu.experiments.fit.code import code_of
from pcfu.experiments.fit.rule import Branch, Feature, strategy_of
from pcfu.experiments.tune import sweep as sweeping
from pcfu.strategies.quantities import QUANTITIES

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


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_fit_ends_with_a_spec_that_holds_on_other_points(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "_costs", lambda subjects, runs, meets, timeout: meets * 0 + [[1.0], [4], [8], [10]])
    result = cli("fit", *PAPERS, "--angle", "0:90", "--rtol", 1e-9, "--regions", 5, "--points", 2000, "--out", ".")
    spec = result.stdout.splitlines()[-1]
    assert result.exit_code == 0
    assert 0 < spec.count("split(") < 5
    assert not measure(spec, points=500, seed=9, rtol=1e-9, function="D").missed.any()
    assert measure(spec[:-1] + ", strict=True)", FIRST_QUADRANT, points=2000, seed=9, rtol=1e-9).missed.sum() <= 4
    assert all("1e-09" in (tmp_path / f"rule.{suffix}").read_text() for suffix in ("c", "f90", "py"))


@pytest.mark.filterwarnings("ignore:unlike times")
def test_fit_finds_a_border_that_depends_on_the_argument():
    found = fit([Wedge(1), Wedge(-1)], FIRST_QUADRANT, points=500, rtol=1e-10, regions=2)
    assert (found.rule.feature.by, found.misses, found.border_misses[0]) == ("arg-z", 0, 0)
    assert 40 <= found.rule.at <= 50


def test_fit_says_where_no_method_serves(cli):
    result = cli("fit", "poincare", "--angle", "0:90", "--points", 200)
    assert result.exit_code == 1
    assert "Points that no method serves" in result.stdout


def test_a_miss_goes_on_unless_the_map_is_strict():
    spec = "split(by=abs-z, at=1, below=saddle-trapezoid, above=poincare{})"
    lenient, strict = (pcfu.evaluate(1.2, 2, strategy=spec.format(rest)) for rest in ("", ", strict=True"))
    assert (lenient.method, lenient.status) == ("saddle-trapezoid", pcfu.Status.OK)
    assert (strict.method, strict.status) == ("poincare", pcfu.Status.INACCURATE)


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
    a[::2], z[::2] = np.round(a[::2].real), np.round(z[::2])  # many lie on a border, and some have a = 0
    features = [*map(Feature, list(QUANTITIES)[1:]), Feature("abs-z", slope=0.15), Feature("abs-z", tilt=-0.3)]
    rule = len(features)
    for number, feature in enumerate(features):
        at = float(f"{np.quantile(feature.values(a, z), 0.2 + 0.4 * (number == 0) - 0.012 * number):.2g}")
        rule = Branch(feature, at, number, rule)
    methods = [Numbered(number) for number in range(len(features) + 1)]
    expected = pcfu.U(a, z, strategy=strategy_of(rule, methods, strict=True)).real - 1
    assert len(set(expected)) > 9
    points = np.column_stack([a.real, a.imag, z.real, z.imag]).tolist()

    suffix = {"python": "py", "c": "c", "fortran": "f90"}[language]
    (tmp_path / f"rule.{suffix}").write_bytes(code_of(rule, language, [HOSTILE]).encode())
    if language == "python":
        region = runpy.run_path(str(tmp_path / "rule.py"))["pcfu_region"]
        assert [region(*point) for point in points] == list(expected)
        return
    (tmp_path / f"driver.{suffix}").write_text(DRIVERS[suffix])
    compiler = [tool("cc"), "-std=c99", "-pedantic"] if language == "c" else [tool("gfortran"), "-std=f2008"]
    flags = "-Wall", "-Werror", "-ffp-contract=off", "-O2"
    subprocess.run([*compiler, *flags, f"driver.{suffix}", "-o", "driver", "-lm"], cwd=tmp_path, check=True)
    lines = "".join(" ".join(map(repr, point)) + "\n" for point in points)
    output = subprocess.run([tmp_path / "driver"], input=lines, capture_output=True, text=True, check=True).stdout
    assert list(map(int, output.split())) == list(expected)


def test_tune_finds_the_fewest_terms_and_reaches_into_a_spec(cli):
    words = "--a", "-5:5", "--radius", "20:30", "--angle", "0:90", "--rtol", 1e-10, "--points", 300
    result = cli("tune", "printed-poincare", "--vary", "terms=2,4,12", "--beyond-predicate", *words)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "printed-poincare(terms=12)")
    result = cli("tune", "region-map(strict=True)", "--vary", "outer.terms=2,12", *words)
    assert result.stdout.splitlines()[-1] == "region-map(outer=poincare(terms=12), strict=True)"
    assert not tune("poincare", Box(radius=(0, 30)), vary={"terms": [20, 40]}, points=50, beyond_predicate=True)


@pytest.mark.parametrize(("times", "terms"), [((1, 2, 9), 12), ((1, 9, 2), 40), ((1, 2.02, 2), 12)])
def test_tune_takes_the_quickest_that_succeeds_and_the_least_among_equals(times, terms, monkeypatch):
    def add_costs(runs, *options):
        for run, microseconds in zip(runs, times, strict=True):
            run.info.update(microseconds=microseconds, way="compiled")

    monkeypatch.setattr(sweeping, "add_costs", add_costs)
    box = Box(a=(-5, 5), radius=(20, 30))
    result = tune("poincare", box, vary={"terms": [2, 12, 40]}, points=50, rtol=1e-10, beyond_predicate=True)
    assert result.strategy.terms == terms


def test_regions_are_drawn_filled_and_in_slices_where_a_third_coordinate_counts():
    flat = draw_regions("split(by=abs-z, at=9, below=saddle-trapezoid, above=poincare, strict=True)", FIRST_QUADRANT)
    assert (len(flat.axes), legend_of(flat)) == (1, ["poincare", "saddle-trapezoid"])
    sliced = draw_regions("region-map", FIRST_QUADRANT, labels={"poincare": "Poincaré"}, colours={"poincare": "red"})
    assert ["arg z" in axes.get_title() for axes in sliced.axes] == [True] * 3
    patches = dict(zip(legend_of(sliced), sliced.legends[0].legend_handles, strict=True))
    assert to_hex(patches["Poincaré"].get_facecolor()) == "#ff0000"


def test_colours_differ_in_grey_and_from_the_paper():
    linear = [
        np.where(x < 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4) for x in map(np.array, map(to_rgb, PALETTE))
    ]
    lightness = [116 * np.cbrt(x @ [0.2126, 0.7152, 0.0722]) - 16 for x in linear]
    assert max(lightness) < 85
    assert min(abs(x - y) for x, y in combinations(lightness[:6], 2)) > 10


def test_a_method_keeps_its_marker_and_size_and_a_sweep_shows_each_value():
    pair = [measure(f"region-map(order={order})", points=600) for order in (20, 29)]
    figure = draw_map([*pair, measure("poincare", points=600)], "method")
    assert [axes.get_title().splitlines()[0] for axes in figure.axes] == [f"region-map(order={x})" for x in (20, 29)]
    looks = [
        {
            dots.get_label(): (
                list(dots.get_sizes()),
                dots.get_paths()[0].vertices.tolist(),
                to_hex(dots.get_facecolor()),
            )
            for dots in axes.collections
            if dots.get_label() in ("airy-uniform", "poincare")
        }
        for axes in figure.axes
    ]
    assert looks[0] == looks[1] != {}


def test_a_table_takes_labels_and_columns():
    pair = compare(["poincare(terms=20)", "region-map"], points=50, oracle=False)
    rows = table(pair, "latex", columns=["max", "true_misses"], labels=["Poincaré, $n=20$", None]).splitlines()
    assert [row.split(" & ")[0] for row in rows if row.count(" & ") == 2][1:] == ["Poincaré, $n=20$", "region-map"]
    with pytest.raises(ValueError, match="choose from"):
        table(pair, columns=["maximum"])
