"""Methods with known faults, and a helper, which several test files share."""

from dataclasses import dataclass

import numpy as np

import pcfu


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


class Everywhere:
    def is_valid(self, points):
        return np.ones(len(points), bool)


@dataclass(frozen=True)
class RightBetween(Everywhere):
    """Right for low ≤ |z| ≤ high. Elsewhere it is wrong, and says so."""

    low: float = 0.0
    high: float = np.inf
    name = "right-between"

    def evaluate(self, points, rtol):
        blur = 1e-3 * ((abs(points.z) < self.low) | (abs(points.z) > self.high))
        return pcfu.Approximation(pcfu.U(points.a, points.z) * (1 + blur), blur + 1e-13)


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
