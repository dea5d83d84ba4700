"""The part as DXF, SVG and STL, in the scenario's coordinates."""

from pathlib import Path
from tempfile import TemporaryDirectory

import ezdxf
import numpy as np
from ezdxf.entities import LWPolyline
from shapely.geometry.base import BaseGeometry

from twoscale.part.profile import Profile, flattened, radii
from twoscale.problem.quantities import LENGTHS, MILLIMETRES
from twoscale.problem.scaled import Floats, Scale
from twoscale.results.files import FilePath, atomic, write_text

# STL readers work in single precision, and would merge vertices closer than this.
_RESOLUTION = 2e-6


def write_part(
    profile: Profile, outline: BaseGeometry, scale: Scale, folder: Path, units: str
) -> None:
    """part.dxf and part.svg have the profile's lines and arcs, and part.stl the outline's sides."""
    rings = user_rings(profile, scale)
    _write_dxf(rings, folder / "part.dxf", units)
    _write_svg(rings, folder / "part.svg", units)
    polygons = user_rings(Profile.of_polygon(outline.simplify(_RESOLUTION)), scale)
    _write_stl([ring[:, :2] for ring in polygons], scale.thickness, folder / "part.stl")


def dxf_content(profile: Profile, scale: Scale, units: str) -> bytes:
    with TemporaryDirectory() as folder:
        _write_dxf(user_rings(profile, scale), path := Path(folder, "part.dxf"), units)
        return path.read_bytes()


def as_exported(profile: Profile, scale: Scale) -> Profile:
    """The profile as its DXF file gives it back, which `write_part` then writes as it is."""
    with TemporaryDirectory() as folder:
        _write_dxf(user_rings(profile, scale), Path(folder, "part.dxf"), "")
        return read_profile(Path(folder, "part.dxf"), scale)


def read_profile(path: FilePath, scale: Scale) -> Profile:
    """A part's DXF file, scaled."""
    lines = [line for line in ezdxf.readfile(path).modelspace() if isinstance(line, LWPolyline)]
    shift, size = np.array([*scale.origin, 0]), np.array([scale.length, scale.length, 1])
    return Profile(tuple((np.array(line.get_points("xyb")) - shift) / size for line in lines))


def user_rings(profile: Profile, scale: Scale) -> list[Floats]:
    """Without the noise of scaling, so that an edge drawn at 200 comes back at 200."""
    return [
        np.column_stack([np.reshape(scale.rounded(ring[:, :2]), (-1, 2)), ring[:, 2] + 0.0])
        for ring in profile.rings
    ]


def _write_dxf(rings: list[Floats], path: Path, units: str) -> None:
    # Without dates and random identifiers, equal parts give equal bytes.
    before = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    try:
        document = ezdxf.new("R2010", units=LENGTHS[units][1] if units else 0)
        document.layers.add("PART")
        space = document.modelspace()
        for ring in rings:
            space.add_lwpolyline(ring, "xyb", close=True, dxfattribs={"layer": "PART"})
        # ezdxf would add these in a set's order.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        with atomic(path) as scratch:
            document.saveas(scratch)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before


def _write_svg(rings: list[Floats], path: Path, units: str) -> None:
    """True size. SVG has no bare length, so a scenario without `units` is taken as millimetres."""
    flipped = [ring * [1, -1, -1] + 0.0 for ring in rings]
    size = max(np.ptp(ring[:, :2], axis=0).max() for ring in rings)
    points = np.concatenate([flattened(ring, 1e-7 * size) for ring in flipped])
    (x, y), (width, height) = points.min(axis=0), np.ptp(points, axis=0)
    factor = MILLIMETRES[units or "mm"]
    data = "\n".join(map(_path_data, flipped))
    write_text(
        path,
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{factor * width:.10g}mm" '
        f'height="{factor * height:.10g}mm" '
        f'viewBox="{x:.10g} {y:.10g} {width:.10g} {height:.10g}">\n'
        f'<path fill-rule="evenodd" d="{data}"/>\n</svg>\n',
    )


def _path_data(ring: Floats) -> str:
    commands = [f"M {ring[0, 0]:.12g},{ring[0, 1]:.12g}"]
    for (x, y, _), bulge, radius in zip(np.roll(ring, -1, 0), ring[:, 2], radii(ring), strict=True):
        arc = f"A {radius:.12g},{radius:.12g} 0 {int(abs(bulge) > 1)} {int(bulge > 0)}"
        commands.append(f"{arc if bulge else 'L'} {x:.12g},{y:.12g}")
    return " ".join([*commands, "Z"])


def _write_stl(rings: list[Floats], thickness: float, path: Path) -> None:
    import manifold3d  # the DXF does not wait for these
    import meshio

    points = np.concatenate(rings)
    low, size = points.min(axis=0), np.ptp(points, axis=0).max()
    cap = np.asarray(manifold3d.triangulate([(ring - low) / size for ring in rings]), dtype=int)
    count = len(points)
    here = np.arange(count)
    breaks = np.cumsum([len(ring) for ring in rings])[:-1]
    onward = np.concatenate([np.roll(ring, -1) for ring in np.split(here, breaks)])
    walls = [[here, onward, onward + count], [here, onward + count, here + count]]
    faces = np.concatenate([cap[:, ::-1], cap + count, *np.transpose(walls, (0, 2, 1))])
    vertices = np.column_stack([np.tile(points, (2, 1)), np.repeat([0, thickness], count)])
    # Text keeps double precision, which a part far from the origin needs.
    binary = abs(points).max() < 4 * size
    with atomic(path) as scratch, np.errstate(invalid="ignore"):
        meshio.stl.write(scratch, meshio.Mesh(vertices, [("triangle", faces)]), binary=binary)
