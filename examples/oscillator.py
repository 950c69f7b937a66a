"""Normalised states of the harmonic oscillator, ψ_n(x) = D_n(√2 x) / √(n! √π), up to n = 1,000.

Both D_n and n! overflow long before that, so the quotient is formed from logarithms.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

import pcfu


def state(n: int, x: NDArray[np.float64]) -> NDArray[np.float64]:
    logarithm = pcfu.D(n, np.sqrt(2) * x, log=True)  # its imaginary part is π where D is negative
    return np.asarray(np.exp(logarithm - gammaln(n + 1) / 2 - np.log(np.pi) / 4).real)


if __name__ == "__main__":
    x, step = np.linspace(-50, 50, 20_000, retstep=True)
    orders = 0, 1, 30, 999, 1000
    states = np.array([state(n, x) for n in orders])
    overlaps = step * states @ states.T
    print(f"largest departure from orthonormality: {abs(overlaps - np.eye(len(orders))).max():.1e}")
    figure, panels = plt.subplots(2, figsize=(8, 5), layout="constrained")
    for axes, n in zip(panels, (30, 1000), strict=True):
        edge = np.sqrt(2 * n + 1)
        inside = x[abs(x) < edge]
        axes.plot(
            x, state(n, x) ** 2, color="#0072B2", linewidth=0.8 if n < 100 else 0.2, label="quantum"
        )
        axes.plot(
            inside, 1 / (np.pi * np.sqrt(edge**2 - inside**2)), color="#E69F00", label="classical"
        )
        axes.set(
            xlim=(-1.1 * edge, 1.1 * edge), ylim=(0, 4 / edge), ylabel="density", title=f"n = {n}"
        )
    panels[0].legend()
    panels[1].set_xlabel("x")
    figure.savefig("oscillator.png", dpi=150)
