"""`pcfu map`, `pcfu compare` and `pcfu tune`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand, beyond_option, rtol_option, together
from pcfu.files import replacing
from pcfu.specs import parse

from .. import comparison, tuning
from ..accuracy import POINTS, measure
from ..figures.curves import draw_comparison
from ..figures.maps import KINDS, draw_map
from ..figures.planes import PLANES
from ..figures.style import save_figure
from ..measuring.measure import checkpoints_in
from ..measuring.runs import Run
from ..measuring.subjects import Subject
from ..paper.claims import GOAL
from ..tables import strays_report, table
from .options import (
    input_option,
    out_option,
    redraw_option,
    sample_options,
    stem_of,
    subject_options,
    variants,
    vary_option,
    with_points,
    worker_options,
)

STRATEGIES = "adaptive", "region-map", "min-error", "cross-validated"
plane_option = click.option(
    "--plane",
    type=click.Choice(PLANES),
    help="(|z|, a), the z plane, the a plane or (arg z, a).  [default: by the box]",
)
study_options = together(
    vary_option,
    beyond_option,
    subject_options,
    rtol_option(),
    input_option,
    sample_options(POINTS),
    worker_options,
    redraw_option,
)


@click.command("map", cls=FormCommand)
@click.argument("name", default="adaptive", metavar="[SPEC]")
@out_option("pcfu-maps")
@click.option(
    "--kind", "kinds", type=click.Choice(KINDS), multiple=True, default=KINDS[:-1], help="[default: all but oracle]"
)
@plane_option
@study_options
def map_(name: str, out: Path, kinds: list[str], plane: str | None, vary: Any, redraw: bool, **options: Any) -> None:
    """Map where a method or a strategy fails, how large its error is, what it chose and what it estimated.

    \b
    Examples:
      pcfu map poincare --beyond-predicate --angle 0:90
      pcfu map airy-uniform --vary terms=2,4,8,16 --beyond-predicate --kind failures
      pcfu map 'region-map(order=15)' --a -12.5 --kind error
      pcfu map region-map --kind oracle --rtol 1e-10
    """
    specs, options = variants([name], vary), with_points(options)
    if not redraw:
        for spec in specs:
            Subject.of(spec, methods=options["methods"])  # reports a bad value before any long work
        with checkpoints_in(out, f"map-{name}") as checkpoints:
            for spec in specs:
                run = measure(spec, checkpoints=checkpoints, oracle="oracle" in kinds, **options)
                run.save(out / f"{stem_of(spec)}.npz")
    runs = _shown(out, specs)
    click.echo("\n".join(["Worst points:", *(line for run in runs for line in run.worst(5 // len(runs) or 1)), ""]))
    for kind in kinds:
        stem = "-".join([stem_of(str(parse(name))), *vary, kind])
        save_figure(draw_map(runs, kind, plane), out / stem)
        click.echo(f"Wrote {out / stem}.png")


@click.command(cls=FormCommand)
@click.argument("names", nargs=-1, metavar="[SPEC]...")
@out_option("pcfu-comparison")
@study_options
def compare(names: tuple[str, ...], out: Path, vary: Any, redraw: bool, **options: Any) -> None:
    """Compare methods or strategies on the same points; by default, four built-in strategies.

    \b
    Examples:
      pcfu compare adaptive region-map
      pcfu compare airy-uniform --vary terms=4,8,12,16 --beyond-predicate
      pcfu compare my-method poincare --radius 20:30 --plugin my_method.py
    """
    specs, options = variants(names or STRATEGIES, vary), with_points(options)
    if not redraw:
        with checkpoints_in(out, "compare") as checkpoints:
            for spec, run in zip(specs, comparison.compare(specs, checkpoints=checkpoints, **options), strict=True):
                run.save(out / f"{stem_of(spec)}.npz")
    runs = _shown(out, specs)
    save_figure(draw_comparison(runs), out / "comparison")
    for suffix, format in (("csv", "csv"), ("tex", "latex")):
        with replacing(out / f"comparison.{suffix}") as file:
            file.write(table(runs, format).encode())
    click.echo(f"Wrote {out / 'comparison.png'}, and .pdf, .csv and .tex beside it")


def _shown(out: Path, specs: list[str]) -> list[Run]:
    """Load the saved runs, and print their table."""
    runs = [Run.load(out / f"{stem_of(spec)}.npz") for spec in specs]
    strays = [line for run in runs for line in strays_report(run)]
    click.echo("\n".join([table(runs), "", *strays, *[""] * bool(strays)]))
    return runs


@click.command(cls=FormCommand)
@click.argument("name", default="region-map", metavar="[SPEC]")
@out_option("pcfu-tuning")
@plane_option
@subject_options
@rtol_option(GOAL)
@input_option
@sample_options(POINTS)
@worker_options
def tune(name: str, out: Path, plane: str | None, **options: Any) -> None:
    """Fit the borders of a region map: the cheapest with no true failure. The last line is its spec. Exit 1 if none.

    \b
    Examples:
      pcfu tune --rtol 1e-10 --angle 0:90
      pcfu tune 'region-map(inner=my-method)' --plugin my_method.py
    """
    with checkpoints_in(out, "tune") as checkpoints:
        result = tuning.tune(name, checkpoints=checkpoints, **with_points(options))
    result.start.save(out / "start.npz")
    result.tuned.save(out / "tuned.npz")
    click.echo(result.report())
    for kind in ("method", "failures"):
        save_figure(result.figure(kind, plane), out / f"tune-{kind}")
        click.echo(f"Wrote {out / f'tune-{kind}.png'}")
    click.echo(result.verdict())
    if not result:
        raise SystemExit(1)
