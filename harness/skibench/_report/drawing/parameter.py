"""Draw a measure against an algorithm's own parameter."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D

from ..captions import heading
from ..names import symbol
from ..selection import Selection
from ..sweeps import Sweep, best_values, sweeps_of
from .average import draw_curve, mark_infinite, point_of
from .axes import scale_axis
from .canvas import Canvas
from .grouping import looks_of, panels_of
from .style import panel_title, some_of, typeset

_CHOSEN: dict[str, Any] = {
    "marker": "*",
    "linestyle": "none",
    "markeredgewidth": 0,
    "zorder": 3,
}


def parameter(chosen: Selection, canvas: Canvas, least: int) -> str:
    star = _CHOSEN | {"markersize": 2.3 * mpl.rcParams["lines.markersize"]}
    every = sweeps_of(chosen, least)
    drawn = [
        (s, look) for s, look in zip(every, looks_of(chosen, every), strict=True) if s.parameter
    ]
    best = best_values(chosen, least) if chosen.measure == chosen.run.layout.halved else []
    by_parameter: dict[str, list[tuple[Sweep, dict[str, Any]]]] = {}
    for sweep, style in drawn:
        by_parameter.setdefault(sweep.parameter, []).append((sweep, style))
    panels = [(title, at, key) for title, [at] in panels_of(chosen) for key in by_parameter]
    legend = [sweep.name for sweep, _ in drawn] + (["best value"] if best else [])
    for (title, scenario, key), axes in zip(
        panels, canvas.panels(len(panels), legend), strict=False
    ):
        rows, curves = chosen.run.rows_of(scenario), []
        for sweep, style in by_parameter[key]:
            points = np.array([point_of(rows[at], chosen.measure) for at in sweep.algorithms]).T
            curves.append(points)
            draw_curve(
                axes, sweep.values, points, style | {"markevery": some_of(len(sweep.values))}, 0.15
            )
            for one in (one for one in best if (one.sweep, one.scenario) == (sweep, scenario)):
                place = sweep.algorithms.index(one.algorithm)
                axes.plot(sweep.values[place], points[0, place], color=style["color"], **star)
        scale_axis(axes, "y", heading(chosen.measure))
        axes.set_xlabel(typeset(symbol(key)))
        sweeps, looks = zip(*by_parameter[key], strict=True)
        top = mark_infinite(axes, [sweep.values for sweep in sweeps], curves, list(looks))
        top.set_title(panel_title(title))
    styles = [*(style for _, style in drawn), star | {"color": "black"}]
    canvas.legend([Line2D([], [], **style) for style in styles[: len(legend)]], legend)
    about_best = " Half the trials chose the best value." if best else ""
    return f"The {heading(chosen.measure)} against each swept parameter.{about_best}"
