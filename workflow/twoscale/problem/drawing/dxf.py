"""The visible, continuous curves in a DXF file's model space."""

import io
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, arc_angle_span_deg

from twoscale.problem.drawing.outline import MAX_BYTES, Budget, sides_for
from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Floats
from twoscale.problem.yaml_file import decode, read_bytes

# Millimetres in a drawing unit, by $INSUNITS.
_UNITS = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1000.0, 13: 1e-3, 14: 100.0}
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_CONSTRUCTION = ("CENTER", "DASH", "HIDDEN", "PHANTOM", "DIVIDE", "DOT", "ACAD_ISO")


def read_curves(path: Path, layer: str | None) -> tuple[list[Floats], float | None]:
    """Polylines in drawing units, and the millimetres in such a unit if the file says."""
    content = read_bytes(path, MAX_BYTES)
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        document = _load(content)
        reader = _Reader(document, layer)
        curves = list(reader.curves(document.modelspace(), Matrix44(), "0", 0))
    except ScenarioError:
        raise
    except Exception as error:  # ezdxf raises many kinds for damaged files
        cause = f"it is not a readable DXF file ({error or type(error).__name__})"
        raise ScenarioError("", cause, "Export it again as DXF") from None
    if layer is not None and not curves:
        remedy = f"Name one of its layers with curves: {', '.join(sorted(reader.layers))}"
        raise ScenarioError("", f"it has no curves on the layer {layer!r}", remedy)
    # ezdxf fills in metres for a file that has no header.
    declared = b"$INSUNITS" in content.replace(b"\0", b"")
    return curves, _UNITS.get(document.header.get("$INSUNITS", 0)) if declared else None


def _load(content: bytes) -> Drawing:
    if content.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(content))
    if b"\0" in content[:8] or content.startswith(b"\xef\xbb\xbf"):
        content = decode(content).encode()
    lines = b"".join(line.rstrip() + b"\n" for line in content.strip().splitlines())
    return recover.read(io.BytesIO(lines))[0]


class _Reader:
    def __init__(self, document: Drawing, layer: str | None) -> None:
        self._document, self._layer, self._budget = document, layer, Budget()
        self.layers: set[str] = set()

    def curves(
        self, entities: Iterable[Any], matrix: Matrix44, host: str, depth: int
    ) -> Iterator[Floats]:
        """Blocks are expanded in place; what is on layer 0 in them takes the `host` layer."""
        for entity in entities:
            self._budget.spend(entities=1, depth=depth)
            kind = entity.dxftype()
            if kind not in _CURVES and kind != "INSERT" or entity.dxf.invisible:
                continue
            layer = host if entity.dxf.layer == "0" else entity.dxf.layer
            if kind == "INSERT":
                yield from self._block(entity, matrix, layer, depth)
            elif self._is_wanted(entity, layer):
                for points in _flatten(entity):
                    self._budget.spend(points=len(points))
                    yield np.array([(p.x, p.y) for p in matrix.transform_vertices(points)])

    def _block(self, insert: Any, matrix: Matrix44, layer: str, depth: int) -> Iterator[Floats]:
        block = insert.block()
        if block is None or (self._layer is None and self._is_hidden(layer)):
            return
        if block.block.is_xref or block.block.is_xref_overlay:
            cause = f"the block {block.name!r} refers to another file, which is never read"
            raise ScenarioError("", cause, "Bind the reference in the CAD program, or detach it")
        self._budget.spend(entities=insert.mcount - 1)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            yield from self.curves(block, copy.matrix44() @ matrix, layer, depth + 1)

    def _is_hidden(self, layer: str) -> bool:
        table = self._document.layers
        entry = table.get(layer) if table.has_entry(layer) else None
        return layer.upper() == "DEFPOINTS" or bool(entry and (entry.is_off() or entry.is_frozen()))

    def _is_wanted(self, entity: Any, layer: str) -> bool:
        self.layers.add(layer)
        if self._layer is not None:
            return layer.casefold() == self._layer.casefold()
        style = entity.dxf.linetype.upper()
        if style == "BYLAYER" and self._document.layers.has_entry(layer):
            style = self._document.layers.get(layer).dxf.linetype.upper()
        return not (self._is_hidden(layer) or style.startswith(_CONSTRUCTION))


def _flatten(entity: Any) -> Iterator[list[Any]]:
    """Polylines in the coordinates of the entity's block; ezdxf undoes any mirroring."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        yield [dxf.start, dxf.end]
    elif kind in ("ARC", "CIRCLE"):
        start = dxf.start_angle if kind == "ARC" else 0.0
        span = arc_angle_span_deg(start, dxf.end_angle) if kind == "ARC" else 360.0
        yield list(entity.vertices(start + np.linspace(0, span, sides_for(np.radians(span)) + 1)))
    elif kind == "ELLIPSE":
        span = entity.construction_tool().param_span
        yield list(entity.vertices(dxf.start_param + np.linspace(0, span, sides_for(span) + 1)))
    elif kind == "SPLINE":
        spline = entity.construction_tool()
        yield list(spline.approximate(int(np.clip(16 * spline.count, 64, 4096))))
    elif kind == "LWPOLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline:
        for piece in entity.virtual_entities():
            yield from _flatten(piece)
