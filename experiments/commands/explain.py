"""`pcfu explain` and `pcfu reference`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.numbers import parse_number
from pcfu.cli.options import FormCommand, beyond_option, form_options, rtol_option, timeout_option
from pcfu.doors import DEFAULT_STRATEGY

from ..explain import explain as explain_point
from ..measuring.sampling import Sample
from ..measuring.subjects import PLAIN_FORM
from ..measuring.workers import Workers
from ..reference import write_vectors
from .options import input_option, sample_options, subject_options, with_points, worker_options


# Unknown options pass as arguments, so that -3.5 and -2+4i need no quoting.
@click.command(cls=FormCommand, context_settings={"ignore_unknown_options": True})
@click.argument("point", nargs=-1, metavar="A Z")
@click.option("--strategy", metavar="SPEC", default=DEFAULT_STRATEGY, show_default=True)
@form_options
@rtol_option()
@beyond_option
@timeout_option
def explain(point: tuple[str, ...], **options: Any) -> None:
    """Show one point: its condition number, its terms, what the strategy took, and how each method fares.

    \b
    Examples:
      pcfu explain -20.3 -4+0.1i
      pcfu explain 25 3+4i --strategy as-printed --rtol 5e-14
      pcfu explain 2 9 --methods poincare,my-method --plugin my_method.py
    """
    if unknown := [word for word in point if word.startswith("--")]:
        raise click.NoSuchOption(unknown[0])
    if len(point) != 2:
        raise click.UsageError("give A and Z")
    click.echo(explain_point(parse_number(point[0]), parse_number(point[1]), **options))


@click.command(cls=FormCommand)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default="reference.csv", show_default=True)
@subject_options
@input_option
@sample_options(1000)
@worker_options
def reference(out: Path, **options: Any) -> None:
    """Write test vectors: points, and their values as certified decimals of 20 digits.

    \b
    Examples:
      pcfu reference --out u.csv --points 5000
      pcfu reference --out d.csv --function D --derivative --x -10:10
      pcfu reference --out mine.csv --input points.csv
    """
    if options["methods"]:
        raise click.UsageError("the values are Arb's, so there are no methods to choose")
    options = with_points(options)
    sample = Sample.of(*(options[key] for key in ("box", "points", "seed", "at", "function")))
    pool = Workers(options["workers"], options["scheduler"])
    if lacking := write_vectors(out, sample, {key: options[key] for key in PLAIN_FORM}, pool):
        click.echo(f"warning: Arb certified no value at {lacking:,} points, whose rows have nan", err=True)
    click.echo(f"Wrote {len(sample.z):,} points to {out}")
