"""`pcfu map` and `measure`: misses, borders, the oracle, and a user's own points."""

import shlex

import numpy as np
import pandas as pd
import pytest

from pcfu.experiments import Box, Outcome, Run, draw_map, measure
from stand_ins import Split, legend_of

FIRST_QUADRANT = Box(angle=(0, 90))


def test_points_that_leave_their_region_are_counted(cli):
    run = measure("region-map(radius=8, order=10)", FIRST_QUADRANT, points=400)
    outer = abs(run.z) > 8 + abs(run.a) / 6
    assert sum(run.strays()["outer"].values()) == np.sum(outer & (run.method != "poincare")) > 0
    assert not measure(
        "region-map(radius=8, order=10, strict=True)", FIRST_QUADRANT, points=400
    ).strays()
    output = cli(
        "map",
        "region-map",
        "--methods",
        "poincare,airy-uniform,maclaurin",
        "--points",
        200,
        "--kind",
        "method",
    )
    assert "went to another region's method" in output.stdout
    assert "maclaurin (of no region)" in output.stdout


def test_a_cautious_estimate_is_no_true_miss():
    run = measure(Split(), FIRST_QUADRANT, points=100)
    assert (run.outcome == Outcome.REPORTED_INACCURATE).all()
    assert np.array_equal(run.missed, run.a < 0)
    assert np.array_equal(run.cautious, run.a > 0)
    assert f"true miss, reported ({np.sum(run.a < 0)})" in legend_of(draw_map(run))


def test_the_oracle_of_a_saved_run_can_be_asked_later(cli, tmp_path):
    cli("map", "poincare", "--points", 100, "--kind", "error", "--out", ".")
    assert cli("map", "poincare", "--redraw", "--kind", "oracle", "--out", ".").exit_code == 0
    assert (tmp_path / "poincare-oracle.png").exists()


def test_a_users_own_points(cli, tmp_path):
    run = measure("region-map", at=([[1], [2.5]], [1, 2j, -20]), function="D")
    frame = pd.DataFrame(run.columns())
    assert frame[["a_re", "z_im", "region"]].values.tolist()[1:3] == [
        [1, 2, "inner"],
        [1, 0, "outer"],
    ]
    (tmp_path / "points.csv").write_text("v,z\n1,1\n1,2j\n1,-20\n2.5,1\n2.5,2j\n2.5,-20\n")
    cli(
        "map",
        "region-map",
        "--input",
        "points.csv",
        "--function",
        "D",
        "--plane",
        "angle",
        "--out",
        ".",
    )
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


@pytest.mark.parametrize(
    "words",
    [
        "poincare --beyond-predicate --a -3.5 --kind error",
        "adaptive --a-im -5:5 --function V",
        "maclaurin --x 50:60",
    ],
)
def test_map_draws_and_its_worst_points_can_be_pasted(cli, tmp_path, words):
    output = cli("map", *words.split(), "--points", 200, "--out", ".").stdout
    assert len(list(tmp_path.glob("*.png"))) == (1 if "--kind" in words else 4)
    commands = [
        shlex.split(line, comments=True)[1:]
        for line in output.splitlines()
        if line.startswith("pcfu eval")
    ]
    assert [cli(*command).exit_code for command in commands] == (
        [] if "maclaurin" in words else [0] * 5
    )


@pytest.mark.parametrize("command", ["reproduce", "map", "compare", "bench"])
def test_an_absurd_number_of_points_is_refused(cli, command):
    result = cli(command, "--points", "1e12")
    assert result.exit_code == 2
    assert "10,000,000" in result.stderr
