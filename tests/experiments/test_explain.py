import shlex
from dataclasses import dataclass

import numpy as np

import pcfu
from pcfu.experiments import explain


@dataclass(frozen=True)
class Faulty:
    """Wrong by `blur`, and admits to the two shares. It may also move z silently, by roundoffs."""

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


def test_explain_has_the_terms_and_a_row_for_each_method():
    found = explain(-3.3, -4 + 1j, ["poincare", "saddle-trapezoid", Faulty(1e-6, truncation=2e-6)])
    assert [term[:2] for term in found.terms] == [(-3.3, 4 + 1j), (3.3, 1 + 4j)]
    rows = {row.method.partition("(")[0]: row for row in found.rows}
    assert [
        (row.predicate, row.error < 1e-13)
        for row in map(rows.get, ("poincare", "saddle-trapezoid"))
    ] == [
        (False, False),
        (True, True),
    ]
    assert (rows["faulty"].cause, rows["faulty"].unit) == ("truncation", "nods")
    assert "given only these methods, adaptive would take saddle-trapezoid" in repr(found)
    assert "adaptive took" not in repr(found)
    assert "adaptive took exponential-recurrence" in repr(explain(-3.3, -4 + 1j))


def test_the_worst_points_of_a_map_can_be_explained(cli):
    output = cli(
        "map", "printed-poincare(terms=4)", "--beyond-predicate", "--x", "20:30", "--points", 50
    ).stdout
    command = next(line for line in output.splitlines() if line.startswith("pcfu explain"))
    assert "caused by truncation" in cli(*shlex.split(command)[1:]).stdout
