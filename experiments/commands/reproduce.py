"""`pcfu reproduce`."""

from pathlib import Path
from typing import Any

import click

from ..reproduce import reproduction
from .options import out_option, redraw_option, sample_options, worker_options


@click.command()
@out_option("pcfu-report")
@click.option(
    "--quick", is_flag=True, help=f"Use {reproduction.QUICK_POINTS:,} points, not a million."
)
@sample_options(None)
@worker_options
@redraw_option
def reproduce(out: Path, quick: bool, points: int | None, redraw: bool, **options: Any) -> None:
    """Reproduce the paper's figures and claims. Each single method gets a tenth of the points.

    \b
    Examples:
      pcfu reproduce --quick --out report
      pcfu reproduce --out report --scheduler tcp://127.0.0.1:8786
    """
    if redraw:
        result = reproduction.Reproduction.load(out)
        result.write(out)
    else:
        points = points or (reproduction.QUICK_POINTS if quick else reproduction.FULL_POINTS)
        result = reproduction.reproduce(out, points=points, **options)
    click.echo(f"{result}\nWrote {out / 'report.html'}")
