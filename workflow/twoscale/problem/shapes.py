"""The domain's shapes as polygons, in the user's coordinates."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.drawing.curves import Curves, circle_points
from twoscale.problem.drawing.outline import Outline
from twoscale.problem.errors import ScenarioError, some, under
from twoscale.problem.holes import holes_of
from twoscale.problem.model import Domain, Shape, Solid
from twoscale.problem.quantities import MILLIMETRES
from twoscale.problem.scaled import Arc, areas_only, point_text

# A drawing outside these millimetres most likely has the wrong unit.
_PLAUSIBLE_SIZES = (1.0, 20_000.0)
# The layers of a part's DXF: what is cut through, and what is pocketed.
PART, POCKETS = "PART", "POCKETS"


class Outlines:
    """Builds a domain's areas: `drawn`, its `region` after `remove`, and what stays `solid`.

    `units` is the scenario's, or else the first drawing's. `arcs` are the true curves of the
    region, and `left_out` the drawings' lines that bound nothing.
    """

    def __init__(self, domain: Domain, folder: Path, units: str | None) -> None:
        self._folder, self.units = folder, units
        self.arcs: list[Arc] = []
        self.left_out: list[BaseGeometry] = []
        self.warnings: list[str] = []
        self.drawn = self.region = self._area(domain.shape, "domain.shape")
        region = self.drawn.difference(self._union(domain.remove, "remove"))
        self.region = areas_only(region, 1e-10 * self.drawn.area)
        if self.region.is_empty:
            raise ScenarioError("domain.remove", "nothing of the domain is left", "Remove less")
        self.solid = areas_only(self._union(domain.solid, "solid").intersection(self.region))

    def _union(self, shapes: list[Shape] | list[Solid], name: str) -> BaseGeometry:
        areas = [self._area(shape, f"domain.{name}[{n}]") for n, shape in enumerate(shapes)]
        shapely.prepare(self.region)
        for number, area in enumerate(areas):
            if self.region.contains(area.point_on_surface()):
                continue
            if area.intersection(self.region).area <= 1e-12 * self.region.area:
                remedy = "Check its coordinates and units, or leave it out"
                error = ScenarioError(f"domain.{name}[{number}]", "it misses the domain", remedy)
                error.lines = self.region.boundary
                raise error.at(area.boundary)
        return shapely.union_all(areas)

    def _area(self, shape: Shape, key: str) -> BaseGeometry:
        arcs: tuple[Arc, ...] = ()
        with under(key):
            if isinstance(shape, Solid) and shape.rim:
                area = self.region.difference(self.region.buffer(-shape.rim))
            elif shape.box:
                area = shapely.box(*shape.box)
            elif shape.circle:
                area = shapely.Polygon(circle_points(*shape.circle))
                arcs = (Arc(shape.circle[:2], shape.circle[2]),)
            elif shape.polygon:
                outline = Outline([np.array([*shape.polygon, shape.polygon[0]])], same_point=1e-9)
                area = outline.area
                self.warnings += [f"{key}: {note}." for note in outline.notes]
            else:
                outline = self._drawing(shape)
                area, arcs = outline.area, outline.arcs
            if not area.area > 1e-100:
                raise ScenarioError("", "it has no area", "Check its coordinates")
        self.arcs += [] if isinstance(shape, Solid) else arcs
        return area

    def _drawing(self, shape: Shape) -> Outline:
        try:
            curves = _read(self._folder / str(shape.file), shape.layer)
            factor, doubt = self._factor(curves, shape.units)
            outline = Outline([factor * line for line in curves.lines], shape.join, shape.at)
        except ScenarioError as error:
            error.cause, error.file = f"{shape.file}: {error.cause}", ""
            raise
        notes = [*curves.notes, *outline.notes, *self._about_size(outline.area, doubt)]
        notes += _about_islands(outline.area)
        self.warnings += [f"{shape.file}: {note}." for note in notes]
        self.left_out += list(outline.left_out)
        return outline

    def _factor(self, curves: Curves, stated: str | None) -> tuple[float, str]:
        """From the drawing's numbers to the scenario's, and any doubt about it."""
        unit, doubt = stated or curves.unit, "" if stated else curves.doubt
        # Pixels are a guess, and so cannot become the scenario's unit.
        self.units = self.units or (None if doubt else unit)
        if unit is None or self.units is None:
            return 1.0, doubt if self.units or unit is None else "its page is sized in pixels"
        return (1.0 if stated else curves.factor) * MILLIMETRES[unit] / MILLIMETRES[
            self.units
        ], doubt

    def _about_size(self, area: BaseGeometry, doubt: str) -> list[str]:
        extent = np.ptp(np.reshape(area.bounds, (2, 2)), axis=0)
        if not doubt and self.units:
            low, high = _PLAUSIBLE_SIZES
            longest = extent.max() * MILLIMETRES[self.units]
            doubt = "" if low <= longest <= high else "its unit gives it an unlikely size"
        size = f"{extent[0]:.5g} x {extent[1]:.5g} {self.units or 'in no unit'}"
        remedy = "To settle it, give the drawing's own `units` beside `file`, such as mm or in"
        return [f"{doubt}. It was read as {size}. {remedy}"] if doubt else []


def unit_of(shape: Shape, folder: Path) -> str | None:
    """The unit that a drawing is known to have. A fault in it is reported when it is read."""
    with suppress(ScenarioError):
        curves = _read(folder / str(shape.file), shape.layer)
        return shape.units or (None if curves.doubt else curves.unit)
    return "mm"


def layers_of(shape: dict[str, Any], folder: Path) -> set[str]:
    """Those of a DXF file that have curves. A fault in it is reported when it is read."""
    with suppress(ScenarioError):
        return _read(folder / str(shape.get("file")), None).layers
    return set()


def _about_islands(area: BaseGeometry) -> list[str]:
    inside = shapely.point_on_surface(shapely.get_parts(area))
    islands = inside[np.unique(shapely.STRtree(holes_of(area)).query(inside, "within")[0])]
    if not len(islands):
        return []
    places = some([point_text(point.coords[0], np.sqrt(area.envelope.area)) for point in islands])
    return [
        f"it has pieces within holes, at {places}. If that comes of a frame around the sheet or "
        "of a counterbore, pick the part with `at`, or name its `layer`"
    ]


def _read(path: Path, layer: str | None) -> Curves:
    # The libraries are slow to import, and most scenarios have no drawing.
    if path.suffix.lower() == ".dxf":
        from twoscale.problem.drawing import dxf

        return dxf.read_curves(path, layer)
    if path.suffix.lower() == ".svg":
        from twoscale.problem.drawing import svg

        return svg.read_curves(path, layer)
    raise ScenarioError("", "this is neither a .dxf nor an .svg file", "Export it as one")
