"""A Landau-Zener sweep of finite length, in closed form and by integrating Schrödinger's equation.

For H = [[vt/2, g], [g, -vt/2]], the first amplitude solves Weber's equation in z = √(iv) t with
a = -1/2 + ig²/v. It is therefore a sum of U(a, z) and U(a, -z), and the second amplitude is
(i c₁' - vt c₁/2) / g.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import pcfu

Times, Amplitudes = NDArray[np.float64], NDArray[np.complex128]


def closed_form(t: Times, v: float, g: float) -> Amplitudes:
    """Return both amplitudes at the times t, starting from the first state at t[0]."""
    a, rates = -0.5 + 1j * g**2 / v, np.sqrt(1j * v) * np.array([[1], [-1]])
    first = pcfu.U(a, rates * t)
    second = (1j * rates * pcfu.U(a, rates * t, derivative=True) - v * t / 2 * first) / g
    weights = np.linalg.solve([first[:, 0], second[:, 0]], [1, 0])
    return np.array([weights @ first, weights @ second])


def integrated(t: Times, v: float, g: float) -> Amplitudes:
    def slope(time: float, c: Amplitudes) -> Amplitudes:
        return -1j * np.array([[v * time / 2, g], [g, -v * time / 2]]) @ c

    return np.asarray(
        solve_ivp(slope, (t[0], t[-1]), [1 + 0j, 0], "DOP853", t, rtol=1e-12, atol=1e-12).y
    )


if __name__ == "__main__":
    t, v, g = np.linspace(-20, 20, 2001), 1.0, 0.4
    exact, numeric = closed_form(t, v, g), integrated(t, v, g)
    print(f"largest difference of the amplitudes: {abs(exact - numeric).max():.1e}")
    figure, axes = plt.subplots(layout="constrained")
    axes.plot(t, abs(exact[0]) ** 2, color="#0072B2", label="parabolic cylinder functions")
    axes.plot(
        t[::25],
        abs(numeric[0, ::25]) ** 2,
        "o",
        color="#E69F00",
        markersize=3,
        label="direct integration",
    )
    axes.axhline(
        np.exp(-2 * np.pi * g**2 / v), color="black", linestyle="--", label="infinite sweep"
    )
    axes.set(
        xlabel="time",
        ylabel="probability of the first state",
        title=f"Landau-Zener sweep, v = {v}, g = {g}",
    )
    axes.legend()
    figure.savefig("landau_zener.png", dpi=150)
