"""`pcfu map` and `pcfu compare`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import FormCommand, beyond_option, rtol_option, together
from pcfu.files import replacing
from pcfu.plugins.specs import parse

from ..compare import compare as compare_subjects
from ..compare import distinctly_labelled
from ..figures.curves import draw_comparison
from ..figures.maps import KINDS, USUAL_KINDS, draw_map, is_one_colour
from ..figures.style import save_figure
from ..map import POINTS, measure
from ..measuring.external import subject_of
from ..measuring.measure import checkpoints_in
from ..measuring.programs import Program
from ..measuring.runs import Run
from ..measuring.subjects import Plugin
from ..tables import strays_report, table, unlike_ways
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
from .style_options import columns_option, labels_from, look_options, plane_option

STRATEGIES = "adaptive", "region-map", "min-error", "cross-validated"
study_options = together(
    click.option("--program", "programs", metavar="COMMAND", multiple=True, help="A further subject, in any language."),
    vary_option,
    beyond_option,
    subject_options,
    rtol_option(),
    input_option,
    sample_options(POINTS),
    worker_options,
    redraw_option,
    look_options,
    columns_option,
)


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
    subjects, options = _subjects(names, vary, programs), with_points(options)
    if not redraw:
        _check_before_measuring(subjects.values(), options["methods"], labels)
        with checkpoints_in(out, f"map-{' '.join([*names, *programs])}") as checkpoints:
            for stem, what in subjects.items():
                oracle = "oracle" in kinds and not isinstance(what, Program)
                measure(what, checkpoints=checkpoints, oracle=oracle, **options).save(out / f"{stem}.npz")
    runs, renaming = _shown(out, subjects, labels, columns)
    for heading, command in (("Worst points:", "eval"), ("To see why:", "explain")):
        worst = [line for run in runs for line in run.worst(5 // len(runs) or 1, command)]
        click.echo("\n".join([heading, *(x if command == "eval" else x.rpartition("  #")[0] for x in worst), ""]))
    title = stem_of("+".join([*(str(parse(name)) for name in names), *programs]))
    for kind in kinds or _telling_kinds(runs):
        drawn = [run for run in runs if kind not in ("oracle", "regions") or run.info["subject"]["methods"]]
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
    subjects, options = _subjects(names or STRATEGIES * (not programs), vary, programs), with_points(options)
    if not redraw:
        _check_before_measuring(subjects.values(), options["methods"], labels)
        with checkpoints_in(out, "compare") as checkpoints:
            measured = compare_subjects(list(subjects.values()), checkpoints=checkpoints, **options)
            for stem, run in zip(subjects, measured, strict=True):
                run.save(out / f"{stem}.npz")
    runs, renaming = _shown(out, subjects, labels, columns)
    if redraw and (caution := unlike_ways({run.label: run.info.get("way") for run in runs})):
        click.echo(f"warning: {caution}", err=True)
    save_figure(draw_comparison(runs, labels=renaming, colours=colours), out / "comparison")
    for suffix, format in (("csv", "csv"), ("tex", "latex")):
        with replacing(out / f"comparison.{suffix}") as file:
            file.write(table(runs, format, columns=columns, labels=renaming).encode())
    click.echo(f"Wrote {out / 'comparison.png'}, and .pdf, .csv and .tex beside it")


def _subjects(names: Sequence[str], vary: Any, programs: Sequence[str]) -> dict[str, Any]:
    """Return specs and programs, by the stems of their files."""
    if vary and not names:
        raise click.UsageError("--vary needs a method or a strategy")
    specs = {stem_of(spec): spec for spec in variants(names, vary)}
    return specs | {f"program-{stem_of(command, is_unique=True)}": Program(command) for command in programs}


def _check_before_measuring(subjects: Iterable[Any], methods: Any, labels: Sequence[str]) -> None:
    """Report a bad spec, or a label too many, before any long work."""
    resolved = distinctly_labelled([subject_of(what, methods=methods) for what in subjects])
    plugins = [subject.guarded() for subject in resolved if isinstance(subject, Plugin)]
    names = {method.label for plugin in plugins for method in (*plugin.methods, *plugin.every_method())}
    labels_from(labels, [subject.label for subject in resolved], names)


def _shown(out: Path, stems: Any, labels: Sequence[str], columns: Any) -> tuple[list[Run], dict[str, str]]:
    """Load the saved runs, and print their table. Return the user's labels too."""
    runs = [Run.load(out / f"{stem}.npz") for stem in stems]
    methods = {name for run in runs for name in (*run.info["method_names"], *run.info["subject"]["methods"])}
    renaming = labels_from(labels, [run.label for run in runs], methods)
    strays = [line for run in runs for line in strays_report(run)]
    click.echo("\n".join([table(runs, columns=columns, labels=renaming), "", *strays, *[""] * bool(strays)]))
    return runs, renaming
