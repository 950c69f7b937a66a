"""`pcfu map`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand
from pcfu.plugins.specs import parse

from ..figures.maps import KINDS, USUAL_KINDS, draw_map, is_one_colour
from ..figures.style import save_figure
from ..map import measure
from ..measuring.measure import checkpoints_in
from ..measuring.programs import Program
from ..measuring.runs import Run
from .options import (
    out_option,
    stem_of,
    with_points,
)
from .studies import check_before_measuring, load_and_tabulate, study_options, subjects_by_stem
from .style_options import plane_option


@click.command("map", cls=FormCommand)
@click.argument("names", nargs=-1, metavar="[SPEC]...")
@out_option("pcfu-maps")
@click.option(
    "--kind",
    "kinds",
    metavar="NAME",
    multiple=True,
    help=f"{', '.join(KINDS)}, or any column, such as work or condition.  [default: the first {len(USUAL_KINDS)}]",
)
@plane_option
@study_options
def map_(
    names: tuple[str, ...],
    programs: tuple[str, ...],
    out: Path,
    kinds: tuple[str, ...],
    plane: str | None,
    vary: Any,
    redraw: bool,
    labels: tuple[str, ...],
    colours: dict[str, str],
    columns: list[str] | None,
    **options: Any,
) -> None:
    """Map where methods, strategies or programs fail, and why. Several are drawn as panels on shared scales.

    \b
    Examples:
      pcfu map poincare --beyond-predicate --angle 0:90 --kind cause --kind work
      pcfu map airy-uniform --vary terms=2,4,8,16 --beyond-predicate --kind failures
      pcfu map "region-map(order=15)" --a -12.5 --kind error
      pcfu map region-map --kind oracle --kind regions --rtol 1e-10
      pcfu map as-printed --program ./a.out --radius 0:8
    """
    names = names or ("adaptive",) * (not programs)
    subjects, options = subjects_by_stem(names, vary, programs), with_points(options)
    if not redraw:
        check_before_measuring(subjects.values(), options["methods"], labels)
        with checkpoints_in(out, f"map-{' '.join([*names, *programs])}") as checkpoints:
            for stem, what in subjects.items():
                oracle = "oracle" in kinds and not isinstance(what, Program)
                measure(what, checkpoints=checkpoints, oracle=oracle, **options).save(
                    out / f"{stem}.npz"
                )
    runs, renaming = load_and_tabulate(out, subjects, labels, columns)
    for heading, command in (("Worst points:", "eval"), ("To see why:", "explain")):
        worst = [line for run in runs for line in run.worst(5 // len(runs) or 1, command)]
        click.echo(
            "\n".join(
                [heading, *(x if command == "eval" else x.rpartition("  #")[0] for x in worst), ""]
            )
        )
    title = stem_of("+".join([*(str(parse(name)) for name in names), *programs]))
    for kind in kinds or _telling_kinds(runs):
        drawn = [
            run
            for run in runs
            if kind not in ("oracle", "regions") or run.info["subject"]["methods"]
        ]
        stem = "-".join([title, *vary, stem_of(kind)])
        save_figure(draw_map(drawn, kind, plane, labels=renaming, colours=colours), out / stem)
        click.echo(f"Wrote {out / stem}.png")


def _telling_kinds(runs: Sequence[Run]) -> list[str]:
    """Leave out a row of panels that are each one colour, and those of estimates where there are none."""
    is_foreign = not any(run.info["subject"]["methods"] for run in runs)
    is_blank = {
        "estimate": is_foreign,
        "method": is_foreign or (len(runs) > 1 and all(is_one_colour(x, "method") for x in runs)),
    }
    return [kind for kind in USUAL_KINDS if not is_blank.get(kind)]
