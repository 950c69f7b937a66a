"""`pcfu tune` and `pcfu fit`."""

from pathlib import Path
from typing import Any

import click

import pcfu
from pcfu.cli.options import FormCommand, beyond_option, rtol_option, together

from ..figures.style import save_figure
from ..fit import fit as fit_map
from ..fit.rounds import MOST_REGIONS, REGIONS
from ..map import POINTS
from ..measuring.measure import checkpoints_in
from ..reproduce.claims import GOAL
from ..tune.borders import Tuning
from ..tune.borders import tune as tune_plugin
from .options import (
    input_option,
    out_option,
    sample_options,
    subject_options,
    variants,
    vary_option,
    with_points,
    worker_options,
)
from .style_options import labels_from, look_options, plane_option

search_options = together(
    vary_option, plane_option, subject_options, rtol_option(GOAL), input_option, sample_options(POINTS), worker_options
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


@click.command(cls=FormCommand)
@click.argument("names", nargs=-1, required=True, metavar="METHOD...")
@out_option("pcfu-fit")
@click.option("--regions", type=click.IntRange(1, MOST_REGIONS), default=REGIONS, show_default=True, help="At most.")
@search_options
@look_options
def fit(
    names: tuple[str, ...], out: Path, plane: str | None, vary: Any, labels: Any, colours: Any, **options: Any
) -> None:
    """Fit a map of any shape to any methods, and write it in C, Fortran and Python, and as a figure.

    The last line is its spec. Exit 1 if some points are served by no method.

    \b
    Examples:
      pcfu fit poincare airy-uniform airy-cauchy saddle-trapezoid --angle 0:90
      pcfu fit my-method "poincare(terms=20)" saddle-trapezoid --rtol 1e-8 --regions 4 --plugin my_method.py
    """
    if options.pop("methods"):
        raise click.UsageError("give fit its methods as arguments")
    methods = variants(names, vary) if vary else list(names)
    renaming = labels_from(labels, [], list(map(pcfu.label, methods)))
    with checkpoints_in(out, "fit") as checkpoints:
        result = fit_map(methods, checkpoints=checkpoints, **with_points(options))
    result.fresh.save(out / "fresh.npz")
    result.write(out)
    click.echo(result.report())
    save_figure(result.figure(plane, labels=renaming, colours=colours, timeout=options["timeout"]), out / "regions")
    click.echo(f"Wrote {out / 'rule.c'}, and rule.f90, rule.py and regions.png beside it\n{result.verdict()}")
    if not result:
        raise SystemExit(1)
