"""What `pcfu map` and `pcfu compare` share: their options, their subjects and their table."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from pcfu.cli.options import beyond_option, rtol_option, together

from ..compare import distinctly_labelled
from ..map import POINTS
from ..measuring.external import resolve_subject
from ..measuring.programs import Program
from ..measuring.runs import Run
from ..measuring.subjects import PluginSubject
from ..tables import strays_report, table
from .options import (
    input_option,
    redraw_option,
    sample_options,
    stem_of,
    subject_options,
    variants,
    vary_option,
    worker_options,
)
from .style_options import columns_option, labels_from, style_options

study_options = together(
    click.option(
        "--program",
        "programs",
        metavar="COMMAND",
        multiple=True,
        help="A further subject, in any language.",
    ),
    vary_option,
    beyond_option,
    subject_options,
    rtol_option(),
    input_option,
    sample_options(POINTS),
    worker_options,
    redraw_option,
    style_options,
    columns_option,
)


def subjects_by_stem(names: Sequence[str], vary: Any, programs: Sequence[str]) -> dict[str, Any]:
    """Return specs and programs, by the stems of their files."""
    if vary and not names:
        raise click.UsageError("--vary needs a method or a strategy")
    specs = {stem_of(spec): spec for spec in variants(names, vary)}
    return specs | {
        f"program-{stem_of(command, is_unique=True)}": Program(command) for command in programs
    }


def check_before_measuring(subjects: Iterable[Any], methods: Any, labels: Sequence[str]) -> None:
    """Report a bad spec, or a label too many, before any long work."""
    resolved = distinctly_labelled([resolve_subject(what, methods=methods) for what in subjects])
    plugins = [subject.adapter() for subject in resolved if isinstance(subject, PluginSubject)]
    names = {
        method.label for plugin in plugins for method in (*plugin.methods, *plugin.all_methods())
    }
    labels_from(labels, [subject.label for subject in resolved], names)


def load_and_tabulate(
    out: Path, stems: Any, labels: Sequence[str], columns: Any
) -> tuple[list[Run], dict[str, str]]:
    """Load the saved runs, and print their table. Return the user's labels too."""
    runs = [Run.load(out / f"{stem}.npz") for stem in stems]
    methods = {
        name
        for run in runs
        for name in (*run.info["method_names"], *run.info["subject"]["methods"])
    }
    renaming = labels_from(labels, [run.label for run in runs], methods)
    strays = [line for run in runs for line in strays_report(run)]
    click.echo(
        "\n".join(
            [table(runs, columns=columns, labels=renaming), "", *strays, *[""] * bool(strays)]
        )
    )
    return runs, renaming
