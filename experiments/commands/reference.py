"""`pcfu reference`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand

from ..measuring.sampling import Sample
from ..measuring.subjects import PLAIN_FORM
from ..measuring.workers import Workers
from ..reference import write_vectors
from .options import input_option, sample_options, subject_options, with_points, worker_options


@click.command(cls=FormCommand)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    default="reference.csv",
    show_default=True,
)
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
        click.echo(
            f"warning: Arb certified no value at {lacking:,} points, whose rows have nan", err=True
        )
    click.echo(f"Wrote {len(sample.z):,} points to {out}")
