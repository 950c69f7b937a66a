"""The options that several commands share."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import click

from ..console import REMARK
from ..contracts import DEFAULT_RTOL
from ..internal import FUNCTIONS
from ..plugins.registry import get_registry, register
from ..plugins.specs import format_value, parse_values

Decorator = Callable[[Any], Any]
DEFAULT_TIMEOUT = 1800.0  # seconds: a chunk of the harness at over half a second a point
DERIVATIVES = {None: False, "z": True, "order": "order"}


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


class FormCommand(click.Command):
    """Lets `--derivative` stand without a value, and yet not swallow the argument after it.

    It also drops the remark after a pasted command, since cmd.exe and an interactive zsh know no # comments.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        remarks = [i for i, pair in enumerate(pairwise(args)) if " ".join(pair) == REMARK]
        args = args[: remarks[0]] if remarks else args
        words = [
            "--derivative=z" if word == "--derivative" and following not in ("z", "order") else word
            for word, following in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, words)


def specs_in(
    context: click.Context, parameter: click.Parameter, lists: tuple[str, ...]
) -> list[str] | None:
    return [format_value(spec) for text in lists for spec in parse_values(text)] or None


def _register_files(
    context: click.Context, parameter: click.Parameter, files: tuple[str, ...]
) -> None:
    for file in files:
        register(file)


def _timeout(
    context: click.Context, parameter: click.Parameter, seconds: float | None
) -> float | None:
    """The built-in plugins bound their own work, and so need no other process unless one is asked for."""
    return seconds or (DEFAULT_TIMEOUT if get_registry().third_party() else None)


def rtol_option(default: float = DEFAULT_RTOL) -> Decorator:
    return click.option(
        "--rtol", default=default, show_default=True, help="The relative error to meet."
    )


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
timeout_option = click.option(
    "--timeout",
    metavar="SECONDS",
    type=click.FloatRange(0, min_open=True),
    callback=_timeout,
    help=f"How long a plugin may take for one chunk of points.  [default: {DEFAULT_TIMEOUT:g}]",
)
beyond_option = click.option(
    "--beyond-predicate",
    is_flag=True,
    help="Run methods even where they say that they are not valid.",
)
form_options = together(
    click.option(
        "--function",
        type=click.Choice(FUNCTIONS, case_sensitive=False),
        default="U",
        help="For D and H, A is v.",
    ),
    click.option(
        "--derivative",
        type=click.Choice(["z", "order"]),
        callback=lambda context, parameter, value: DERIVATIVES[value],
        help="Differentiate: with respect to z, unless `order` follows.",
    ),
    click.option(
        "--scale", type=click.IntRange(-1, 1), default=0, help="Multiply by exp(SCALE z²/4)."
    ),
    click.option("--log", is_flag=True, help="Take the logarithm."),
    click.option(
        "--method",
        "--methods",
        "methods",
        metavar="SPECS",
        multiple=True,
        callback=specs_in,
        help="What the strategy may use; `default` stands for its own.",
    ),
)
