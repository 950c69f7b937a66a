"""The planes in which points are drawn, and the borders of a region map in them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pcfu.contracts import Array
from pcfu.functions import function_named

from ..measuring.borders import Borders, as_the_map_sees
from ..measuring.runs import Run
from ..measuring.sampling import Sample

PLANES = "radius", "z", "a", "angle"
CROWDED = 15  # the largest size over the median, beyond which an axis is logarithmic
COORDINATES = {
    "$|z|$": lambda run: abs(run.z),
    "$z$": lambda run: run.z.real,
    "Re $z$": lambda run: run.z.real,
    "Im $z$": lambda run: run.z.imag,
    "arg $z$ (degrees)": lambda run: np.angle(run.z, deg=True),
    "$a$": lambda run: run.a.real,
    "Re $a$": lambda run: run.a.real,
    "Im $a$": lambda run: run.a.imag,
}


class Axis(NamedTuple):
    coordinate: str
    low: float
    high: float
    threshold: float  # from which sizes are spaced by their logarithm; infinite for a linear axis

    @classmethod
    def of(cls, coordinate: str, runs: Sequence[Run | Sample]) -> "Axis":
        values = np.concatenate([COORDINATES[coordinate](run) for run in runs])
        sizes = abs(values[values != 0])
        if len(sizes) and sizes.max() > CROWDED * np.median(sizes):
            return cls(
                coordinate,
                values.min(),
                values.max(),
                10 ** np.floor(np.log10(np.quantile(sizes, 0.2))),
            )
        margin = 0.005 * np.ptp(values) or 0.5 * max(1, abs(values[0]))
        return cls(coordinate, values.min() - margin, values.max() + margin, np.inf)

    def values(self, run: Run) -> Array:
        return np.asarray(COORDINATES[self.coordinate](run))

    def edges(self, cells: int) -> Array:
        if np.isinf(self.threshold):
            return np.linspace(self.low, self.high, cells + 1)
        ends = np.arcsinh(np.array([self.low, self.high]) / self.threshold)
        return self.threshold * np.sinh(np.linspace(ends[0], ends[1], cells + 1))


class Plane(NamedTuple):
    name: str
    x: Axis
    y: Axis

    @classmethod
    def of(cls, runs: Sequence[Run | Sample], name: str | None = None) -> "Plane":
        """Return the plane of that name; by default, the one in which the points vary most."""
        a, z = np.concatenate([run.a for run in runs]), np.concatenate([run.z for run in runs])
        re_varies, im_varies = np.ptp(a.real) > 0, np.ptp(a.imag) > 0
        name = name or (
            "a" if re_varies and im_varies else "radius" if re_varies or im_varies else "z"
        )
        order = "Im $a$" if im_varies and not re_varies else "Re $a$" if a.imag.any() else "$a$"
        coordinates = {
            "radius": ("$|z|$" if z.imag.any() else "$z$", order),
            "z": ("Re $z$", "Im $z$"),
            "a": ("Re $a$", "Im $a$"),
            "angle": ("arg $z$ (degrees)", order),
        }
        if name not in coordinates:
            raise ValueError(f"unknown plane {name!r}; choose from {', '.join(PLANES)}")
        return cls(name, *(Axis.of(coordinate, runs) for coordinate in coordinates[name]))

    def points(self, run: Run) -> tuple[Array, Array]:
        return self.x.values(run), self.y.values(run)

    def frame(self, axes: Axes, function: str) -> None:
        letter = "$v$" if function_named(function).whittaker_order else "$a$"
        for axis, drawn, set_scale in (
            (self.x, axes.xaxis, axes.set_xscale),
            (self.y, axes.yaxis, axes.set_yscale),
        ):
            drawn.set_label_text(axis.coordinate.replace("$a$", letter))
            if np.isfinite(axis.threshold):
                set_scale("log") if axis.low > 0 else set_scale("symlog", linthresh=axis.threshold)
                drawn.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
        axes.set(xlim=(self.x.low, self.x.high), ylim=(self.y.low, self.y.high))
        shape = (self.x.high - self.x.low) / (self.y.high - self.y.low)
        if (
            self.name in ("z", "a")
            and 0.2 < shape < 5
            and np.isinf([self.x.threshold, self.y.threshold]).all()
        ):
            axes.set_aspect("equal")

    def draw_borders(
        self, axes: Axes, run: Run, borders: Borders, label: str, colour: str = "black"
    ) -> None:
        """Draw those borders that are curves of this plane."""
        x, y = np.meshgrid(self.x.edges(400), self.y.edges(400))
        a, z, function = run.a, run.z, run.form["function"]
        has_one_size = np.ptp(abs(z)) <= 1e-12 * abs(z[0])
        if self.name == "z":  # the circles of the smallest and of the largest order
            sizes = abs(as_the_map_sees(a, z, function)[0])
            grids = [(np.full(x.shape, a[i]), x + 1j * y) for i in {sizes.argmin(), sizes.argmax()}]
        elif self.name == "a":
            grids = [(x + 1j * y, np.full(x.shape, abs(z[0]) * has_one_size))]
        elif np.ptp(a.real) > 0 and np.ptp(a.imag) > 0:
            return
        else:
            orders = a.real[0] + 1j * y if self.y.coordinate == "Im $a$" else y + 1j * a.imag[0]
            grids = [
                (orders, x if self.name == "radius" else np.full(x.shape, abs(z[0]) * has_one_size))
            ]
        has_curves = False
        for orders, arguments in grids:
            order, size = map(abs, as_the_map_sees(orders, arguments, function))
            beyond = size - borders.radius - borders.slope * order
            for level in (beyond, np.ma.masked_where(beyond > 0, order - borders.order)):
                if np.isfinite(level).all() and level.min() < 0 < level.max():
                    axes.contour(
                        x,
                        y,
                        level,
                        [0],
                        zorder=5,
                        colors=colour,
                        linewidths=0.8,
                        linestyles="dashed",
                    )
                    has_curves = True
        if has_curves:
            axes.plot([], [], label=label, color=colour, linewidth=0.8, linestyle="dashed")
