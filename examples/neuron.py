"""The transfer function of a leaky integrate-and-fire neuron driven by white noise.

With v' = -v + μ + √(2σ²) ξ(t), threshold 1 and reset 0, the firing rate follows a weak signal
added to μ by

    χ(ω) = r₀/σ · iω/(iω-1) · [d_{iω-1}(x_T) - d_{iω-1}(x_R)] / [d_{iω}(x_T) - d_{iω}(x_R)]

where d_v(x) = exp(x²/4) D_v(x) and x = (μ - v)/σ (after Lindner and Schimansky-Geier, 2001).
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.special import erfcx

import pcfu


def firing_rate(mu: float, sigma: float) -> float:
    """Siegert's formula."""
    width = np.sqrt(2) * sigma
    return float(1 / (np.sqrt(np.pi) * quad(erfcx, (mu - 1) / width, mu / width)[0]))


def transfer(omega: NDArray[np.float64], mu: float, sigma: float) -> NDArray[np.complex128]:
    v, x = 1j * omega, np.array([[mu - 1], [mu]]) / sigma
    upper, lower = pcfu.D(v - 1, x, scale=1), pcfu.D(v, x, scale=1)
    return np.asarray(
        firing_rate(mu, sigma) / sigma * v / (v - 1) * (upper[0] - upper[1]) / (lower[0] - lower[1])
    )


if __name__ == "__main__":
    omega = np.geomspace(0.01, 100, 2000)
    figure, (gain, phase) = plt.subplots(2, sharex=True, layout="constrained")
    for mu, sigma, color, style in (
        (1.2, 0.05, "#0072B2", "-"),
        (1.2, 0.3, "#E69F00", "--"),
        (0.8, 0.3, "#009E73", ":"),
    ):
        chi = transfer(omega, mu, sigma)
        gain.loglog(omega, abs(chi), style, color=color, label=f"μ = {mu}, σ = {sigma}")
        phase.semilogx(omega, np.angle(chi, deg=True), style, color=color)
    gain.set(ylabel="gain |χ|", title="Transfer function of an integrate-and-fire neuron")
    gain.legend()
    phase.set(xlabel="angular frequency ωτ", ylabel="phase lag (degrees)")
    figure.savefig("neuron.png", dpi=150)
