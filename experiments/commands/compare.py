"""`pcfu compare`."""

from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand
from pcfu.files import replacing

from ..compare import compare as compare_subjects
from ..figures.curves import draw_comparison
from ..figures.style import save_figure
from ..measuring.measure import checkpoints_in
from ..tables import table, unlike_ways
from .options import (
    out_option,
    with_points,
)
from .studies import check_before_measuring, load_and_tabulate, study_options, subjects_by_stem

STRATEGIES = "adaptive", "region-map", "min-error", "cross-validated"


@click.command(cls=FormCommand)
@click.argument("names", nargs=-1, metavar="[SPEC]...")
@out_option("pcfu-comparison")
@study_options
def compare(
    names: tuple[str, ...],
    programs: tuple[str, ...],
    out: Path,
    vary: Any,
    redraw: bool,
    labels: tuple[str, ...],
    colours: dict[str, str],
    columns: list[str] | None,
    **options: Any,
) -> None:
    """Compare methods, strategies or programs on the same points; by default, four built-in strategies.

    \b
    Examples:
      pcfu compare adaptive region-map
      pcfu compare region-map --vary outer.terms=20,30,50 --columns max,work,microseconds
      pcfu compare my-method poincare --radius 20:30 --plugin my_method.py
      pcfu compare region-map --program ./a.out --label Paper --label Ours
    """
    subjects, options = (
        subjects_by_stem(names or STRATEGIES * (not programs), vary, programs),
        with_points(options),
    )
    if not redraw:
        check_before_measuring(subjects.values(), options["methods"], labels)
        with checkpoints_in(out, "compare") as checkpoints:
            measured = compare_subjects(list(subjects.values()), checkpoints=checkpoints, **options)
            for stem, run in zip(subjects, measured, strict=True):
                run.save(out / f"{stem}.npz")
    runs, renaming = load_and_tabulate(out, subjects, labels, columns)
    if redraw and (caution := unlike_ways({run.label: run.info.get("way") for run in runs})):
        click.echo(f"warning: {caution}", err=True)
    save_figure(draw_comparison(runs, labels=renaming, colours=colours), out / "comparison")
    for suffix, format in (("csv", "csv"), ("tex", "latex")):
        with replacing(out / f"comparison.{suffix}") as file:
            file.write(table(runs, format, columns=columns, labels=renaming).encode())
    click.echo(f"Wrote {out / 'comparison.png'}, and .pdf, .csv and .tex beside it")
