"""Figures that show the domain: the problem, the fields by step, and the laminate."""

from collections.abc import Sequence

from twoscale.design.results import LaminateRefinement, Step, evenly_chosen
from twoscale.output.figures.colours import linear_scale, size_scale
from twoscale.output.figures.drawing import Plot
from twoscale.output.figures.fields import (
    DENSITY,
    Field,
    length_label,
    paint_cells,
    paint_mesh,
)
from twoscale.output.figures.problem import problem_figure
from twoscale.output.figures.settings import FigureSettings
from twoscale.output.figures.sheet import Sheet
from twoscale.results.run import Designed, Named

MOST_PANELS = 20


def problem_map(run: Named, settings: FigureSettings) -> Plot:
    return problem_figure(run.problem, run.units, settings.dpi)


def field_map(run: Designed, field: Field, steps: Sequence[Step], settings: FigureSettings) -> Plot:
    """A panel for each step, or for an even choice of them if they are too many."""
    steps = evenly_chosen(steps, MOST_PANELS)
    has_bar = bool(field.colours.label)
    sheet = Sheet(run, f"{run.name}: {field.title}", len(steps), settings.dpi, bars=int(has_bar))
    for step in steps:
        title = f"step {step.index}, {len(step.design.tree):,} cells"
        title += ", delivered" * (step is run.delivered)
        sheet.picture(title, field.paint(step, sheet.canvas), field.colours, field.shows_material)
    if has_bar:
        sheet.colour_bar(field.colours)
    return sheet.figure


def laminate_map(run: Named, laminate: LaminateRefinement, settings: FigureSettings) -> Plot:
    """The mesh, density and stress of the adaptively refined laminate."""
    tree, scale = laminate.tree, run.problem.scale
    title = (
        f"{run.name}: adaptive laminate, {len(tree):,} cells, "
        f"J = {scale.compliance * laminate.compliance[-1]:.5g}"
    )
    sheet = Sheet(run, title, 3, settings.dpi, bars=3)
    stress = scale.stress * laminate.von_mises.reshape(-1, len(tree)).max(axis=0)
    sizes = size_scale(length_label("cell size", run), settings.colormap, scale.length * tree.size)
    stresses = linear_scale("homogenised von Mises stress", settings.colormap, stress, tree.size**2)
    for name, colours, picture in (
        ("mesh", sizes, paint_mesh(tree, scale.length, sizes, sheet.canvas)),
        ("density", DENSITY, paint_cells(tree, laminate.density, DENSITY, sheet.canvas)),
        ("stress", stresses, paint_cells(tree, stress, stresses, sheet.canvas)),
    ):
        sheet.colour_bar(colours, sheet.picture(name, picture, colours, colours is DENSITY))
    return sheet.figure
