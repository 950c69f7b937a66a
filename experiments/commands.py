"""The harness's subcommands of `pcfu`."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from pcfu.cli.evaluate import names_in
from pcfu.core.evaluation import FUNCTIONS
from pcfu.functions import DEFAULT_RTOL

from . import comparison, conformance
from .benchmark import benchmark
from .figures.maps import KINDS, draw_map
from .figures.style import PLANES, save_figure
from .measuring.measure import checkpoints_in, measure
from .measuring.runs import Run
from .measuring.sampling import MOST_POINTS, PAPER_BOX, Box
from .paper import reproduction

Decorator = Callable[[Any], Any]


def _all(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _range(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    return float(low), float(high if colon else low)


def _count(text: str) -> int:
    if not (1 <= float(text) <= MOST_POINTS and float(text).is_integer()):
        raise click.BadParameter(f"the number of points must be whole, and from 1 to the limit of {MOST_POINTS:,}")
    return int(float(text))


def sample_options(points: int | None) -> Decorator:
    return _all(
        click.option("--points", type=_count, metavar="N", default=points, show_default=True, help="Such as 1e5."),
        click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True),
    )


def out_option(default: str) -> Decorator:
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option("--out", type=folder, default=default, show_default=True, help="The folder to write to.")


worker_options = _all(
    click.option("--workers", type=int, help="Processes.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Send the chunks to this Dask cluster."),
    click.option("--redraw", is_flag=True, help="Measure nothing: draw the runs that are saved in --out."),
)
subject_options = _all(
    *(
        click.option(name, type=_range, metavar="LOW:HIGH", help=text)
        for name, text in {
            "--a": "Re a. One number fixes it.  [default: -30:30]",
            "--a-im": "Im a.  [default: 0]",
            "--radius": "|z|.  [default: 0:30]",
            "--angle": "arg z in degrees.  [default: -180:180]",
            "--x": "Re z, in place of radius and angle.",
            "--y": "Im z, likewise.",
        }.items()
    ),
    click.option("--methods", metavar="NAMES", multiple=True, callback=names_in, help="What a strategy may use."),
    click.option("--rtol", default=DEFAULT_RTOL, show_default=True),
    click.option("--function", type=click.Choice(FUNCTIONS, case_sensitive=False), default="U"),
    click.option("--derivative", is_flag=True),
    click.option("--scale", type=click.IntRange(-1, 1), default=0),
)


def _box(options: dict[str, Any]) -> Box | None:
    """Take the box's options out of the rest."""
    given = {field.name: value for field in fields(Box) if (value := options.pop(field.name)) is not None}
    if given.keys() & {"x", "y"} and given.keys() & {"radius", "angle"}:
        raise click.UsageError("give z either by --radius and --angle, or by --x and --y")
    return Box(**given) if given else None


@click.command()
@out_option("pcfu-report")
@click.option("--quick", is_flag=True, help=f"Use {reproduction.QUICK_POINTS:,} points, not a million.")
@sample_options(None)
@worker_options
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


@click.command("map")
@click.argument("name", default="adaptive")
@out_option("pcfu-maps")
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, default=KINDS, help="[default: all four]")
@click.option("--plane", type=click.Choice(PLANES), help="(|z|, a), the z plane or the a plane.  [default: by the box]")
@click.option("--beyond-predicate", is_flag=True, help="Run methods even where they say that they are not valid.")
@subject_options
@sample_options(20_000)
@worker_options
def map_(name: str, out: Path, kinds: list[str], plane: str | None, redraw: bool, **options: Any) -> None:
    """Map where a method or a strategy fails, how large its error is, what it chose and what it estimated.

    \b
    Examples:
      pcfu map poincare --beyond-predicate --angle 0:90
      pcfu map region-map --a -12.5 --kind error
      pcfu map adaptive --a-im -30:30 --plane a --kind method
    """
    box = _box(options) or PAPER_BOX
    if not redraw:
        with checkpoints_in(out, f"map-{name}") as checkpoints:
            measure(name, box, checkpoints=checkpoints, **options).save(out / f"{name}.npz")
    run = Run.load(out / f"{name}.npz")
    click.echo("\n".join([comparison.table([run]), "", "Worst points:", *run.worst(), ""]))
    for kind in kinds:
        save_figure(draw_map(run, kind, plane), out / f"{name}-{kind}")
        click.echo(f"Wrote {out / f'{name}-{kind}.png'}")


@click.command()
@click.argument("names", nargs=-1)
@out_option("pcfu-comparison")
@subject_options
@sample_options(20_000)
@worker_options
def compare(names: tuple[str, ...], out: Path, redraw: bool, **options: Any) -> None:
    """Compare methods or strategies on the same points; by default, the four built-in strategies.

    \b
    Examples:
      pcfu compare adaptive region-map
      pcfu compare my-method poincare --radius 20:30 --plugin my_method.py
    """
    box = _box(options) or PAPER_BOX
    names = tuple(dict.fromkeys(names)) or ("adaptive", "region-map", "min-error", "cross-validated")
    if not redraw:
        with checkpoints_in(out, "compare") as checkpoints:
            measured = comparison.compare(names, box, checkpoints=checkpoints, **options)
            for name, run in zip(names, measured, strict=True):
                run.save(out / f"{name}.npz")
    runs = [Run.load(out / f"{name}.npz") for name in names]
    save_figure(comparison.draw_comparison(runs), out / "comparison")
    click.echo(f"{comparison.table(runs)}\n\nWrote {out / 'comparison.png'}")


@click.command()
@click.argument("name")
@subject_options
@sample_options(None)
def check(name: str, **options: Any) -> None:
    """Check that a method or a strategy keeps the contract and never understates its error. Exit 1 if not.

    \b
    Examples:
      pcfu check my-method --plugin my_method.py
      pcfu check poincare --a -200:200 --radius 0:200 --angle 0:90
    """
    verdict = conformance.check(name, _box(options), **options)
    click.echo(verdict)
    if not verdict:
        raise SystemExit(1)


@click.command()
@click.option("--quick", is_flag=True, help="Leave out the tenfold array and the first compilation.")
@sample_options(1_000_000)
def bench(**options: Any) -> None:
    """Time pcfu beside SciPy, mpmath, Arb and numpy.exp. Times are for a point, on one core.

    \b
    Examples:
      pcfu bench
      pcfu bench --quick --points 1e5
    """
    for row in benchmark(**options):
        click.echo(str(row))
