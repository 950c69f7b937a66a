from dataclasses import dataclass

import numpy as np
import pytest

import pcfu
from pcfu.methods import AiryCauchy, Poincare
from pcfu.methods.poincare import solve
from pcfu.strategies import RegionMap


@dataclass(frozen=True)
class Blurred:
    blur: float = 0.0
    depth: int = 10
    name = "blurred"

    def is_valid(self, points):
        return np.ones(len(points), bool)

    def evaluate(self, points, rtol):
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + self.blur), self.blur + 1e-14)


@pytest.mark.parametrize(
    ("given", "label"),
    [
        ("poincare( terms = 50 )", "poincare"),
        (Poincare(terms=20), "poincare(terms=20)"),
        (AiryCauchy(nodes=2000), "airy-cauchy(nodes=2000)"),
        (
            "saddle-trapezoid(half_width=12.0,shift=.5)",
            "saddle-trapezoid(shift=0.5, half_width=12)",
        ),
        (
            RegionMap(order=15, outer=Poincare(terms=9)),
            "region-map(order=15, outer=poincare(terms=9))",
        ),
        ("region-map(large_order=[airy-uniform(terms=16), airy-cauchy])", "region-map"),
        (
            "region-map(inner=[maclaurin, default])",
            "region-map(inner=[maclaurin, saddle-trapezoid])",
        ),
    ],
)
def test_a_label_is_the_shortest_spec(given, label):
    assert pcfu.label(given) == pcfu.label(label) == label


def test_a_strangers_dataclass_gets_specs_for_nothing(cli):
    pcfu.register(Blurred())
    result = pcfu.evaluate(1, 2, strategy="region-map(inner=blurred(blur=1e-3))")
    assert (result.method, result.value) == (
        "blurred(blur=0.001)",
        pytest.approx(1.001 * pcfu.U(1, 2)),
    )
    assert "parameters: blur=0, depth=10" in cli("plugins", "--timeout", 100).stdout


def test_two_variants_take_part_in_one_call_without_compiling_again():
    pcfu.U(1, 25, methods=["poincare"])
    compiled = len(solve.overloads)
    result = pcfu.evaluate(
        1, [12, 3000], methods=["poincare(terms=3)", Poincare(terms=40)], scale=1
    )
    assert list(result.method) == ["poincare(terms=40)", "poincare(terms=3)"]
    assert len(solve.overloads) == compiled


def test_default_adds_to_a_strategys_own_methods():
    result = pcfu.evaluate(
        [1, 23 + 1j], 2, strategy="region-map", methods=["default", Blurred(), "maclaurin"]
    )
    assert list(result.method) == ["saddle-trapezoid", "maclaurin"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("poincare(trems=3)", "no parameter 'trems'; choose from terms"),
        ("poincare(terms=2.5)", "terms must be a whole number"),
        ("poincare(terms=True)", "terms must be a whole number"),
        ("poincare(terms=0)", "from 1 to 1000"),
        ("airy-cauchy(nodes=1e9)", "from 8 to 8192"),
        ("airy-uniform(terms=1000)", "from 1 to 40"),
        ("poincare(terms=3", r"expected ',' or '\)', but found the end"),
        ("poincare(terms=3,terms=4)", "set twice"),
        ("poincare(3)", "expected '='"),
        ("double-double(terms=3)", "it has none"),
        ("region-map(inner=nothing)", "unknown method 'nothing'; choose from airy-cauchy"),
        ("region-map(inner=3)", "inner must be a method"),
        ("region-map(strict=1)", "True or False"),
        ("region-map(order=__import__('os'))", "expected"),
        ("region-map(inner=" + "[" * 5000, "levels of brackets"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_spec_is_explained(spec, message):
    with pytest.raises(ValueError, match=message):
        pcfu.label(spec)
