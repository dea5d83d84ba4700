from collections import defaultdict

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import bulge_to_arc

from twoscale.part.limits.gauge import Gauge
from twoscale.part.smooth.bounds import Rules
from twoscale.part.smooth.optimiser import Trial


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


@pytest.fixture(scope="session")
def gauge():
    """For each limit of a sketch that has moved by a share of a step: the logarithms of its usages,
    highest first where there are many, and their rates along that step."""

    def gauged(demands, sketch, step, share, finely=False):
        moved = sketch.moved(share * step, np.zeros(len(step), bool))
        goal = Gauge(demands, defaultdict(lambda: 1.0), finely)
        found = []
        for limit in Trial(Rules(demands, False), goal, moved).response.limits:
            order = np.argsort(-limit.excess) if len(limit.excess) > 8 else slice(None)
            found.append(np.array([limit.excess, limit.rates @ step.ravel()])[:, order])
        return found

    return gauged
