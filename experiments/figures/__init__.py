"""Figures, which are made from runs alone.

Four modules each draw a figure: `maps` (`draw_map`), `curves` (`draw_comparison`), `regions`
(`draw_regions`) and `misses` (`Stress.figure`). The others serve them:

    painters    a class for each kind of map
    groups      the sets of points that share a marker and an entry in the legend
    cells       many points as an image
    scales      the colour scales for errors and other numbers
    slices      which method a strategy takes on a grid, for `regions`
    planes      the coordinates in which points are drawn
    layout      panels, headings, legends and the text of labels
    style       colours, markers and sizes; new figures, and their files
"""
