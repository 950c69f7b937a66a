"""The `pcfu` command. Other packages add subcommands through the entry-point group `pcfu.commands`."""

import sys
import warnings
from importlib.metadata import entry_points
from typing import Any

import click

from .. import __version__
from ..console import SPELL_OUT
from ..contracts import PluginError
from ..plugins.faults import refuse_exits
from .compile import compile_command
from .evaluate import eval_command
from .options import plugin_option
from .plugins import plugins_command
from .zeros import zeros_command


class Commands(click.Group):
    """Loads a subcommand only when it is called, gives each `--plugin`, and turns errors into one line."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors=SPELL_OUT)
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*self.commands, *entry_points(group="pcfu.commands").names})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands:
            for point in entry_points(group="pcfu.commands", name=cmd_name):
                try:
                    self.add_command(point.load(), cmd_name)
                except Exception as error:
                    click.echo(
                        f"warning: the command {point.value} failed to import: {error}", err=True
                    )
        command = self.commands.get(cmd_name)
        if command and all(parameter.name != "plugin" for parameter in command.params):
            plugin_option(command)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: click.echo(f"warning: {message}", err=True)
            try:
                with refuse_exits():
                    result = super().invoke(ctx)
                sys.stdout.flush()  # here click still turns a closed pipe into a quiet exit
            except BrokenPipeError:
                raise
            except (ValueError, OSError, ArithmeticError, PluginError) as error:
                raise click.ClickException(str(error)) from None
        return result


@click.group(
    cls=Commands,
    commands=[compile_command, eval_command, plugins_command, zeros_command],
    context_settings={"max_content_width": 110},
)
@click.version_option(__version__, prog_name="pcfu")
def main() -> None:
    """Compute the parabolic cylinder function U(a, z), and judge the methods that do.

    \b
    Examples:
      pcfu eval -3.5 -2+4i
      pcfu reproduce --quick --out report
      pcfu check my-method --plugin my_method.py
    """
