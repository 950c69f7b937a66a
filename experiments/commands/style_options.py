"""The options that say how figures and tables look."""

from collections.abc import Collection, Sequence
from itertools import accumulate

import click
from matplotlib.colors import is_color_like

from pcfu.cli.options import together

from ..figures.planes import PLANES
from ..tables import checked_columns


def _split(text: str) -> tuple[str, str]:
    """Part NAME=TEXT at the first = outside brackets, since a name may be a spec."""
    depths = accumulate((c in "([") - (c in ")]") for c in text)
    at = next(
        (
            i
            for i, (c, depth) in enumerate(zip(text, depths, strict=True))
            if c == "=" and not depth
        ),
        None,
    )
    return ("", text) if at is None else (text[:at].strip(), text[at + 1 :])


def _colours(
    context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    for name, colour in map(_split, texts):
        if not (name and is_color_like(colour)):
            raise click.BadParameter(
                f"{name}={colour} must look like poincare=navy, or like poincare=#1F5FA8"
            )
    return dict(map(_split, texts))


def _columns(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> list[str] | None:
    return checked_columns(text.split(",")) if text else None


plane_option = click.option(
    "--plane",
    type=click.Choice(PLANES),
    help="(|z|, a), the z plane, the a plane or (arg z, a).  [default: by the box]",
)
style_options = together(
    click.option(
        "--label",
        "labels",
        metavar="[NAME=]TEXT",
        multiple=True,
        help="Rename a method, or the next subject.",
    ),
    click.option(
        "--colour",
        "--color",
        "colours",
        metavar="NAME=COLOUR",
        multiple=True,
        callback=_colours,
        help="May be repeated.",
    ),
)
columns_option = click.option(
    "--columns",
    metavar="NAME,NAME,…",
    callback=_columns,
    help="Of the tables, as the CSV names them.",
)


def labels_from(
    texts: Sequence[str], subjects: Sequence[str], methods: Collection[str]
) -> dict[str, str]:
    """Read NAME=TEXT for a subject or a method. Any other text is for the next subject that has no label yet."""
    labels, bare = {}, []
    for text in texts:
        name, rest = _split(text)
        if name and (name in subjects or name in methods):
            labels[name] = rest
        else:
            bare.append(text)
    unnamed = [subject for subject in subjects if subject not in labels]
    if len(bare) > len(unnamed):
        extra = bare[len(unnamed)]
        raise click.UsageError(
            f"--label {extra!r} names no method, and every subject has its label already"
        )
    return labels | dict(zip(unnamed, bare, strict=False))
