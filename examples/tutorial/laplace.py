import math

import numpy as np

import pcfu

STEP = 1 / 64
S = np.arange(-4, 3, STEP)
T = np.exp(S - np.exp(-S))  # nodes that crowd towards t = 0
WEIGHTS = STEP * (1 + np.exp(-S))  # dt/t
ROUNDING = 2.0**-52


class Laplace:
    """The Laplace integral DLMF 12.5.1, by the trapezoidal rule."""

    name = "laplace"

    def is_valid(self, points: pcfu.Points) -> np.ndarray:
        a = points.a
        z = points.z
        return (a > 0.5) & (a < 20) & (abs(z) < 10) & (z.imag < 2)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        alpha = points.a[:, None] + 0.5
        z = points.z[:, None]
        parts = [alpha * np.log(T), -(T**2) / 2, -z * T, -(z**2) / 4]
        terms = WEIGHTS * np.exp(sum(parts))
        fine = terms.sum(axis=1)
        coarse = 2 * terms[:, ::2].sum(axis=1)
        rounding = ROUNDING * (abs(terms) * (8 + sum(map(abs, parts)))).sum(axis=1)
        error = (abs(fine - coarse) + rounding) / abs(fine)
        return pcfu.Approximation(fine / [math.gamma(x) for x in alpha[:, 0]], error)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [Laplace()]
