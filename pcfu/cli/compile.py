"""`pcfu compile`."""

import time
from itertools import product
from typing import Any

import click
import numpy as np

from ..contracts import Declarations
from ..core.faults import collected_faults, running
from ..functions import U, evaluate
from ..registry import registry
from .options import timeout_option
from .plugins import TRIAL_ARGUMENTS, TRIAL_ORDERS

SLOW = 100.0  # declared microseconds, from which a method gets only one argument
# Between them they reach every step of lifting.
FORMS: tuple[dict[str, Any], ...] = (
    {"log": True},
    {"function": "V", "derivative": True, "scale": 1},
    {"function": "H", "log": True},
    {"derivative": "order"},
)


@click.command("compile")
@timeout_option
def compile_command(timeout: float | None) -> None:
    """Compile every method now, so that no later call has to: for containers, clusters and read-only installations.

    \b
    Examples:
      pcfu compile
      NUMBA_CACHE_DIR=kernels pcfu compile --plugin my_method.py
    """
    from ..isolation import run_apart

    U(1.0, 1.0), U(1.0, np.ones(2))  # the doors for a number and for a short array
    for name in sorted(registry().entries["method"]):
        start = time.perf_counter()
        faults = run_apart(_exercised, name, timeout=timeout)
        click.echo(f"{name:<25} {time.perf_counter() - start:5.1f} s")
        for fault in faults:
            click.echo(f"warning: {fault}", err=True)


def _exercised(name: str) -> list[str]:
    """Call a method in every way that has a kernel of its own, and return the complaints about it."""
    declared = Declarations.of(registry().find("method", name))
    z = np.concatenate([TRIAL_ARGUMENTS, -TRIAL_ARGUMENTS])[:: 1 if declared.cost < SLOW else 100]
    orders = [np.append(TRIAL_ORDERS, -2.5)[:, None], *[TRIAL_ORDERS - 9j] * declared.complex_order]
    with collected_faults() as faults, running("method", name):
        for a, form, strategy in product(orders, FORMS, ("adaptive", "min-error")):
            evaluate(a, z, methods=[name], strategy=strategy, **form)
        evaluate(TRIAL_ORDERS, z.real, methods=[name], function="W")
    return faults
