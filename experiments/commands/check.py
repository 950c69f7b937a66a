"""`pcfu check`."""

from typing import Any

import click

from pcfu.cli.options import FormCommand, rtol_option, timeout_option

from ..check import check as check_plugin
from .options import box_from, sample_options, subject_options


@click.command(cls=FormCommand)
@click.argument("name", metavar="SPEC")
@subject_options
@rtol_option()
@sample_options(None)
@timeout_option
def check(name: str, **options: Any) -> None:
    """Check that a method or a strategy keeps the contract and never understates its error. Exit 1 if not.

    \b
    Examples:
      pcfu check my-method --plugin my_method.py
      pcfu check "poincare(terms=10)" --a -200:200 --radius 0:200 --angle 0:90
    """
    verdict = check_plugin(name, box_from(options), **options)
    click.echo(verdict)
    if not verdict:
        raise SystemExit(1)
