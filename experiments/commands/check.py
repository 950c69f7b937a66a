"""`pcfu reproduce`, `pcfu check` and `pcfu bench`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand, rtol_option, timeout_option

from ..bench import benchmark
from ..check import check as check_plugin
from ..reproduce import reproduction
from .options import box_from, out_option, redraw_option, sample_options, subject_options, worker_options


@click.command()
@out_option("pcfu-report")
@click.option("--quick", is_flag=True, help=f"Use {reproduction.QUICK_POINTS:,} points, not a million.")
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
