import json
import shutil

import pytest

import pcfu
from pcfu.experiments import Run
from pcfu.experiments.reproduce.analytic_claims import check_analytic_claims


def test_reproduce_and_redraw(cli, tmp_path):
    (tmp_path / "rude.py").write_text("raise ValueError('<script>alert(1)</script>')")
    with pytest.warns(pcfu.PluginWarning):
        pcfu.register(tmp_path / "rude.py")
    assert cli("reproduce", "--points", 1000, "--out", "out").exit_code == 0
    out = tmp_path / "out"
    figures = {
        f"{stem}.{kind}"
        for stem in ("causes", *(f"figure{n}" for n in range(1, 5)))
        for kind in ("png", "pdf")
    }
    assert {path.name for path in out.iterdir()} == figures | {"claims.json", "report.html", "runs"}

    claims = {claim["id"]: claim for claim in json.loads((out / "claims.json").read_text())}
    assert claims["delta-16"]["ours"] == pytest.approx(8.27097e-16, rel=1e-5, abs=0)
    assert claims["remainder-35"]["ours"] == pytest.approx(1.70009e-14, rel=1e-5, abs=0)
    names = "delta-16", "theorem", "theorem-first-part", "theorem-second-part"
    assert [claims[name]["verdict"] for name in names] == ["differs", "holds", "agrees", "agrees"]

    share = claims["region-map-recurrence-share"]
    assert share["printed"] > share["ours"]
    assert [claims[name]["verdict"] for name in ("region-map-recurrence-max", "amos-true")] == [
        "holds",
        "differs",
    ]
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
    shutil.copytree(root / "tests/experiments/formats/format-1-report", tmp_path / "old/runs")
    assert cli("reproduce", "--redraw", "--out", "old").exit_code == 0
    assert "holds only pcfu's tuned methods" in (tmp_path / "old/report.html").read_text(
        encoding="utf-8"
    )
    assert len(json.loads((tmp_path / "old/claims.json").read_text())) == 16


def test_a_folder_of_format_2_redraws_with_its_own_claims(cli, tmp_path, root):
    shutil.copytree(root / "tests/experiments/formats/format-2-report", tmp_path / "old/runs")
    assert cli("reproduce", "--redraw", "--out", "old").exit_code == 0
    claims = {
        claim["id"]: claim for claim in json.loads((tmp_path / "old/claims.json").read_text())
    }
    assert (
        claims["region-map-true-max"]["printed"]
        == Run.load(tmp_path / "old/runs/as-printed.npz").error.max()
    )
    assert not (tmp_path / "old/causes.png").exists()


def test_a_claim_that_fails_its_limit_differs():
    verdicts = {claim.id: claim.verdict for claim in check_analytic_claims()}
    assert (verdicts["theorem"], verdicts["theorem-sum"]) == ("holds", "differs")
