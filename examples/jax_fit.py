"""Fits a distribution by the gradients of its likelihood, with JAX.

The density x^(k-1) exp(-x²/2 - bx) on x > 0 has the norm Γ(k) exp(b²/4) D_{-k}(b), by DLMF 12.5.1.
With `scale=1` and `log=True` no factor of it can overflow.
"""

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from jax.scipy.special import gammaln
from scipy.optimize import minimize

import pcfu.jax

jax.config.update("jax_enable_x64", True)


def log_density(parameters: jax.Array, x: np.ndarray) -> jax.Array:
    k, b = parameters
    return (
        (k - 1) * jnp.log(x) - x * x / 2 - b * x - gammaln(k) - pcfu.jax.D(-k, b, scale=1, log=True)
    )


# A gamma variate, kept with the probability exp(-x²/2), has that density.
truth, rng = np.array([3.0, 1.5]), np.random.default_rng(0)
drawn = rng.gamma(truth[0], 1 / truth[1], 200_000)
data = drawn[rng.random(len(drawn)) < np.exp(-drawn * drawn / 2)]

loss = jax.jit(jax.value_and_grad(lambda parameters: -log_density(parameters, data).mean()))
fit = minimize(loss, [1.0, 0.0], jac=True, bounds=[(0.1, None), (None, None)])
print(f"k = {fit.x[0]:.3f}, b = {fit.x[1]:.3f}")

x = np.linspace(0.01, 4, 200)
plt.hist(data, 50, density=True, color="lightgrey", label="data")
plt.plot(x, np.exp(log_density(fit.x, x)), label="fit")
plt.gca().set(xlabel="$x$", ylabel="density")
plt.legend()
plt.savefig("jax_fit.png")
