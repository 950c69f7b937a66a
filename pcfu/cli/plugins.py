"""`pcfu plugins`."""

from typing import Any

import click

from ..compiler.ahead_of_time import TRIAL_ARGUMENTS, TRIAL_ORDERS
from ..contracts import PluginError
from ..functions import evaluate
from ..plugins.faults import collect_faults, mark_running
from ..plugins.parameters import as_value, parameters_of
from ..plugins.registry import get_registry
from ..plugins.specs import format_value
from .options import timeout_option


@click.command("plugins")
@timeout_option
def plugins_command(timeout: float | None) -> None:
    """List the methods and strategies with their parameters and origin, and any plugin that is at fault.

    \b
    Examples:
      pcfu plugins
      pcfu plugins --plugin my_method.py
    """
    from ..isolation import run_isolated

    known = get_registry()
    for kind, title in (("method", "Methods"), ("strategy", "Strategies")):
        click.echo(f"{title}:")
        for name, (plugin, origin, *_) in sorted(known.entries[kind].items()):
            summary = (type(plugin).__doc__ or "").strip().partition("\n")[0]
            settings = ", ".join(_setting(plugin, parameter) for parameter in parameters_of(plugin))
            lines = [summary, *([f"parameters: {settings}"] if settings else []), f"from {origin}"]
            click.echo(f"  {name:<25} " + f"\n  {'':<25} ".join(lines))
    problems, is_fatal = list(known.problems), False
    for kind, (
        plugin,
        origin,
        *_,
    ) in known.third_party():  # ours are tested, and would take a minute to compile
        try:
            problems += [
                (origin, fault) for fault in run_isolated(_faults, kind, plugin, timeout=timeout)
            ]
        except PluginError as error:
            problems.append((origin, str(error)))
            is_fatal = True
    if problems:
        click.echo("Problems:")
    for origin, cause in problems:
        click.echo(f"  {origin}: {cause}")
    if is_fatal:
        raise SystemExit(1)


def _setting(plugin: Any, parameter: str) -> str:
    return (
        f"{parameter}={format_value(as_value(getattr(plugin, parameter), get_registry().spec_of))}"
    )


def _faults(kind: str, plugin: Any) -> list[str]:
    options: dict[str, Any] = {"methods": [plugin]}
    if kind == "strategy":
        options = {
            "strategy": plugin,
            "methods": getattr(plugin, "default_methods", ["exponential-recurrence"]),
        }
    with collect_faults() as faults, mark_running(kind, plugin.name):
        try:
            evaluate(TRIAL_ORDERS, TRIAL_ARGUMENTS, **options)
        except (TypeError, ValueError) as error:
            return [f"{kind} {plugin.name!r}: {error}"]
    return faults
