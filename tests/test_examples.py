import runpy
from pathlib import Path

import jax
import nbclient
import nbformat
import numpy as np
import pytest

ROOT = Path(__file__).parent.parent


def run_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert (tmp_path / f"{name}.png").exists()
    return namespace


def test_neuron_responds_to_a_slow_signal_by_the_slope_of_its_rate(tmp_path, monkeypatch):
    example = run_example("neuron", tmp_path, monkeypatch)
    slope = (
        example["firing_rate"](0.8 + 1e-5, 0.3) - example["firing_rate"](0.8 - 1e-5, 0.3)
    ) / 2e-5
    assert example["transfer"](np.array([1e-6]), 0.8, 0.3)[0] == pytest.approx(slope, rel=1e-5)


def test_landau_zener_sweep_solves_the_schroedinger_equation(tmp_path, monkeypatch):
    example = run_example("landau_zener", tmp_path, monkeypatch)
    np.testing.assert_allclose(example["exact"], example["numeric"], atol=1e-9)


def test_the_bragg_fit_has_exact_gradients_and_finds_its_parameters(tmp_path, monkeypatch):
    example = run_example("bragg_fit", tmp_path, monkeypatch)
    dose, truth, x = example["dose"], example["truth"], example["x"]
    differences = [
        (dose(truth + step, x) - dose(truth - step, x)) / 2e-6 for step in 1e-6 * np.eye(4)
    ]
    np.testing.assert_allclose(example["gradient"](truth, x).T, differences, atol=1e-7)
    assert (abs(example["fit"].x - truth) < 4 * example["spread"]).all()


def test_oscillator_states_are_orthonormal(tmp_path, monkeypatch):
    np.testing.assert_allclose(
        run_example("oscillator", tmp_path, monkeypatch)["overlaps"], np.eye(5), atol=1e-11
    )


def test_the_fit_by_jax_finds_its_parameters(tmp_path, monkeypatch):
    try:
        example = run_example("jax_fit", tmp_path, monkeypatch)
    finally:
        jax.config.update("jax_enable_x64", False)
    assert example["fit"].success
    np.testing.assert_allclose(example["fit"].x, example["truth"], atol=0.1)


def test_the_notebook_measures_each_edit_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", 4)
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "".join(output.get("text", "") for output in outputs)
    assert "Warning" not in text
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    misses, silent = (
        [
            [int(x.replace(",", "")) for x in line.split()[2:]]
            for line in text.splitlines()
            if line.startswith(row)
        ]
        for row in ("true misses", "silently wrong")
    )
    assert misses[0][0] > misses[0][1] > misses[0][2]
    assert silent[1][0] > silent[1][1] == 0
