"""`pcfu tune`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand, beyond_option

from ..figures.style import save_figure
from ..measuring.measure import checkpoints_in
from ..tune.borders import Tuning
from ..tune.borders import tune as tune_plugin
from .options import (
    out_option,
    search_options,
    with_points,
)


@click.command(cls=FormCommand)
@click.argument("name", default="region-map", metavar="[SPEC]")
@out_option("pcfu-tuning")
@beyond_option
@search_options
def tune(name: str, out: Path, plane: str | None, **options: Any) -> None:
    """Find the cheapest parameters with no true miss: those to --vary, or else a region map's borders.

    The last line is the spec. Exit 1 if none succeed.

    \b
    Examples:
      pcfu tune --rtol 1e-10 --angle 0:90
      pcfu tune poincare --vary terms=10,15,20,30 --radius 20:30 --rtol 1e-10 --beyond-predicate
      pcfu tune my-strategy --vary radius=4,5,6 --vary outer.terms=20,30 --plugin my_strategy.py
    """
    with checkpoints_in(out, "tune") as checkpoints:
        result = tune_plugin(name, checkpoints=checkpoints, **with_points(options))
    result.tuned.save(out / "tuned.npz")
    if isinstance(result, Tuning):
        result.start.save(out / "start.npz")
    click.echo(result.report())
    for kind in ("method", "failures") if isinstance(result, Tuning) else ("failures",):
        save_figure(result.figure(kind, plane), out / f"tune-{kind}")
        click.echo(f"Wrote {out / f'tune-{kind}.png'}")
    click.echo(result.verdict())
    if not result:
        raise SystemExit(1)
