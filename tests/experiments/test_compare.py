import csv
from dataclasses import dataclass

import numpy as np
import pytest

import pcfu
from pcfu.experiments import (
    Box,
    compare,
    draw_map,
    measure,
    table,
)


def test_compare(cli, tmp_path):
    output = cli("compare", "adaptive", "poincare", "--points", 200, "--out", ".").stdout
    assert all(
        row in output for row in ("p99 error", "silently wrong", "µs a point", "share of poincare")
    )
    assert (tmp_path / "comparison.png").exists()
    assert cli("compare", "adaptive", "poincare", "--redraw", "--out", ".").stdout == output


FIRST_QUADRANT = Box(angle=(0, 90))


@dataclass(frozen=True)
class Split:
    """Right for a > 0 and wrong for a < 0, with one estimate for all."""

    estimate: float = 1e-3
    name = "split"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        return pcfu.Approximation(
            pcfu.U(points.a, points.z) * (1 + 1e-6 * (points.a < 0)), self.estimate
        )


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_sweep_gives_a_row_and_a_panel_for_each_value(cli, tmp_path):
    words = (
        "airy-uniform",
        "--vary",
        "terms=4,16",
        "--beyond-predicate",
        "--points",
        200,
        "--out",
        ".",
    )
    cli("compare", *words)
    rows = list(csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines()))
    assert [row["subject"] for row in rows] == ["airy-uniform(terms=4)", "airy-uniform"]
    assert int(rows[0]["true_misses"]) > int(rows[1]["true_misses"])
    output = cli(
        "map",
        "airy-cauchy",
        "--vary",
        "terms=4,16",
        "--vary",
        "nodes=16,128",
        "--points",
        50,
        "--kind",
        "error",
    )
    assert "airy-cauchy(terms=4, nodes=16)" in output.stdout
    assert len(list(tmp_path.glob("pcfu-maps/*.npz"))) == 4
    assert "no parameter 'trems'" in cli("map", "poincare", "--vary", "trems=1,2").stderr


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


@dataclass(frozen=True)
class Faulty:
    """Wrong by `blur`, and admits to the two shares. It may also move z by roundoffs, silently."""

    blur: float = 0.0
    truncation: float = 1e-20
    rounding: float = 1e-20
    roundoffs: float = 0.0
    name = "faulty"
    work_unit = "nods"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        z = points.z * (1 + self.roundoffs * 2.0**-52)
        value = pcfu.U(points.a, z, rtol=3e-16) * (1 + self.blur * np.sign(points.a))
        details = {
            "work": abs(z),
            "truncation": self.truncation,
            "rounding": self.rounding,
            "order": points.a,
        }
        return pcfu.Approximation(value, self.truncation + self.rounding + 3e-16, details=details)


def test_compare_shows_work_with_its_unit_and_how_each_subject_ran():
    with pytest.warns(UserWarning, match="poincare as compiled code; faulty through Python"):
        pair = compare(["poincare", Faulty()], Box(a=(1, 2), x=20), points=20, oracle=False)
    rows = [line.split() for line in table(pair).splitlines()]
    assert ["mean", "work,", "in", "nods", "-", "20.0"] in rows
    assert ["ran", "as", "compiled", "Python"] in rows
