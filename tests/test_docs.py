import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = {path.name: path.read_text() for path in (ROOT / "examples/tutorial").iterdir() if path.is_file()}
LONG_COMMANDS = ("reproduce", "bench")  # tests/experiments runs them on few points


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli, tmp_path):
    text, namespace = page.read_text(encoding="utf-8"), {}
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()
    for name, source in TUTORIAL.items():
        (tmp_path / name).write_text(source)
    (tmp_path / "points.csv").write_text("a,z_re,z_im\n1,2,3\n")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(code, namespace)
        for words in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            if words[0] == "pcfu" and words[1] not in LONG_COMMANDS:
                few = ["--points", "100"] if words[1] in ("map", "compare", "check") else []
                result = cli(*words[1:], *few)
                assert result.exit_code == 0, result.output


@pytest.mark.parametrize("name", TUTORIAL)
def test_the_tutorial_shows_the_files_that_ci_installs(name):
    assert TUTORIAL[name] in (ROOT / "docs/plugins.md").read_text(encoding="utf-8")


def run_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert (tmp_path / f"{name}.png").exists()
    return namespace


def test_neuron_responds_to_a_slow_signal_by_the_slope_of_its_rate(tmp_path, monkeypatch):
    example = run_example("neuron", tmp_path, monkeypatch)
    slope = (example["firing_rate"](0.8 + 1e-5, 0.3) - example["firing_rate"](0.8 - 1e-5, 0.3)) / 2e-5
    assert example["transfer"](np.array([1e-6]), 0.8, 0.3)[0] == pytest.approx(slope, rel=1e-5)


def test_landau_zener_sweep_solves_the_schroedinger_equation(tmp_path, monkeypatch):
    example = run_example("landau_zener", tmp_path, monkeypatch)
    np.testing.assert_allclose(example["exact"], example["numeric"], atol=1e-9)


def test_the_bragg_fit_has_exact_gradients_and_finds_its_parameters(tmp_path, monkeypatch):
    example = run_example("bragg_fit", tmp_path, monkeypatch)
    dose, truth, x = example["dose"], example["truth"], example["x"]
    differences = [(dose(truth + step, x) - dose(truth - step, x)) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(example["gradient"](truth, x).T, differences, atol=1e-7)
    assert (abs(example["fit"].x - truth) < 4 * example["spread"]).all()


def test_oscillator_states_are_orthonormal(tmp_path, monkeypatch):
    np.testing.assert_allclose(run_example("oscillator", tmp_path, monkeypatch)["overlaps"], np.eye(5), atol=1e-11)
