"""Sweeps, borders, the oracle, tuning, and a user's own points and numbers."""

import csv
import io
import shlex
from dataclasses import dataclass

import mpmath
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import pcfu
from pcfu.experiments import Box, Outcome, Run, compare, draw_comparison, draw_map, measure, table, true_error, tune
from pcfu.experiments.measuring.borders import Borders
from pcfu.experiments.tune.borders import best_borders
from pcfu.strategies import RegionMap

FIRST_QUADRANT = Box(angle=(0, 90))


@dataclass(frozen=True)
class Split:
    """Right for a > 0 and wrong for a < 0, with one estimate for all."""

    estimate: float = 1e-3
    name = "split"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + 1e-6 * (points.a < 0)), self.estimate)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_sweep_gives_a_row_and_a_panel_for_each_value(cli, tmp_path):
    words = "airy-uniform", "--vary", "terms=4,16", "--beyond-predicate", "--points", 200, "--out", "."
    cli("compare", *words)
    rows = list(csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines()))
    assert [row["subject"] for row in rows] == ["airy-uniform(terms=4)", "airy-uniform"]
    assert int(rows[0]["true_misses"]) > int(rows[1]["true_misses"])
    output = cli(
        "map", "airy-cauchy", "--vary", "terms=4,16", "--vary", "nodes=16,128", "--points", 50, "--kind", "error"
    )
    assert "airy-cauchy(terms=4, nodes=16)" in output.stdout
    assert len(list(tmp_path.glob("pcfu-maps/*.npz"))) == 4
    assert "no parameter 'trems'" in cli("map", "poincare", "--vary", "trems=1,2").stderr


def test_points_that_leave_their_region_are_counted(cli):
    run = measure("region-map(radius=8, order=10)", FIRST_QUADRANT, points=400)
    outer = abs(run.z) > 8 + abs(run.a) / 6
    assert sum(run.strays()["outer"].values()) == np.sum(outer & (run.method != "poincare")) > 0
    assert not measure("region-map(radius=8, order=10, strict=True)", FIRST_QUADRANT, points=400).strays()
    output = cli(
        "map", "region-map", "--methods", "poincare,airy-uniform,maclaurin", "--points", 200, "--kind", "method"
    )
    assert "went to another region's method" in output.stdout
    assert "maclaurin (of no region)" in output.stdout


def test_a_map_draws_the_borders_of_its_own_strategy_only():
    axes = draw_map(measure("region-map(radius=8, slope=0, order=10)", points=200)).axes[0]
    curves = [artist.get_paths()[0].vertices for artist in axes.collections if hasattr(artist, "levels")]
    np.testing.assert_allclose(curves[0][:, 0], 8)
    np.testing.assert_allclose(abs(curves[1][:, 1]), 10)
    assert not any("borders" in entry for entry in legend_of(draw_map(measure("poincare", points=50))))


def test_a_cautious_estimate_is_no_true_miss():
    run = measure(Split(), FIRST_QUADRANT, points=100)
    assert (run.outcome == Outcome.REPORTED_INACCURATE).all()
    assert np.array_equal(run.missed, run.a < 0)
    assert np.array_equal(run.cautious, run.a > 0)
    assert f"true miss, reported ({np.sum(run.a < 0)})" in legend_of(draw_map(run))


def test_the_error_scale_marks_rtol():
    bar = draw_map(measure(points=50, rtol=3e-12), "error").axes[-1]
    assert "3e-12 rtol" in [label.get_text() for label in bar.get_yticklabels()]


def test_printed_commands_reproduce_their_points(cli):
    run = measure("poincare(terms=5)", points=50, beyond_predicate=True, function="D", derivative="order", log=True)
    for i in np.argsort(run.estimate)[:2]:
        shown = dict(line.split() for line in cli(*shlex.split(run.command(i))[1:]).stdout.splitlines())
        assert (shown["method"], shown["error"]) == ("poincare(terms=5)", f"{run.estimate[i]:.1e}")


def test_the_oracle_goes_by_true_error_and_finds_avoidable_misses():
    liar, methods = Split(1e-30), [Split(1e-30), "double-double"]
    (run,) = compare(["min-error"], FIRST_QUADRANT, points=300, methods=methods)
    assert np.array_equal(run.avoidable, run.a < 0)
    assert set(run.oracle[run.a < 0]) == {"double-double"}
    assert run.info["over_oracle"] > 0
    alone = measure(liar, FIRST_QUADRANT, points=300, oracle=True)
    assert np.array_equal(alone.oracle == "", run.a < 0)
    assert np.array_equal(np.isnan(alone.oracle_cost), run.a < 0)
    assert f"no method ({np.sum(run.a < 0)})" in legend_of(draw_map(alone, "oracle"))


def test_the_oracle_of_a_saved_run_can_be_asked_later(cli, tmp_path):
    cli("map", "poincare", "--points", 100, "--kind", "error", "--out", ".")
    assert cli("map", "poincare", "--redraw", "--kind", "oracle", "--out", ".").exit_code == 0
    assert (tmp_path / "poincare-oracle.png").exists()


