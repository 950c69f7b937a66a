"""`pcfu plugins`, and the `--plugin` option of every command."""

from typing import Any

import click
import numpy as np

from ..core.faults import collected_faults
from ..functions import evaluate
from ..registry import register, registry

# Where strangers' plugins are tried: orders of both signs, and z from the origin to far out on three rays.
TRIAL_ORDERS = np.array([-25.3, -12.3, -3.3, -0.3, 0.3, 3.3, 12.3, 25.3])[:, None]
TRIAL_ARGUMENTS = np.outer([0.05, 0.5, 2, 5, 10, 16, 25, 50], [1, 0.8 + 0.6j, 1j]).ravel()


def _register_files(context: click.Context, parameter: click.Parameter, files: tuple[str, ...]) -> None:
    for file in files:
        register(file)


plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    type=click.Path(exists=True, dir_okay=False),
    multiple=True,
    expose_value=False,
    is_eager=True,
    callback=_register_files,
    help="Load the methods and strategies of this file. May be repeated.",
)


@click.command("plugins")
def plugins_command() -> None:
    """List the methods and strategies with their origin, and any plugin that is at fault.

    \b
    Examples:
      pcfu plugins
      pcfu plugins --plugin my_method.py
    """
    known = registry()
    problems = list(known.problems)
    for kind, title in (("method", "Methods"), ("strategy", "Strategies")):
        click.echo(f"{title}:")
        for name, (plugin, origin, _) in sorted(known.entries[kind].items()):
            summary = (type(plugin).__doc__ or "").strip().partition("\n")[0]
            click.echo(f"  {name:<23} {summary}\n  {'':<23} from {origin}")
            if not origin.startswith("pcfu:"):  # ours are tested, and would take a minute to compile
                problems += [(origin, fault) for fault in _faults(kind, plugin)]
    if problems:
        click.echo("Problems:")
    for origin, cause in problems:
        click.echo(f"  {origin}: {cause}")


def _faults(kind: str, plugin: Any) -> list[str]:
    options: dict[str, Any] = {"methods": [plugin]}
    if kind == "strategy":
        options = {"strategy": plugin, "methods": getattr(plugin, "default_methods", ["exponential-recurrence"])}
    with collected_faults() as faults:
        try:
            evaluate(TRIAL_ORDERS, TRIAL_ARGUMENTS, **options)
        except (TypeError, ValueError) as error:
            return [f"{kind} {plugin.name!r}: {error}"]
    return faults
