"""The fields that figures and the report show, each on one colour scale for all steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from twoscale.design.results import Step
from twoscale.macro.quadtree import Quadtree
from twoscale.output.figures.colours import (
    LINE,
    Bytes,
    ColourScale,
    linear_scale,
    log_scale,
    size_scale,
)
from twoscale.output.figures.raster import LEAST_ICON, Canvas
from twoscale.problem.scaled import Floats
from twoscale.results.run import Designed, Named

DENSITY = ColourScale("density: share of material", "gray_r")
# Few greys keep the images small.
_MATERIAL = ColourScale("", "gray_r", steps=16)
_ICONS_ACROSS = 72


@dataclass(frozen=True)
class Field:
    """`paint` gives a step's picture. Where it `shows_material`, solid regions go on top."""

    title: str
    caption: str
    colours: ColourScale
    paint: Callable[[Step, Canvas], Bytes]
    shows_material: bool = False


def length_label(name: str, run: Named) -> str:
    return f"{name} ({run.units})" if run.units else name


def paint_cells(tree: Quadtree, values: Floats, colours: ColourScale, canvas: Canvas) -> Bytes:
    return colours.shades(values)[canvas.leaves(tree)]


def paint_mesh(tree: Quadtree, length: float, colours: ColourScale, canvas: Canvas) -> Bytes:
    leaves = canvas.leaves(tree)
    picture = colours.shades(length * tree.size)[leaves]
    picture[canvas.borders(tree, leaves)] = LINE
    return picture


def _paint_icons(step: Step, canvas: Canvas) -> Bytes:
    x0, y0, x1, y1 = canvas.bounds
    least = max(LEAST_ICON, np.sqrt((x1 - x0) * (y1 - y0)) / canvas.pixel / _ICONS_ACROSS)
    greys = np.rint(canvas.icons(step.design, least) * (_MATERIAL.steps - 1))
    return _MATERIAL.shades(np.linspace(0, 1, _MATERIAL.steps))[greys.astype(np.intp)]


MICROSTRUCTURE = Field(
    "Microstructure",
    "The two trusses of each cell, at their angle and relative widths; black is solid. "
    "Their spacing is only drawn: the model takes it as infinitely fine.",
    _MATERIAL,
    _paint_icons,
    shows_material=True,
)


def fields(run: Designed, colormap: str) -> dict[str, Field]:
    """Every field by its name. With several cases, the stresses are von_mises_1, von_mises_2, …"""
    scale, names = run.problem.scale, run.problem.case_names

    def cell_field(
        title: str,
        caption: str,
        label: str,
        fit: Callable[[str, str, Floats, Floats], ColourScale],
        values: Callable[[Step], Floats],
    ) -> Field:
        everything = np.concatenate([values(step) for step in run.steps])
        colours = fit(label, colormap, everything, np.concatenate([s.area for s in run.steps]))

        def paint(step: Step, canvas: Canvas) -> Bytes:
            return paint_cells(step.design.tree, values(step), colours, canvas)

        return Field(title, caption, colours, paint)

    def stress_field(case: int) -> Field:
        return cell_field(
            "Von Mises stress" + (f", {names[case]}" if len(names) > 1 else ""),
            "The stress averaged over material and void. The trusses themselves carry more.",
            "homogenised von Mises stress",
            linear_scale,
            lambda step: scale.stress * step.von_mises[case],
        )

    def per_area(values: Floats, step: Step) -> Floats:
        return scale.compliance / scale.length**2 * values / np.maximum(step.area, 1e-300)

    sizes = scale.length * np.concatenate([step.design.tree.size for step in run.steps])
    size_colours = size_scale(length_label("cell size", run), colormap, sizes)
    return {
        "microstructure": MICROSTRUCTURE,
        "density": Field(
            "Density",
            "The share of each cell that has the full thickness.",
            DENSITY,
            lambda step, canvas: paint_cells(
                step.design.tree, step.design.density, DENSITY, canvas
            ),
            shows_material=True,
        ),
        **{
            "von_mises" + (f"_{case + 1}" if len(names) > 1 else ""): stress_field(case)
            for case in range(len(names))
        },
        "mesh": Field(
            "Mesh",
            "Each cell has one angle and two widths.",
            size_colours,
            lambda step, canvas: paint_mesh(step.design.tree, scale.length, size_colours, canvas),
        ),
        "gap_discretisation": cell_field(
            "Mesh gap",
            "Where a finer mesh would win compliance.",
            "gap_discretisation per unit area",
            log_scale,
            lambda step: per_area(step.gap.discretisation, step),
        ),
        "gap_model": cell_field(
            "Model gap",
            "Where two trusses lose to the best laminate, at the present stresses.",
            "gap_model per unit area",
            log_scale,
            lambda step: per_area(step.gap.model, step),
        ),
        "indicator": cell_field(
            "Error indicator",
            "The dual-weighted residual of each cell: its edge, volume and model terms together.",
            "η of each cell",
            log_scale,
            lambda step: scale.compliance * step.indicators.total,
        ),
        "indicator_discretisation": cell_field(
            "Edge and volume terms",
            "The indicator without its model term: the residual of the displacement alone.",
            "η edge + volume of each cell",
            log_scale,
            lambda step: scale.compliance * step.indicators.discretisation,
        ),
    }
