"""The part as DXF and SVG, in the scenario's coordinates."""

import io
from pathlib import Path

import ezdxf
import numpy as np
from ezdxf.entities import LWPolyline
from shapely.geometry.base import BaseGeometry

from twoscale.output.cad.placing import user_rings
from twoscale.output.cad.stl import write_stl
from twoscale.problem.overlay import Overlay, overlay_of
from twoscale.problem.profile import Profile, flattened, radii
from twoscale.problem.quantities import LENGTHS, MILLIMETRES
from twoscale.problem.scaled import Floats, Problem, Scale
from twoscale.problem.shapes import PART, POCKETS
from twoscale.results.files import write_text

Layers = dict[str, list[Floats]]
_BLUE = 5


def write_part(
    profile: Profile,
    outline: BaseGeometry,
    problem: Problem,
    folder: Path,
    units: str,
    dxf: str = "",
    overlay: Overlay | None = None,
) -> None:
    """part.dxf and part.svg have the profile's lines and arcs, and part.stl the outline's sides.
    The `dxf` that was proved is written as it is. The profile's `overlay` need not be given."""
    overlay = overlay or overlay_of(profile)
    layers = _layers(profile, overlay, problem.scale)
    write_text(folder / "part.dxf", dxf or _dxf_text(layers, units))
    _write_svg(layers, folder / "part.svg", units)
    write_stl(outline, overlay, problem, folder / "part.stl")


def as_exported(profile: Profile, scale: Scale, units: str) -> tuple[str, Profile]:
    """Its DXF file, and the profile that this gives back."""
    dxf = _dxf_text(_layers(profile, overlay_of(profile), scale), units)
    return dxf, read_profile(dxf, scale)


def read_profile(dxf: str, scale: Scale) -> Profile:
    """The text of a part's DXF file, scaled."""
    document = ezdxf.read(io.StringIO(dxf))
    lines = [line for line in document.modelspace() if isinstance(line, LWPolyline)]
    shift, size = np.array([*scale.origin, 0]), np.array([scale.length, scale.length, 1])
    outline, pockets = (
        tuple((np.array(r.get_points("xyb")) - shift) / size for r in lines if r.dxf.layer == layer)
        for layer in (PART, POCKETS)
    )
    if POCKETS not in document.layers:
        return Profile(outline)
    return Profile(Overlay(outline, pockets).rest(), outline)


def _layers(profile: Profile, overlay: Overlay | None, scale: Scale) -> Layers:
    """What is cut through, and with a floor what is pocketed."""
    if not overlay:
        return {PART: user_rings(profile, scale)}
    plate, pockets = Profile(profile.plate), Profile(overlay.rest())
    return {PART: user_rings(plate, scale), POCKETS: user_rings(pockets, scale)}


def _dxf_text(layers: Layers, units: str) -> str:
    # Without dates and random identifiers, equal parts give equal bytes.
    before = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    try:
        document = ezdxf.new("R2010", units=LENGTHS[units][1] if units else 0)
        space = document.modelspace()
        for name, rings in layers.items():
            layer = document.layers.add(name)
            if name == POCKETS:
                layer.color = _BLUE
            for ring in rings:
                space.add_lwpolyline(ring, "xyb", close=True, dxfattribs={"layer": name})
        # ezdxf would add these in a set's order.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        document.write(text := io.StringIO())
        return text.getvalue()
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before


def _write_svg(layers: Layers, path: Path, units: str) -> None:
    """True size. SVG has no bare length, so a scenario without `units` is taken as millimetres."""
    flipped, pockets = (
        [ring * [1, -1, -1] + 0.0 for ring in layers.get(name, [])] for name in (PART, POCKETS)
    )
    size = max(np.ptp(ring[:, :2], axis=0).max() for ring in flipped)
    points = np.concatenate([flattened(ring, 1e-7 * size) for ring in flipped])
    (x, y), (width, height) = points.min(axis=0), np.ptp(points, axis=0)
    factor = MILLIMETRES[units or "mm"]
    data, more = ("\n".join(map(_path_data, rings)) for rings in (flipped, pockets))
    more = more and f'<path id="{POCKETS}" fill="#aaa" fill-rule="evenodd" d="{more}"/>\n'
    write_text(
        path,
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{factor * width:.10g}mm" '
        f'height="{factor * height:.10g}mm" '
        f'viewBox="{x:.10g} {y:.10g} {width:.10g} {height:.10g}">\n'
        f'<path fill-rule="evenodd" d="{data}"/>\n{more}</svg>\n',
    )


def _path_data(ring: Floats) -> str:
    commands = [f"M {ring[0, 0]:.12g},{ring[0, 1]:.12g}"]
    for (x, y, _), bulge, radius in zip(np.roll(ring, -1, 0), ring[:, 2], radii(ring), strict=True):
        arc = f"A {radius:.12g},{radius:.12g} 0 {int(abs(bulge) > 1)} {int(bulge > 0)}"
        commands.append(f"{arc if bulge else 'L'} {x:.12g},{y:.12g}")
    return " ".join([*commands, "Z"])
