"""The visible shapes in an SVG file, with y turned upward from the page's lower left corner."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import svgelements

from twoscale.problem.drawing.outline import MAX_BYTES, Budget, sides_for
from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Floats
from twoscale.problem.yaml_file import decode, read_bytes

_PIXEL = 25.4 / 96
_UNITS = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6}
_SIDES = ("width", "height")
_LENGTH = r"([\d.]+(?:[eE][-+]?\d+)?)\s*([a-z]*)"
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_IGNORED = {"text", "image", "foreignObject", "script", "metadata", "marker", "mask", "pattern"}
_IGNORED |= {"clipPath", "flowRoot", "namedview"}


def read_curves(path: Path, layer: str | None, convert: bool) -> tuple[list[Floats], float | None]:
    """Polylines in the unit of the page's size, and the millimetres in that unit.

    A page in pixels has no unit, unless the scenario has one to `convert` to: then 96 are an inch.
    """
    text = decode(read_bytes(path, MAX_BYTES))
    if "<!ENTITY" in text:
        cause = "it defines XML entities, which could read other files or grow without bound"
        raise ScenarioError("", cause, "Save it as plain SVG")
    try:
        root = ElementTree.fromstring(text.strip())
        _prune(root, layer)
        millimetres = _page_without_unit(root)
        document = svgelements.SVG.parse(io.BytesIO(ElementTree.tostring(root)), on_error="raise")
        budget = Budget()
        curves = [
            curve * [1, -1] + [0, document.height if root.get("height") else 0]
            for shape in document.elements()
            if isinstance(shape, svgelements.Shape) and shape.values.get("visibility") != "hidden"
            for curve in _flatten(shape, budget)
        ]
    except ScenarioError:
        raise
    except Exception as error:  # svgelements raises many kinds for damaged files
        cause = f"it is not a readable SVG file ({error or type(error).__name__})"
        raise ScenarioError("", cause, "Save it again as plain SVG") from None
    return curves, millimetres or (_PIXEL if convert else None)


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _prune(root: ElementTree.Element, layer: str | None) -> None:
    """Count what the file expands to, then drop text, pictures and the other layers."""
    by_id = {element.get("id"): element for element in root.iter()}
    budget = Budget()

    def count(element: ElementTree.Element, depth: int) -> None:
        budget.spend(entities=1, depth=depth)
        element[:] = [child for child in element if _tag(child) not in _IGNORED]
        for child in element:
            count(child, depth + 1)
        if _tag(element) == "use":
            link = next((value for key, value in element.items() if key.endswith("href")), "")
            if not link.startswith("#"):
                cause = f"it refers to another file ({link}), which is never read"
                raise ScenarioError("", cause, "Paste the shape into the drawing")
            if link[1:] in by_id:
                count(by_id[link[1:]], depth + 1)

    count(root, 0)
    if layer is None:
        return
    groups = [group for group in root.iter() if _tag(group) == "g"]
    chosen = [group for group in groups if layer in (group.get(_LABEL), group.get("id"))]
    if not chosen:
        names = ", ".join(filter(None, (group.get(_LABEL) or group.get("id") for group in groups)))
        raise ScenarioError("", f"it has no layer {layer!r}", f"Name one of its layers: {names}")
    # The rest moves into <defs>, where it is not drawn but clones still find it.
    definitions = ElementTree.Element(root.tag.removesuffix("svg") + "defs")

    def keep(element: ElementTree.Element) -> bool:
        if element in chosen:
            element.set("style", re.sub(r"display\s*:\s*none", "", element.get("style", "")))
            return True
        if not any(inner in chosen for inner in element.iter()):
            definitions.append(element)
            return False
        element[:] = [child for child in element if keep(child)]
        return True

    keep(root)
    root.insert(0, definitions)


def _page_without_unit(root: ElementTree.Element) -> float | None:
    """Strip the unit off the page's size, so that it is never rounded through pixels."""
    box = re.split(r"[\s,]+", root.get("viewBox", "").strip())
    width, height = (re.fullmatch(_LENGTH, root.get(side, "").strip()) for side in _SIDES)
    if not (width and height):
        root.attrib = {key: value for key, value in root.items() if key not in _SIDES}
        root.attrib.update(zip(_SIDES, box[2:], strict=False))
        return None
    unit = _UNITS.get(width[2])
    if unit is None:
        return None
    if len(box) != 4:
        pixels = [float(size[1]) * _UNITS.get(size[2], _PIXEL) / _PIXEL for size in (width, height)]
        root.set("viewBox", f"0 0 {pixels[0]} {pixels[1]}")
    root.set("width", width[1])
    root.set("height", repr(float(height[1]) * _UNITS.get(height[2], _PIXEL) / unit))
    return unit


def _flatten(shape: svgelements.Shape, budget: Budget) -> list[Floats]:
    """A polyline for each segment. Points are transformed, since skewed arcs are no arcs."""
    matrix = shape.transform
    curves = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svgelements.Move):
            continue
        if isinstance(segment, svgelements.Arc):
            sides = sides_for(segment.sweep)
        else:
            sides = 1 if isinstance(segment, svgelements.Linear) else sides_for(np.pi / 2)
        budget.spend(points=sides + 1)
        points = np.array(segment.npoint(np.linspace(0, 1, sides + 1)), dtype=float)
        curves.append(points @ [[matrix.a, matrix.b], [matrix.c, matrix.d]] + [matrix.e, matrix.f])
    return curves
