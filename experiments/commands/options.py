"""The options of the harness's commands, and what they stand for."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
import numpy as np

from pcfu.cli.options import Decorator, form_options, rtol_option, timeout_option, together
from pcfu.cli.points import read_points
from pcfu.functions import function_named
from pcfu.plugins.registry import get_registry, label
from pcfu.plugins.specs import Spec, parse, parse_values

from ..map import POINTS
from ..measuring.sampling import MOST_POINTS, SPACINGS, Box, refuse_absurd
from ..measuring.settings import MOST_VARIANTS, combinations, settings_of, variant_of
from ..reproduce.claims import GOAL
from .style_options import plane_option

LONGEST_STEM = 100  # characters of a file's name


def _range(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    return float(low), float(high if colon else low)


def _count(text: str) -> int:
    if not (1 <= float(text) <= MOST_POINTS and float(text).is_integer()):
        raise click.BadParameter(
            f"the number of points must be whole, and from 1 to the limit of {MOST_POINTS:,}"
        )
    return int(float(text))


def _sweeps(
    context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[Any]]:
    sweeps = {}
    for text in texts:
        name, _, values = text.partition("=")
        name = name.strip().replace("-", "_")
        if (
            not (all(part.isidentifier() for part in name.split(".")) and values.strip())
            or name in sweeps
        ):
            raise click.BadParameter(
                f"{text!r} must look like terms=4,8,12 or outer.terms=20,30, with each name once"
            )
        sweeps[name] = parse_values(values)
    return sweeps


def sample_options(points: int | None) -> Decorator:
    return together(
        click.option(
            "--points",
            type=_count,
            metavar="N",
            default=points,
            show_default=True,
            help="Such as 1e5.",
        ),
        click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True),
    )


def out_option(default: str) -> Decorator:
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option(
        "--out", type=folder, default=default, show_default=True, help="The folder to write to."
    )


worker_options = together(
    click.option("--workers", type=int, help="Processes.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Send the chunks to this Dask cluster."),
    timeout_option,
)
redraw_option = click.option(
    "--redraw", is_flag=True, help="Measure nothing: draw the runs that are saved in --out."
)
input_option = click.option(
    "--input", "source", type=click.File("rb"), help="A table of points, in place of a box."
)
vary_option = click.option(
    "--vary",
    metavar="NAME=V1,V2,…",
    multiple=True,
    callback=_sweeps,
    help="Sweep a parameter. Repeat it for a grid.",
)
subject_options = together(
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
    click.option(
        "--spacing",
        type=click.Choice(SPACINGS),
        help="Draw sizes evenly, or evenly in their logarithm.",
    ),
    form_options,
)


def box_from(options: dict[str, Any]) -> Box | None:
    """Take the box's options out of the rest."""
    given = {
        field.name: value for field in fields(Box) if (value := options.pop(field.name)) is not None
    }
    if given.keys() & {"x", "y"} and given.keys() & {"radius", "angle"}:
        raise click.UsageError("give z either by --radius and --angle, or by --x and --y")
    if given and options.get("source"):
        raise click.UsageError("give either a box or --input")
    if not (given.keys() & {"x", "y", "radius", "angle"} or options.get("source")):
        given = {**function_named(options["function"]).box, **given}
    return Box(**given) if given else None


def with_points(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options as `measure` takes them."""
    box, source, at = box_from(options), options.pop("source"), None
    if source:
        batches = []
        for batch in read_points(source, options["function"]):
            batches.append(batch)
            refuse_absurd(sum(len(a) for a, _ in batches))
        if not batches:
            raise ValueError("no points found")
        at = tuple(map(np.concatenate, zip(*batches, strict=True)))
    return options | {"box": box, "at": at}


def variants(texts: Sequence[str], sweeps: dict[str, list[Any]]) -> list[str]:
    """Return a spec for each combination of values. Among several subjects, one that lacks a parameter ignores it."""
    known, found = get_registry(), []
    plugins = {
        str(spec): known.find(known.kind_of(spec), spec) for spec in map(parse, texts) if sweeps
    }
    takers = {
        path: [x for x in plugins if path in settings_of(plugins[x])] or list(plugins)
        for path in sweeps
    }
    for spec in map(parse, texts):
        for settings in combinations(
            {path: values for path, values in sweeps.items() if str(spec) in takers[path]}
        ):
            is_flat = not any("." in path for path in settings)
            flat = Spec(spec.name, spec.parameters | settings)
            found.append(str(flat) if is_flat else label(variant_of(plugins[str(spec)], settings)))
    if len(found) > MOST_VARIANTS:
        raise click.UsageError(f"a sweep may have at most {MOST_VARIANTS} variants")
    return list(dict.fromkeys(found))


def stem_of(spec: str, is_unique: bool = False) -> str:
    """Return a file name for a spec, which for a bare name is that name."""
    stem = re.sub(r"[^\w.=+-]+", "_", spec).lstrip("._").rstrip("_")
    if len(stem) <= LONGEST_STEM and spec.count("(") + spec.count("[") <= 1 and not is_unique:
        return stem
    return f"{stem[:LONGEST_STEM]}_{hashlib.sha256(spec.encode(errors='replace')).hexdigest()[:6]}"


search_options = together(
    vary_option,
    plane_option,
    subject_options,
    rtol_option(GOAL),
    input_option,
    sample_options(POINTS),
    worker_options,
)
