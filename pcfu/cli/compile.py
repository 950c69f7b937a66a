"""`pcfu compile`."""

import time
from functools import partial

import click

from ..compiler.ahead_of_time import compile_gates, compile_method, compile_steps
from ..plugins.registry import get_registry
from .options import timeout_option


@click.command("compile")
@timeout_option
def compile_command(timeout: float | None) -> None:
    """Compile every method now, so that no later call has to: for containers, clusters and read-only installations.

    Exit 1 if the code cannot be saved.

    \b
    Examples:
      pcfu compile
      NUMBA_CACHE_DIR=kernels pcfu compile --plugin my_method.py
    """
    from ..isolation import run_isolated

    jobs = {
        name: partial(compile_method, name) for name in sorted(get_registry().entries["method"])
    }
    for name, job in ({"the gates": compile_gates, "the steps": compile_steps} | jobs).items():
        start = time.perf_counter()
        faults, unsaved = run_isolated(job, timeout=timeout)
        if unsaved:
            raise click.ClickException(
                f"{name} could not be saved: {unsaved[0]}. Set NUMBA_CACHE_DIR to another folder"
            )
        click.echo(f"{name:<25} {time.perf_counter() - start:5.1f} s")
        for fault in faults:
            click.echo(f"warning: {fault}", err=True)
