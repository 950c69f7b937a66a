"""`pcfu compile`."""

import time
from itertools import product
from typing import Any

import click
import numpy as np

from ..contracts import Declarations
from ..core.faults import collected_faults
from ..functions import U, evaluate
from ..registry import registry
from .plugins import TRIAL_ARGUMENTS, TRIAL_ORDERS

# Between them they reach every step of lifting.
FORMS: tuple[dict[str, Any], ...] = (
    {"log": True},
    {"function": "V", "derivative": True, "scale": 1},
    {"function": "H", "log": True},
    {"derivative": "order"},
)


@click.command("compile")
def compile_command() -> None:
    """Compile every method now, so that no later call has to: for containers, clusters and read-only installations.

    \b
    Examples:
      pcfu compile
      NUMBA_CACHE_DIR=/shared/kernels pcfu compile --plugin my_method.py
    """
    U(1.0, 1.0), U(1.0, np.ones(2))  # the doors for a number and for a short array
    z = np.concatenate([TRIAL_ARGUMENTS, -TRIAL_ARGUMENTS])
    for name, entry in sorted(registry().entries["method"].items()):
        start = time.perf_counter()
        orders = [np.append(TRIAL_ORDERS, -2.5)[:, None]]
        orders += [TRIAL_ORDERS - 9j] if Declarations.of(entry.plugin).complex_order else []
        # The methods of arbitrary precision have no kernels, and would take minutes over all these points.
        few = slice(None, None, 100 if Declarations.of(entry.plugin).cost > 100 else 1)
        with collected_faults() as faults:
            for a, form, strategy in product(orders, FORMS, ("adaptive", "min-error")):
                evaluate(a[few], z[few], methods=[name], strategy=strategy, **form)
            evaluate(TRIAL_ORDERS[few], z.real[few], methods=[name], function="W")
        click.echo(f"{name:<25} {time.perf_counter() - start:5.1f} s")
        for fault in faults:
            click.echo(f"warning: {fault}", err=True)
