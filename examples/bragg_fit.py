"""Fits a Bragg curve to noisy doses, with exact gradients in every parameter, the order included.

A beam whose dose at depth x goes as (R - x)^(q-1), blurred by a Gaussian spread σ of its range R,
deposits

    dose(x) = A exp(-ζ²/4) D_{-q}(ζ),    ζ = (x - R)/σ

by DLMF 12.5.1. The factor and D each leave the doubles far from the peak, so `scale=-1` computes
their product.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import pcfu

Floats = NDArray[np.float64]


def dose(parameters: Floats, x: Floats) -> Floats:
    height, reach, sigma, q = parameters
    return np.asarray(height * pcfu.D(-q, (x - reach) / sigma, scale=-1))


def gradient(parameters: Floats, x: Floats) -> Floats:
    height, reach, sigma, q = parameters
    zeta = (x - reach) / sigma
    shape, slope, by_order = (
        pcfu.D(-q, zeta, scale=-1, derivative=wanted) for wanted in (False, True, "order")
    )
    by_zeta = height * (slope - zeta / 2 * shape)  # `scale` comes after differentiating
    return np.stack([shape, -by_zeta / sigma, -by_zeta * zeta / sigma, -height * by_order], axis=1)


if __name__ == "__main__":
    truth, x, noise = np.array([1.0, 15.8, 0.27, 0.565]), np.linspace(0, 17.5, 176), 0.01
    measured = dose(truth, x) + noise * np.random.default_rng(0).standard_normal(len(x))
    fit = least_squares(
        lambda p: dose(p, x) - measured, [0.8, 15.5, 0.4, 0.5], lambda p: gradient(p, x)
    )
    spread = noise * np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
    for name, value, error in zip("ARσq", fit.x, spread, strict=True):
        print(f"{name} = {value:.4f} ± {error:.4f}")
    figure, axes = plt.subplots(layout="constrained")
    axes.plot(x, measured, "o", color="#E69F00", markersize=3, label="simulated doses")
    axes.plot(fine := np.linspace(0, 17.5, 1000), dose(fit.x, fine), color="#0072B2", label="fit")
    axes.set(xlabel="depth (cm)", ylabel="dose", title="A Bragg curve")
    axes.legend()
    figure.savefig("bragg_fit.png", dpi=150)
