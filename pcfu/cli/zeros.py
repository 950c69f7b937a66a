"""`pcfu zeros`."""

from pathlib import Path

import click
import numpy as np

from ..contracts import Array
from ..files import replacing
from ..functions import evaluate
from ..roots import zeros
from .numbers import format_number, parse_number

PIXELS = 700  # along a side of the phase portrait


# Unknown options pass as arguments, so that -3.5 needs no quoting.
@click.command("zeros", context_settings={"ignore_unknown_options": True})
@click.argument("a")
@click.option("--radius", type=float, required=True, help="The largest |z|.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw them in this PNG, PDF or SVG file.",
)
def zeros_command(a: str, radius: float, plot: Path | None) -> None:
    """Print every zero of U(A, z) with |z| up to a radius, one to a line, in the order of their moduli.

    \b
    Examples:
      pcfu zeros -3.2 --radius 6
      pcfu zeros -7.3 --radius 10 --plot zeros.png
    """
    if isinstance(order := parse_number(a), complex):
        raise click.BadParameter("the order must be real", param_hint="A")
    found = zeros(order, radius)
    if plot:
        draw_over_phase(
            order, radius if 0 < radius < np.inf else abs(found).max(initial=0) + 1, found, plot
        )
    for zero in found.tolist():
        click.echo(format_number(zero))


def draw_over_phase(a: float, radius: float, found: Array, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle

    edge = 1.05 * radius
    side = np.linspace(-edge, edge, PIXELS)
    phase = np.angle(evaluate(a, side + 1j * side[:, None], rtol=1e-3).mantissa)
    figure = Figure(figsize=(4.6, 3.9), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(
        phase,
        "twilight",
        vmin=-np.pi,
        vmax=np.pi,
        origin="lower",
        extent=(-edge, edge, -edge, edge),
        interpolation_stage="rgba",
    )
    axes.add_patch(Circle((0, 0), radius, fill=False, color="black", linewidth=0.8, linestyle="--"))
    size = np.clip(1500 / max(len(found), 1), 1, 16)
    axes.scatter(found.real, found.imag, size, "#F0E442", edgecolors="black", linewidths=size / 32)
    axes.set(xlabel="Re $z$", ylabel="Im $z$", title=f"{len(found):,} zeros of $U({a:.16g}, z)$")
    figure.colorbar(image, label="phase").set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:] or "png", dpi=220)
