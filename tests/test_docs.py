import doctest
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = {path.name: path.read_text() for path in (ROOT / "examples/tutorial").iterdir() if path.is_file()}
OWN_METHOD = (ROOT / "examples/fixed_rule.py").read_text()
LONG_COMMANDS = ("reproduce", "bench")  # tests/experiments runs them on few points
NUMBER = re.compile(r"\d[\d,]*\.?\d*(?:e[+-]?\d+)?")


def shape_of(text):
    """Timings, and the last bits of errors, depend on the machine."""
    return " ".join(NUMBER.sub("#", text).split())


class UpToRounding(doctest.OutputChecker):
    def check_output(self, want, got, flags):
        shown, found = ([float(x.replace(",", "")) for x in NUMBER.findall(text)] for text in (want, got))
        digits = [len(x) for x in NUMBER.findall(want)]
        return shape_of(want) == shape_of(got) and all(
            x == pytest.approx(y, rel=0.2 if 0 < y < 1e-13 and n < 8 else 1e-12, abs=0)
            for x, y, n in zip(found, shown, digits, strict=True)
        )


def run_console(text, cli):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
        result = cli(*shlex.split(command)[1:])
        assert result.exit_code == 0, result.output
        lines = iter(map(shape_of, result.stdout.splitlines()))
        for line in shown.splitlines():
            assert line == "..." or shape_of(line) in lines, (line, result.stdout)


def run_shell(text, cli):
    for words in (shlex.split(line, comments=True) for line in text.splitlines()):
        if words[0] == "pcfu" and words[1] not in LONG_COMMANDS:
            few = ["--points", "100"] if words[1] in ("map", "compare", "check") else []
            result = cli(*words[1:], *few, *["--points", "1000"] * (words[1] == "tune"))
            assert result.exit_code == 0, result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli, tmp_path):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "page"}
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for name, source in (TUTORIAL | {"fixed_rule.py": OWN_METHOD, "points.csv": "a,z_re,z_im\n1,2,3\n"}).items():
        (tmp_path / name).write_text(source)
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(code, namespace)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert not doctest.DocTestRunner(UpToRounding(), verbose=False).run(session, clear_globs=False).failed
            namespace |= session.globs
        elif language == "latex" and shutil.which("pdflatex"):
            (tmp_path / "paper.tex").write_text(code)
            subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, stdin=subprocess.DEVNULL)
        elif language in ("console", "sh"):
            (run_console if language == "console" else run_shell)(code, cli)


def test_the_manual_shows_the_method_that_it_tunes():
    assert OWN_METHOD in (ROOT / "docs/publishing.md").read_text(encoding="utf-8")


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
