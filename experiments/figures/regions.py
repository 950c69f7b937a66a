"""A strategy's regions, filled and with their borders. Where its choice depends on a third coordinate, in slices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.special import cosdg, sindg

from pcfu.contracts import Array
from pcfu.internal import refresh_kernels
from pcfu.isolation import run_isolated

from ..labels import Labels, renamed, shortened, titles_of, with_given
from ..measuring.runs import Run
from ..measuring.sampling import Box, Sample
from ..measuring.subjects import PluginSubject, silence_warnings
from .planes import Plane
from .style import FONT, Look, finished, looks_of, new_panels, wrapped

COARSE, REFINEMENTS = 64, 3  # cells along a side, and how often those at a border are halved
SLICES, SPREAD = 3, 20_000  # and the points that show a box's ranges
ALIKE = 0.002  # the share of a panel in which two slices may differ, and yet be drawn as one
DECLINED = "declined"


class Slice(NamedTuple):
    """A value of the coordinate that a plane leaves out."""

    coordinate: str
    value: float

    def __str__(self) -> str:
        return f"{self.coordinate} = {self.value:.3g}" + "°" * (self.coordinate == "arg z")


class Panel(NamedTuple):
    where: str  # which slice it is
    methods: Array


def draw_regions(
    what: Any,
    box: Box | None = None,
    plane: str | None = None,
    *,
    ax: Any = None,
    labels: Labels = None,
    colours: Mapping[str, str] | None = None,
    timeout: float | None = None,
    **options: Any,
) -> Figure:
    """Draw which method a strategy takes where, or each of a list of strategies. `options` are those of `measure`.

    With `ax`, each strategy has an equal share of your axes, and so many slices.
    """
    refresh_kernels()
    subjects = [
        PluginSubject.of(each, **options)
        for each in (what if isinstance(what, list | tuple) else [what])
    ]
    sample = Sample.of(box, SPREAD, 0, function=subjects[0].form["function"])
    return regions_on(
        sample, subjects, plane, ax=ax, labels=labels, colours=colours, timeout=timeout
    )


def draw_regions_of(runs: Sequence[Run], plane: str | None, labels: Labels, **style: Any) -> Figure:
    sample = Sample(
        np.concatenate([run.a for run in runs]), np.concatenate([run.z for run in runs]), {}
    )
    subjects = [
        replace(_subject_of(run), label=title)
        for run, title in zip(runs, titles_of(runs, labels), strict=True)
    ]
    return regions_on(
        sample, subjects, plane, labels=labels if isinstance(labels, Mapping) else None, **style
    )


def _subject_of(run: Run) -> PluginSubject:
    about = run.info["subject"]
    options = {
        "methods": about["methods"],
        "beyond_predicate": about["beyond_predicate"],
        "rtol": run.rtol,
    }
    try:
        return PluginSubject.of(about["strategy"], **options, **run.form)
    except ValueError as error:
        raise ValueError(
            f"no spec stands for {run.label}, so give draw_regions the strategy itself: {error}"
        ) from None


def regions_on(
    sample: Sample,
    subjects: Sequence[PluginSubject],
    name: str | None,
    *,
    ax: Any = None,
    labels: Labels = None,
    colours: Mapping[str, str] | None = None,
    timeout: float | None = None,
) -> Figure:
    """Draw over the ranges that the sample fills."""
    titles = with_given(
        [each.label for each in subjects], shortened([each.label for each in subjects]), labels
    )
    if ax is not None and (not np.size(ax) or np.size(ax) % len(subjects)):
        raise ValueError(f"there must be as many axes for each of the {len(subjects)} strategies")
    plane, count = Plane.of([sample], name), None if ax is None else np.size(ax) // len(subjects)
    rows = [
        run_isolated(_panels_of, subject, plane, sample, count, timeout=timeout)
        for subject in subjects
    ]
    found = [(title, panel) for title, row in zip(titles, rows, strict=True) for panel in row]
    telling = [
        (title, panel)
        for title, panel in found
        if ax is not None or len(set(panel.methods.flat)) > 1
    ] or found[:1]
    looks = looks_of(
        sorted({name for _, panel in found for name in set(panel.methods.flat)} - {DECLINED})
    )
    looks = {
        name: look._replace(colour=(colours or {}).get(name, look.colour))
        for name, look in looks.items()
    }
    is_grid = len(telling) == len(found) and len({*map(len, rows)}) == 1 and len(rows[0]) > 1
    panels = (
        new_panels(len(telling), columns=len(rows[0]) if is_grid else None)
        if ax is None
        else list(np.ravel(ax))
    )
    for axes, (title, panel) in zip(panels, telling, strict=True):
        _fill(axes, plane, panel.methods, looks | {DECLINED: Look("white")}, labels)
        plane.frame(axes, subjects[0].form["function"])
        axes.set_title(
            "\n".join([wrapped(title, 36), *[panel.where] * bool(panel.where)]), fontsize=FONT
        )
    left_out = [
        f"{title}{' at ' * bool(panel.where)}{panel.where} is all {renamed(panel.methods.flat[0], labels)}"
        for title, panel in found
        if not any(panel is drawn for _, drawn in telling)
    ]
    return finished(panels, ["; ".join(left_out)] * bool(left_out), is_ours=ax is None)


def _fill(
    axes: Axes, plane: Plane, methods: Array, looks: Mapping[str, Look], labels: Labels
) -> None:
    x, y = plane.x.edges(len(methods) - 1), plane.y.edges(len(methods) - 1)
    for name, (colour, _, hatch) in looks.items():
        if not (inside := methods == name).any():
            continue
        padded = np.pad(
            inside.astype(float), 1, mode="edge"
        )  # a little blur takes the steps out of a border
        level = sum(padded[i : i + len(y), j : j + len(x)] for i in range(3) for j in range(3)) / 9
        axes.contourf(x, y, level, [0.45, 2], colors=[colour], hatches=[hatch])
        if not inside.all():
            axes.contour(x, y, level, [0.5], colors="black", linewidths=0.6)
        text = wrapped(renamed(name, labels), 40)
        axes.add_artist(
            Rectangle(
                (0, 0), 0, 0, facecolor=colour, edgecolor="black", lw=0.6, hatch=hatch, label=text
            )
        )


def _panels_of(
    subject: PluginSubject, plane: Plane, sample: Sample, count: int | None
) -> list[Panel]:
    slices = _slices(subject, plane, sample, count or SLICES)
    if count:
        return [
            Panel(str(each), _methods(subject, plane, sample, each, REFINEMENTS)) for each in slices
        ]
    rough = [_methods(subject, plane, sample, each, 0) for each in slices]
    if all(np.mean(each != rough[0]) <= ALIKE for each in rough):
        where = f"at every {slices[0].coordinate}" * (slices[0] != slices[-1])
        return [
            Panel(where, _methods(subject, plane, sample, slices[len(slices) // 2], REFINEMENTS))
        ]
    return [
        Panel(str(each), _methods(subject, plane, sample, each, REFINEMENTS)) for each in slices
    ]


def _slices(subject: PluginSubject, plane: Plane, sample: Sample, count: int) -> list[Slice]:
    a, z = sample.a, sample.z
    angles = np.angle(z, deg=True) if a.imag.any() else abs(np.angle(z, deg=True))
    if (
        not subject.adapter().declared.whole_plane and (abs(angles) <= 90).any()
    ):  # it only ever chooses there
        angles = np.minimum(abs(angles), 90)
    choices = {
        "radius": ("arg z", angles)
        if z.imag.any()
        else ("Im a", a.imag * (plane.y.coordinate != "Im $a$")),
        "z": ("Im a", a.imag) if np.ptp(a.imag) > np.ptp(a.real) else ("a", a.real),
        "a": ("|z|", abs(z)),
        "angle": ("|z|", abs(z)),
    }
    coordinate, values = choices[plane.name]
    shares = (
        np.linspace(0, 1, count)
        if coordinate == "arg z" and count > 1
        else (np.arange(count) + 0.5) / count
    )
    spread = values.min() + np.ptp(values) * shares
    rounded = np.round(spread) if coordinate == "arg z" else [float(f"{x:.2g}") for x in spread]
    return [Slice(coordinate, value if np.ptp(values) else values[0]) for value in rounded]


def _points(plane: Plane, sample: Sample, where: Slice, x: Array, y: Array) -> tuple[Array, Array]:
    """A coordinate that is neither drawn nor sliced has its median."""
    given = {
        "Re a": np.median(sample.a.real),
        "Im a": np.median(sample.a.imag),
        "|z|": np.median(abs(sample.z)),
    }
    given |= {"arg z": np.median(abs(np.angle(sample.z, deg=True)))}
    for name, values in ((plane.x.coordinate, x), (plane.y.coordinate, y), where):
        plain = name.replace("$", "").removesuffix(" (degrees)")
        given[{"a": "Re a", "z": "Re z"}.get(plain, plain)] = values
    a = np.broadcast_to(given["Re a"] + 1j * given["Im a"], x.shape)
    polar = np.maximum(given["|z|"], 0) * (cosdg(given["arg z"]) + 1j * sindg(given["arg z"])) + 0.0
    z = (
        given["Re z"] + 1j * given.get("Im z", 0.0)
        if "Re z" in given
        else np.broadcast_to(polar, x.shape)
    )
    return a, z


def _methods(
    subject: PluginSubject, plane: Plane, sample: Sample, where: Slice, refinements: int
) -> Array:
    """Return the method at each node of a grid. Only the nodes near a border are computed, after the first."""
    names, codes = dict[str, int](), np.zeros((COARSE + 1, COARSE + 1), int)
    for level in range(refinements + 1):
        todo = np.ones(codes.shape, bool)
        if level:
            codes = codes.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1]
            todo = maximum_filter(codes, 5) != minimum_filter(codes, 5)
        x, y = np.meshgrid(plane.x.edges(len(codes) - 1), plane.y.edges(len(codes) - 1))
        with silence_warnings():
            found = subject.evaluate(*_points(plane, sample, where, x[todo], y[todo])).method
        codes[todo] = [names.setdefault(name or DECLINED, len(names)) for name in found]
    return np.array(list(names), object)[codes]
