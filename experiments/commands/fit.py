"""`pcfu fit`."""

from pathlib import Path
from typing import Any

import click

import pcfu
from pcfu.cli.options import FormCommand

from ..figures.style import save_figure
from ..fit import fit as fit_map
from ..fit.rounds import MOST_REGIONS, REGIONS
from ..measuring.measure import checkpoints_in
from .options import (
    out_option,
    search_options,
    variants,
    with_points,
)
from .style_options import labels_from, style_options


@click.command(cls=FormCommand)
@click.argument("names", nargs=-1, required=True, metavar="METHOD...")
@out_option("pcfu-fit")
@click.option(
    "--regions",
    type=click.IntRange(1, MOST_REGIONS),
    default=REGIONS,
    show_default=True,
    help="At most.",
)
@search_options
@style_options
def fit(
    names: tuple[str, ...],
    out: Path,
    plane: str | None,
    vary: Any,
    labels: Any,
    colours: Any,
    **options: Any,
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
    save_figure(
        result.figure(plane, labels=renaming, colours=colours, timeout=options["timeout"]),
        out / "regions",
    )
    click.echo(
        f"Wrote {out / 'rule.c'}, and rule.f90, rule.py and regions.png beside it\n{result.verdict()}"
    )
    if not result:
        raise SystemExit(1)
