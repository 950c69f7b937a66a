from dataclasses import dataclass

import numpy as np

import pcfu


@dataclass(frozen=True)
class FixedRule:
    """DLMF 12.5.6 on a vertical path, by the trapezoidal rule with a fixed number of nodes."""

    nodes: int = 600

    name = "fixed-rule"

    def is_valid(self, points: pcfu.Points) -> np.ndarray:
        return (abs(points.a) <= 20) & (abs(points.z) < 35)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha, z = points.a[:, None] + 0.5, points.z[:, None]
        s, step = np.linspace(-15, 15, self.nodes, retstep=True)
        t = (z + np.sqrt(z * z + 4 * alpha)) / 2 + 1 + 1j * s  # one unit right of the saddle point
        parts = [t * t / 2, -z * t, z * z / 4, -alpha * np.log(t)]
        terms = np.exp(sum(parts)) * step / np.sqrt(2 * np.pi)
        fine, coarse = terms.sum(axis=1), 2 * terms[:, ::2].sum(axis=1)
        ends = abs(terms[:, [0, -1]]).sum(axis=1) / step
        rounding = 2.0**-52 * (abs(terms) * (8 + sum(map(abs, parts)))).sum(axis=1)
        return pcfu.Approximation(fine, (abs(fine - coarse) + ends + rounding) / abs(fine))


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [FixedRule()]
