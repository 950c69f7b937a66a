from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from pcfu.experiments import Box, compare, draw_comparison, draw_map, draw_regions, measure
from pcfu.experiments.figures.style import PALETTE
from stand_ins import legend_of

FIRST_QUADRANT = Box(angle=(0, 90))


def test_regions_are_drawn_filled_and_in_slices_where_a_third_coordinate_counts():
    flat = draw_regions(
        "split(by=abs-z, at=9, below=saddle-trapezoid, above=poincare, strict=True)", FIRST_QUADRANT
    )
    assert (len(flat.axes), legend_of(flat)) == (1, ["poincare", "saddle-trapezoid"])
    sliced = draw_regions(
        "region-map", FIRST_QUADRANT, labels={"poincare": "Poincaré"}, colours={"poincare": "red"}
    )
    assert ["arg z" in axes.get_title() for axes in sliced.axes] == [True] * 3
    patches = dict(zip(legend_of(sliced), sliced.legends[0].legend_handles, strict=True))
    assert to_hex(patches["Poincaré"].get_facecolor()) == "#ff0000"


def test_colours_differ_in_grey_and_from_the_paper():
    linear = [
        np.where(x < 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4)
        for x in map(np.array, map(to_rgb, PALETTE))
    ]
    lightness = [116 * np.cbrt(x @ [0.2126, 0.7152, 0.0722]) - 16 for x in linear]
    assert max(lightness) < 85
    assert min(abs(x - y) for x, y in combinations(lightness[:6], 2)) > 10


def test_a_method_keeps_its_marker_and_size_and_a_sweep_shows_each_value():
    pair = [measure(f"region-map(order={order})", points=600) for order in (20, 29)]
    figure = draw_map([*pair, measure("poincare", points=600)], "method")
    assert [axes.get_title().splitlines()[0] for axes in figure.axes] == [
        f"region-map(order={x})" for x in (20, 29)
    ]
    styles = [
        {
            dots.get_label(): (
                list(dots.get_sizes()),
                dots.get_paths()[0].vertices.tolist(),
                to_hex(dots.get_facecolor()),
            )
            for dots in axes.collections
            if dots.get_label() in ("airy-uniform", "poincare")
        }
        for axes in figure.axes
    ]
    assert styles[0] == styles[1] != {}


def test_a_map_draws_the_borders_of_its_own_strategy_only():
    axes = draw_map(measure("region-map(radius=8, slope=0, order=10)", points=200)).axes[0]
    curves = [
        artist.get_paths()[0].vertices for artist in axes.collections if hasattr(artist, "levels")
    ]
    np.testing.assert_allclose(curves[0][:, 0], 8)
    np.testing.assert_allclose(abs(curves[1][:, 1]), 10)
    assert not any(
        "borders" in entry for entry in legend_of(draw_map(measure("poincare", points=50)))
    )


def test_the_error_scale_marks_rtol():
    bar = draw_map(measure(points=50, rtol=3e-12), "error").axes[-1]
    assert "3e-12 rtol" in [label.get_text() for label in bar.get_yticklabels()]


def test_a_colour_stands_for_one_subject_throughout_a_figure():
    figure = draw_comparison(compare(["region-map", "poincare"], points=100, oracle=False))
    errors, _, shares = figure.axes
    colours = {line.get_label(): to_hex(line.get_color()) for line in errors.lines}
    bars = {bar.get_label(): to_hex(bar[0].get_facecolor()) for bar in shares.containers}
    assert bars["poincare"] == colours["poincare"]
    assert len({*colours.values(), *bars.values()}) == len({*colours, *bars})


def test_maps_go_into_a_users_axes_on_shared_scales():
    runs = [measure("poincare", Box(radius=(0, high)), points=50) for high in (15, 30)]
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert draw_map(runs, "failures", ax=[left, right]) is figure
    assert left.get_xlim() == right.get_xlim()
    with pytest.raises(ValueError, match="one axes for each"):
        draw_map(runs, ax=left)


def test_regions_follow_the_imaginary_part_of_the_order_where_it_is_an_axis():
    spec = "split(by=im-a, at=5, below=maclaurin, above=poincare, strict=True)"
    figure = draw_regions(spec, Box(a=2, a_im=(0, 25), x=(1, 20)))
    assert legend_of(figure) == ["maclaurin", "poincare"]


def test_a_column_of_names_may_be_missing_from_one_run():
    runs = [measure("region-map", points=50), measure("poincare", points=50)]
    assert "outer" in legend_of(draw_map(runs, "region"))
