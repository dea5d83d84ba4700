"""The domain's shapes as polygons, in the user's coordinates."""

from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.drawing.outline import FULL_TURN_SIDES, area_within
from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MILLIMETRES, Domain, Shape
from twoscale.problem.scaled import Floats


def circle_points(x: float, y: float, radius: float) -> Floats:
    """A closed, counter-clockwise ring."""
    angle = 2 * np.pi * (np.arange(FULL_TURN_SIDES + 1) % FULL_TURN_SIDES) / FULL_TURN_SIDES
    return np.array([x, y]) + radius * np.stack([np.cos(angle), np.sin(angle)], axis=1).round(15)


def areas_only(shape: BaseGeometry, least: float = 0.0) -> BaseGeometry:
    """The shape without lines, points and crumbs, in one canonical order."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    kept = parts[shapely.area(parts) > least]
    return shapely.normalize(kept[0] if len(kept) == 1 else shapely.MultiPolygon(list(kept)))


class Outlines:
    """Builds a domain's areas. `units` is the scenario's, or else the first drawing's."""

    def __init__(self, domain: Domain, folder: Path, units: str | None) -> None:
        self._folder, self.units = folder, units
        whole = self._area(domain.shape, "domain.shape")
        region = whole.difference(self._union(domain.remove, "remove", whole))
        self.region = areas_only(region, 1e-10 * whole.area)
        if self.region.is_empty:
            raise ScenarioError("domain.remove", "nothing of the domain is left", "Remove less")
        solid = self._union(domain.solid, "solid", self.region)
        self.solid = areas_only(solid.intersection(self.region))

    def _union(self, shapes: list[Shape], name: str, domain: BaseGeometry) -> BaseGeometry:
        areas = [self._area(shape, f"domain.{name}[{n}]") for n, shape in enumerate(shapes)]
        for number, area in enumerate(areas):
            if area.intersection(domain).area <= 1e-12 * domain.area:
                remedy = "Check its coordinates and units, or leave it out"
                raise ScenarioError(f"domain.{name}[{number}]", "it misses the domain", remedy)
        return shapely.union_all(areas)

    def _area(self, shape: Shape, key: str) -> BaseGeometry:
        try:
            if shape.box:
                area = shapely.box(*shape.box)
            elif shape.circle:
                area = shapely.Polygon(circle_points(*shape.circle))
            elif shape.polygon:
                area = area_within([np.array([*shape.polygon, shape.polygon[0]])], gap=1e-9)
            else:
                area = self._drawing(self._folder / str(shape.file), shape.layer)
        except ScenarioError as error:
            cause = f"{shape.file}: {error.cause}" if shape.file else error.cause
            raise ScenarioError(key, cause, error.remedy) from None
        if not area.area > 1e-100:
            raise ScenarioError(key, "it has no area", "Check its coordinates")
        return area

    def _drawing(self, path: Path, layer: str | None) -> BaseGeometry:
        # The libraries are slow to import, and most scenarios have no drawing.
        if path.suffix.lower() == ".dxf":
            from twoscale.problem.drawing import dxf

            curves, millimetres = dxf.read_curves(path, layer)
        elif path.suffix.lower() == ".svg":
            from twoscale.problem.drawing import svg

            curves, millimetres = svg.read_curves(path, layer, convert=self.units is not None)
        else:
            raise ScenarioError("", "this is neither a .dxf nor an .svg file", "Export it as one")
        if self.units is None:
            self.units = next((n for n, size in MILLIMETRES.items() if size == millimetres), None)
        factor = millimetres / MILLIMETRES[self.units] if millimetres and self.units else 1.0
        return area_within([factor * curve for curve in curves])
