from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from mpmath import exp

import pcfu
from pcfu.experiments import Box, draw_curves, measure
from stand_ins import legend_of

RAY = Box(a=1, radius=(20, 60), angle=30)


@pcfu.prototype(bits=53)
def far(a, z, terms=2):
    """DLMF 12.9.1, whose error is O(|z|^(-2 terms)). The estimate is the next term."""
    term = 1
    total = 0
    for s in range(terms):
        total += term
        term *= -(a + 2 * s + 0.5) * (a + 2 * s + 1.5) / (2 * (s + 1) * z * z)
    return exp(-z * z / 4) * z ** (-a - 0.5) * total, abs(term)


def test_a_ray_has_its_errors_its_estimate_and_its_slope():
    run = measure(far, RAY, points=30)
    figure = draw_curves(run, "abs-z")
    (axes,) = figure.axes
    ranking = np.argsort(abs(run.z))
    np.testing.assert_allclose(axes.lines[0].get_xdata(), abs(run.z)[ranking])
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), run.error[ranking])
    np.testing.assert_array_equal(axes.lines[1].get_ydata(), run.estimate[ranking])
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert slope_in(figure) == pytest.approx(-4, abs=0.02)


def slope_in(figure):
    return float(legend_of(figure)[0].partition("slope ")[2].replace("\N{MINUS SIGN}", "-"))


def test_rounding_does_not_flatten_the_slope_and_truncation_goes_below_it():
    run = measure(replace(far, terms=6), Box(a=1, radius=(10, 200), angle=30), points=100)
    assert slope_in(draw_curves(run)) == pytest.approx(-12, abs=0.3)
    truncation = draw_curves(run, y="truncation")
    assert slope_in(truncation) == pytest.approx(-12, abs=0.05)
    assert truncation.axes[0].lines[0].get_ydata().min() < 1e-20


def test_a_curve_that_follows_no_power_has_no_slope():
    run = measure("poincare", Box(a=2, radius=(3, 10), angle=30), points=100, beyond_predicate=True)
    assert legend_of(draw_curves(run))[0] == "poincare"


def test_along_a_parameter_few_points_get_a_curve_each_and_many_their_largest():
    variants = [replace(far, terms=terms) for terms in (3, 1, 2)]
    few = [measure(variant, at=(1, [20, 30])) for variant in variants]
    axes = Figure().subplots()
    draw_curves(few, "terms", ax=axes)
    at_20, _, at_30, *_ = axes.lines
    assert list(at_20.get_xdata()) == [1, 2, 3]
    assert list(at_30.get_ydata()) == [few[i].error[1] for i in (1, 2, 0)]

    many = [measure(variant, RAY, points=10) for variant in variants]
    (axes,) = draw_curves(many, "terms").axes
    assert list(axes.lines[0].get_ydata()) == [many[i].error.max() for i in (1, 2, 0)]
    assert axes.get_ylabel().startswith("largest")


def test_an_axis_may_be_a_detail_and_an_unknown_one_lists_the_choices():
    run = measure("poincare", RAY, points=15)
    assert list(draw_curves(run, "work").axes[0].lines[0].get_xdata()) == sorted(run.column("work"))
    with pytest.raises(ValueError, match=r"choose from .*discriminant.*work"):
        draw_curves(run, "terms")


@pytest.mark.parametrize(
    ("options", "file"),
    [
        ("--a 1 --radius 20:30 --angle 45 --points 20", "poincare-curve.png"),
        ("--a 1 --x 20 --vary terms=12:16:2 --along terms", "poincare-terms-curve.png"),
        ("--a 1 --x 20 --vary terms=12,14 --kind curve --along terms", "poincare-terms-curve.png"),
    ],
)
def test_the_command_draws_one(cli, tmp_path, options, file):
    result = cli("map", "poincare", *options.split())
    assert result.exit_code == 0
    assert "Worst points:\npcfu eval" in result.output
    assert (tmp_path / "pcfu-maps" / file).exists()


def test_the_command_says_why_a_curve_is_empty(cli):
    output = cli("map", "poincare", "--a", 2, "--x", 3, "--vary", "terms=1,2").output
    assert "Every point was declined. --beyond-predicate" in output
    assert "Worst points" not in output


def test_a_long_sweep_is_printed_with_a_line_for_each_variant(cli):
    options = "--a 2 --x 12 --vary terms=1:12 --beyond-predicate --along terms"
    lines = cli("map", "poincare", *options.split()).output.splitlines()
    table = lines[: lines.index("")]
    assert max(map(len, table)) <= 120
    assert "max error" in table[0]
    assert [line.split()[0] for line in table[1:]] == [f"poincare(terms={n})" for n in range(1, 13)]
    assert len(lines) < 30
