import json
import shlex
import shutil

import pytest

import pcfu
from pcfu.experiments import Run
from pcfu.experiments import bench as benchmark


def test_reproduce_and_redraw(cli, tmp_path):
    (tmp_path / "rude.py").write_text("raise ValueError('<script>alert(1)</script>')")
    with pytest.warns(pcfu.PluginWarning):
        pcfu.register(tmp_path / "rude.py")
    assert cli("reproduce", "--points", 1000, "--out", "out").exit_code == 0
    out = tmp_path / "out"
    figures = {f"{stem}.{kind}" for stem in ("causes", *(f"figure{n}" for n in range(1, 5))) for kind in ("png", "pdf")}
    assert {path.name for path in out.iterdir()} == figures | {"claims.json", "report.html", "runs"}

    claims = {claim["id"]: claim for claim in json.loads((out / "claims.json").read_text())}
    assert claims["delta-16"]["ours"] == pytest.approx(8.27097e-16, rel=1e-5, abs=0)
    assert claims["remainder-35"]["ours"] == pytest.approx(1.70009e-14, rel=1e-5, abs=0)
    names = "delta-16", "theorem", "theorem-first-part", "theorem-second-part"
    assert [claims[name]["verdict"] for name in names] == ["differs", "holds", "agrees", "agrees"]

    share = claims["region-map-recurrence-share"]
    assert share["printed"] > share["ours"]
    assert [claims[name]["verdict"] for name in ("region-map-recurrence-max", "amos-true")] == ["holds", "differs"]
    assert {"worst-order", "worst-argument"} < claims.keys()

    report = (out / "report.html").read_text(encoding="utf-8")
    assert report.index("Figure 4") < report.index("<table")
    assert report.count('src="data:image/png') == report.count('src="') == 5
    assert "&lt;script&gt;" in report
    assert "<script" not in report
    (out / "report.html").unlink()
    assert cli("reproduce", "--redraw", "--out", "out").exit_code == 0
    assert (out / "report.html").read_text(encoding="utf-8") == report


def test_a_folder_of_format_1_redraws(cli, tmp_path, root):
    shutil.copytree(root / "tests/experiments/format-1-report", tmp_path / "old/runs")
    assert cli("reproduce", "--redraw", "--out", "old").exit_code == 0
    assert "holds only pcfu's tuned methods" in (tmp_path / "old/report.html").read_text(encoding="utf-8")
    assert len(json.loads((tmp_path / "old/claims.json").read_text())) == 16


def test_a_folder_of_format_2_redraws_with_its_own_claims(cli, tmp_path, root):
    shutil.copytree(root / "tests/experiments/format-2-report", tmp_path / "old/runs")
    assert cli("reproduce", "--redraw", "--out", "old").exit_code == 0
    claims = {claim["id"]: claim for claim in json.loads((tmp_path / "old/claims.json").read_text())}
    assert claims["region-map-true-max"]["printed"] == Run.load(tmp_path / "old/runs/as-printed.npz").error.max()
    assert not (tmp_path / "old/causes.png").exists()


@pytest.mark.parametrize(
    "words",
    ["poincare --beyond-predicate --a -3.5 --kind error", "adaptive --a-im -5:5 --function V", "maclaurin --x 50:60"],
)
def test_map_draws_and_its_worst_points_can_be_pasted(cli, tmp_path, words):
    output = cli("map", *words.split(), "--points", 200, "--out", ".").stdout
    assert len(list(tmp_path.glob("*.png"))) == (1 if "--kind" in words else 4)
    commands = [shlex.split(line, comments=True)[1:] for line in output.splitlines() if line.startswith("pcfu eval")]
    assert [cli(*command).exit_code for command in commands] == ([] if "maclaurin" in words else [0] * 5)


def test_compare(cli, tmp_path):
    output = cli("compare", "adaptive", "poincare", "--points", 200, "--out", ".").stdout
    assert all(row in output for row in ("p99 error", "silently wrong", "µs a point", "share of poincare"))
    assert (tmp_path / "comparison.png").exists()
    assert cli("compare", "adaptive", "poincare", "--redraw", "--out", ".").stdout == output


def test_check_exits_non_zero_and_prints_points(cli, tmp_path, root):
    source = (root / "examples/tutorial/laplace.py").read_text()
    (tmp_path / "bold.py").write_text(source.replace(" + rounding)", ") / 100"))
    result = cli("check", "laplace", "--plugin", "bold.py", "--points", 100)
    assert result.exit_code == 1
    assert "pcfu eval" in result.stdout


def test_bench_sets_each_case_beside_its_peer(cli, monkeypatch):
    monkeypatch.setattr(benchmark, "SECONDS", 1e-3)
    monkeypatch.setattr(benchmark, "SLOW_PEER_POINTS", 5)
    monkeypatch.setattr(benchmark, "SMALL_CALLS", 4)
    output = cli("bench", "--quick", "--points", 500).stdout
    assert all(peer in output for peer in ("pbdv's time", "than Arb", "than mpmath", "numpy.exp"))
    assert all(case in output for case in ("one scalar", "array of 10,", "whole orders", "W,", "H,", "zeros"))


@pytest.mark.parametrize("command", ["reproduce", "map", "compare", "bench"])
def test_an_absurd_number_of_points_is_refused(cli, command):
    result = cli(command, "--points", "1e12")
    assert result.exit_code == 2
    assert "10,000,000" in result.stderr
