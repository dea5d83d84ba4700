"""Figures of the part: by itself, beside its design, its stress, and its buckling modes."""

import math
from dataclasses import replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.colors import ListedColormap
from matplotlib.patches import PathPatch
from matplotlib.tri import Triangulation
from shapely.geometry.base import BaseGeometry

from twoscale.output.figures.colours import SHADES, ColourScale
from twoscale.output.figures.drawing import INK, Plot, outline_path
from twoscale.output.figures.fields import MICROSTRUCTURE
from twoscale.output.figures.problem import problem_figure
from twoscale.output.figures.settings import FigureSettings
from twoscale.output.figures.sheet import Sheet
from twoscale.part.results import body_of
from twoscale.problem.quantities import unit_name
from twoscale.problem.scaled import Floats, Ints
from twoscale.proof.findings import stress_of
from twoscale.proof.wording import Wording
from twoscale.results.run import Part, Proved, Run

# How far a mode in the plane is drawn to move, as a share of the longest side.
_SWING = 0.035
_FLOOR = "#aab3be"


def _layers(run: Proved, part: Part) -> list[tuple[BaseGeometry, str]]:
    return [(run.problem.region, _FLOOR)] * bool(run.problem.floor) + [(part.outline, INK)]


def part_portrait(run: Proved, part: Part, settings: FigureSettings) -> Plot:
    """The part in its domain, with the supports and loads."""
    # The part covers the solid regions.
    figure = problem_figure(replace(run.problem, solid=shapely.Polygon()), run.units, settings.dpi)
    axes, (width, height) = figure.axes[0], run.problem.region.bounds[2:]
    for shape, colour in _layers(run, part):
        axes.add_artist(PathPatch(outline_path(shape, run.problem.scale), fc=colour, lw=0))
    axes.spines[["top", "right"]].set_visible(False)
    if legend := axes.get_legend():
        labels = [text.get_text() for text in legend.get_texts()]
        figure.legend(
            [handle for handle in legend.legend_handles if handle],
            labels,
            loc="outside lower center",
            ncols=4 if width > height else 2,
            frameon=False,
        )
        legend.remove()
    figure.set_size_inches(
        np.clip(4.2 * width / height + 0.9, 4.6, 6.4), np.clip(5.5 * height / width + 1.1, 2.2, 5)
    )
    return figure


def part_map(run: Run, part: Part, settings: FigureSettings) -> Plot:
    """The delivered two-scale design beside the part."""
    step, unit = run.delivered, run.problem.scale.compliance
    sheet = Sheet(run, f"{run.name}: design and part", 2, settings.dpi, bars=0)
    sheet.picture(
        f"two-scale design, J = {unit * step.compliance_verified:.5g}",
        MICROSTRUCTURE.paint(step, sheet.canvas),
        MICROSTRUCTURE.colours,
        shows_material=True,
    )
    axes = sheet.panel(f"part, J = {unit * part.check.compliance:.5g}")
    sheet.shape(axes, run.problem.region, line="0.75")
    for shape, colour in _layers(run, part):
        sheet.shape(axes, shape, fill=colour)
    return sheet.figure


def part_stress_map(run: Proved, part: Part, settings: FigureSettings) -> Plot:
    """The von Mises stress under each load case, averaged at the nodes. A ring marks the peak,
    and the scale reaches it."""
    proof, scale, names = part.check.proof, run.problem.scale, run.problem.case_names
    points, triangles, body = (
        proof.mesh.points,
        proof.mesh.cells,
        body_of(run.problem, part.outline),
    )
    corners = points[triangles]
    area = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    stress, unit = scale.stress * proof.von_mises, unit_name("stress", run.units)
    label = f"von Mises stress ({unit})" if unit else "von Mises stress"
    peaks = [stress_of(number, case) for number, case in enumerate(proof.cases)]
    high = max((scale.stress * peak.found.value for peak in peaks), default=stress.max())
    colours = ColourScale(
        label, settings.colormap, 0, high, extend="max" if stress.max() > high else "neither"
    )
    if run.problem.floor:
        # The stress jumps at a step, so the floor gets nodes of its own.
        shapely.prepare(part.outline)
        is_floor = ~shapely.contains_xy(part.outline, *corners.mean(axis=1).T)
        points, triangles = np.tile(points, (2, 1)), triangles + len(points) * is_floor[:, None]

    def at_nodes(values: np.ndarray) -> np.ndarray:
        return np.bincount(triangles.ravel(), values.repeat(3), len(points))

    sheet = Sheet(run, f"{run.name}: stress in the part", len(names), settings.dpi)
    for case, (name, values) in enumerate(zip(names, stress, strict=True)):
        title = f"peak {values.max():.3g}"
        marks: Floats = np.zeros((0, 2))
        if peaks:
            peak, sharp = peaks[case], proof.cases[case].corners
            amount = Wording(run.problem, run.units).amount("stress", peak.found.value)
            title = f"{'peak' if peak.number is None else 'section at a support'} {amount}"
            title = f"sharp corner; elsewhere {amount}" if sharp else title
            marks = scale.to_user(np.array(sharp or [peak.found.at]))
        axes = sheet.panel(f"{name}, " * (len(names) > 1) + title)
        means = at_nodes(area * values) / np.maximum(at_nodes(area), 1e-300)
        painted = _paint(axes, scale.to_user(points), triangles, means, colours)
        painted.set_clip_path(sheet.shape(axes, body))
        if run.problem.floor:
            sheet.shape(axes, part.outline, line="white")
        axes.plot(*marks.T, "o", markersize=14, mfc="none", color="#d7191c", clip_on=False)
    sheet.colour_bar(colours)
    return sheet.figure


def buckling_map(run: Proved, part: Part, settings: FigureSettings) -> Plot:
    """Each case's first mode in the plane, drawn displaced, and out of the plane."""
    names, scale = run.problem.case_names, run.problem.scale
    proof = part.check.proof
    planes = {"buckling_in_plane": "in the plane", "buckling_out_of_plane": "sideways"}
    panels = [
        (f"{name}, " * (len(names) > 1) + planes[mode.kind], mode)
        for name, case in zip(names, proof.cases, strict=True)
        for mode in case.modes
    ]
    colours = ColourScale("motion, as a share of the largest", settings.colormap)
    sheet = Sheet(run, f"{run.name}: buckling modes", len(panels), settings.dpi)
    for title, mode in panels:
        factor = mode.factor.value
        axes = sheet.panel(
            f"{title}: " + (f"{factor:.3g} × the load" if factor < math.inf else "none")
        )
        sheet.shape(axes, body_of(run.problem, part.outline), fill="0.85").set_zorder(0)
        if factor < math.inf:
            moved = proof.mode_mesh.points + _SWING * mode.motion * (mode.motion.shape[1] == 2)
            size = np.linalg.norm(mode.motion, axis=1)
            _paint(axes, scale.to_user(moved), proof.mode_mesh.cells, size, colours).set_clip_on(
                False
            )
        if run.problem.floor and mode.motion.shape[1] == 1:
            sheet.shape(axes, part.outline, line="white")
    sheet.colour_bar(colours)
    return sheet.figure


def _paint(
    axes: Axes, points: Floats, triangles: Ints, values: Floats, colours: ColourScale
) -> TriMesh:
    # Of Matplotlib's ways to fill triangles, only this one makes no object for each.
    return axes.tripcolor(
        Triangulation(points[:, 0], points[:, 1], triangles),
        colours.position(values),
        shading="gouraud",
        cmap=ListedColormap(colours.palette[:SHADES] / 255),
        vmin=0,
        vmax=1,
        rasterized=True,
    )