def test_a_colour_stands_for_one_subject_throughout_a_figure():
    figure = draw_comparison(compare(["region-map", "poincare"], points=100, oracle=False))
    errors, _, shares = figure.axes
    colours = {line.get_label(): to_hex(line.get_color()) for line in errors.lines}
    bars = {bar.get_label(): to_hex(bar[0].get_facecolor()) for bar in shares.containers}
    assert bars["poincare"] == colours["poincare"]
    assert len({*colours.values(), *bars.values()}) == len({*colours, *bars})


def test_the_search_finds_the_cheapest_borders_that_do_not_fail():
    order, size = np.random.default_rng(0).uniform(0, 30, (2, 20_000))
    fails = np.array([size < 8 + 0.3 * order, order < 14, order > 25])
    fit = best_borders(order, size, fails, np.outer([1, 3, 9], np.ones(20_000)), Borders(12, 1 / 6, 20, []))
    assert fit.failures == 0
    assert (fit.radius, fit.slope, fit.order) == (
        pytest.approx(8.5, abs=0.6),
        pytest.approx(0.3, abs=0.03),
        pytest.approx(14.4, abs=0.4),
    )


def test_tune_ends_with_a_spec_that_holds_on_other_points(cli, tmp_path):
    result = cli("tune", "--rtol", 1e-10, "--angle", "0:90", "--points", 2500, "--out", ".")
    spec = result.stdout.splitlines()[-1]
    assert (result.exit_code, pcfu.label(spec)) == (0, spec)
    assert not measure(spec, FIRST_QUADRANT, points=2000, seed=9, rtol=1e-10).missed.any()
    assert (tmp_path / "tune-method.png").exists()


def test_tune_learns_from_fresh_points_that_fail():
    result = tune(at=Box(radius=(0, 20), angle=(0, 90)).sample(400), rtol=1e-8)
    assert result
    assert not result.tuned.missed.any()


def test_tune_names_the_points_that_no_method_serves():
    result = tune(RegionMap(inner="poincare", large_order="poincare"), FIRST_QUADRANT, points=300, rtol=1e-10)
    assert not result
    assert "Points that no method serves" in repr(result)
    assert all(abs(complex(command.split()[3])) < 16 for command in result.unserved)
    with pytest.raises(ValueError, match="no borders"):
        tune("adaptive")


def test_a_users_own_points(cli, tmp_path):
    run = measure("region-map", at=([[1], [2.5]], [1, 2j, -20]), function="D")
    frame = pd.DataFrame(run.columns())
    assert frame[["a_re", "z_im", "region"]].values.tolist()[1:3] == [[1, 2, "inner"], [1, 0, "outer"]]
    (tmp_path / "points.csv").write_text("v,z\n1,1\n1,2j\n1,-20\n2.5,1\n2.5,2j\n2.5,-20\n")
    cli("map", "region-map", "--input", "points.csv", "--function", "D", "--plane", "angle", "--out", ".")
    assert np.array_equal(Run.load(tmp_path / "region-map.npz").error, run.error)
    with pytest.raises(ValueError, match="point 2 is not finite"):
        measure(at=(1, [1, np.nan]))


def test_a_box_that_is_even_in_the_logarithm():
    a, z = Box(a=(-1e4, 1e4), radius=(1, 1e4), spacing="log").sample(6000)
    np.testing.assert_allclose(np.histogram(np.log10(abs(a)), range(-2, 5))[0], 1000, rtol=0.1)
    np.testing.assert_allclose(np.histogram(np.log10(abs(z)), range(5))[0], 1500, rtol=0.1)
    run = measure(box=Box(a=(-1e4, 1e4), radius=(1, 1e4), spacing="log"), points=60)
    assert not run.missed.any()
    assert draw_map(run, "error").axes[0].get_xscale() == "log"


def test_true_error_judges_anybodys_numbers():
    values = [mpmath.pcfd(2.5, 1), mpmath.pcfd(2.5, 2) * (1 + 1e-9), np.nan, 0, mpmath.pcfd(2.5, 54)]
    errors = true_error(values, 2.5, [1, 2, 3, 4, 54], function="D")
    np.testing.assert_allclose(errors[:4], [0, 1e-9, np.inf, 1], atol=1e-15)
    assert 0 < errors[4] < 1e-9  # a subnormal number
    assert true_error(np.ones((2, 3)), 1, 2).shape == (2, 3)


def test_maps_go_into_a_users_axes_on_shared_scales():
    runs = [measure("poincare", Box(radius=(0, high)), points=50) for high in (15, 30)]
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert draw_map(runs, "failures", ax=[left, right]) is figure
    assert left.get_xlim() == right.get_xlim()
    with pytest.raises(ValueError, match="one axes for each"):
        draw_map(runs, ax=left)


def test_a_runs_text_stays_text():
    run = measure(points=10)
    run.info["subject"]["label"] = r"=1+1, \input{x}_50%&"
    assert next(csv.DictReader(io.StringIO(table([run], "csv"))))["subject"] == "'" + run.label
    assert r"=1+1, \textbackslash{}input\{x\}\_50\%\& & " in table([run], "latex")
