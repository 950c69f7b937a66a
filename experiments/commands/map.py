"""`pcfu map`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import click

from pcfu.cli.options import FormCommand
from pcfu.plugins.specs import parse

from ..figures.maps import DEFAULT_KINDS, KINDS, draw_map, is_one_colour
from ..figures.style import save_figure
from ..map import measure
from ..measuring.checkpoints import checkpoints_in
from ..measuring.programs import Program
from ..measuring.runs import Run
from .options import MeasureOptions, out_option, read_measure_arguments
from .studies import (
    check_before_measuring,
    collect_subjects,
    load_runs,
    make_stem,
    parse_run_labels,
    print_table,
    study_options,
)
from .style_options import plane_option
from .variants import Sweeps

DEFAULT_SPECS = ("adaptive",)
WORST_POINTS = 5  # are printed in all, but at least one for each run
KINDS_THAT_NEED_METHODS = "oracle", "regions"  # so a program is left out of them


@click.command("map", cls=FormCommand)
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
@out_option("pcfu-maps")
@click.option(
    "--kind",
    "kinds",
    metavar="NAME",
    multiple=True,
    help=(
        f"{', '.join(KINDS)}, or any column, such as work or condition.  "
        f"[default: the first {len(DEFAULT_KINDS)}]"
    ),
)
@plane_option
@study_options
def map_(
    specs: tuple[str, ...],
    out: Path,
    kinds: tuple[str, ...],
    plane: str | None,
    programs: tuple[str, ...],
    reference: str,
    vary: Sweeps,
    beyond_predicate: bool,
    methods: list[str] | None,
    rtol: float,
    redraw: bool,
    label_texts: tuple[str, ...],
    colours: dict[str, str],
    columns: list[str] | None,
    **options: Unpack[MeasureOptions],
) -> None:
    """Map where methods, strategies or programs fail, and why. Several are drawn as panels on
    shared scales.

    \b
    Examples:
      pcfu map poincare --beyond-predicate --angle 0:90 --kind cause --kind work
      pcfu map airy-uniform --vary terms=2,4,8,16 --beyond-predicate --kind failures
      pcfu map "region-map(order=15)" --a -12.5 --kind error
      pcfu map region-map --kind oracle --kind regions --rtol 1e-10
      pcfu map as-printed --program ./a.out --radius 0:8
    """
    if not specs and not programs:
        specs = DEFAULT_SPECS
    subjects = collect_subjects(specs, vary, programs)
    arguments = read_measure_arguments(options)

    if not redraw:
        check_before_measuring(subjects.values(), methods, label_texts)
        job = "map-" + " ".join([*specs, *programs])
        with checkpoints_in(out, job) as checkpoints:
            for stem, subject in subjects.items():
                run = measure(
                    subject,
                    methods=methods,
                    beyond_predicate=beyond_predicate,
                    rtol=rtol,
                    reference=reference,
                    oracle="oracle" in kinds and not isinstance(subject, Program),
                    checkpoints=checkpoints,
                    **arguments,
                )
                run.save(out / f"{stem}.npz")

    runs = load_runs(out, stems=subjects)
    labels = parse_run_labels(label_texts, runs)
    print_table(runs, columns, labels)
    _print_worst_points(runs)

    study_name = _name_study(specs, programs, vary)
    for kind in kinds or _choose_kinds(runs):
        figure = draw_map(_select_runs(runs, kind), kind, plane, labels=labels, colours=colours)
        path = out / f"{study_name}-{make_stem(kind)}"
        save_figure(figure, path)
        click.echo(f"Wrote {path}.png")


def _print_worst_points(runs: Sequence[Run]) -> None:
    """Print them as `pcfu eval` commands, and again as `pcfu explain` commands."""
    count = max(WORST_POINTS // len(runs), 1)
    click.echo("Worst points:")
    for run in runs:
        for line in run.worst(count, "eval"):
            click.echo(line)
    click.echo()

    click.echo("To see why:")
    for run in runs:
        for line in run.worst(count, "explain"):
            command, _, _ = line.rpartition("  #")  # the remark on its error is printed above
            click.echo(command)
    click.echo()


def _name_study(specs: Sequence[str], programs: Sequence[str], vary: Sweeps) -> str:
    """Return how the figures' file names begin, such as `poincare+maclaurin-terms`."""
    normalized_specs = [str(parse(spec)) for spec in specs]
    subjects = make_stem("+".join([*normalized_specs, *programs]))
    return "-".join([subjects, *vary])


def _choose_kinds(runs: Sequence[Run]) -> list[str]:
    """Return the default kinds of map, without those that would show nothing."""
    blank = set()
    if not any(_has_methods(run) for run in runs):  # programs give values, and nothing else
        blank.update(["estimate", "method"])
    if len(runs) > 1 and all(is_one_colour(run) for run in runs):
        blank.add("method")
    return [kind for kind in DEFAULT_KINDS if kind not in blank]


def _select_runs(runs: Sequence[Run], kind: str) -> Sequence[Run]:
    if kind in KINDS_THAT_NEED_METHODS:
        return [run for run in runs if _has_methods(run)]
    return runs


def _has_methods(run: Run) -> bool:
    return bool(run.info["subject"]["methods"])
