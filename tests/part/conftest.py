import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import bulge_to_arc


@pytest.fixture(scope="session")
def dxf_area():
    """A part's DXF file as a polygon, with the arcs as ezdxf understands them."""

    def read(path):
        area = shapely.Polygon()
        for line in ezdxf.readfile(path).modelspace():
            assert line.dxftype() == "LWPOLYLINE" and line.closed
            points, vertices = [], line.get_points("xyb")
            for (*start, bulge), (*end, _) in zip(
                vertices, vertices[1:] + vertices[:1], strict=True
            ):
                points.append(start)
                if bulge:
                    centre, first, last, radius = bulge_to_arc(start, end, bulge)
                    angles = first + np.linspace(0, (last - first) % (2 * np.pi), 200)[1:-1]
                    arc = np.array(centre) + radius * np.c_[np.cos(angles), np.sin(angles)]
                    points += list(arc if bulge > 0 else arc[::-1])
            assert shapely.Polygon(points).is_valid
            area ^= shapely.Polygon(points)
        return area

    return read
