"""What the solid domain tells: limits that no part can meet, and the notches that it must leave."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.results import PartError
from twoscale.part.smooth.walls import as_pairs
from twoscale.problem.profile import Curves
from twoscale.problem.scaled import Floats, areas_only, load_totals
from twoscale.proof.findings import Finding, Limits
from twoscale.proof.plate.buckling import kinds_of_buckling
from twoscale.proof.plate.meshing import MESH_SIZE, load_ends, mesh_profile
from twoscale.proof.plate.places import limited_points
from twoscale.proof.plate.plane import Solid
from twoscale.proof.plate.sections import judged_feet, sections_of
from twoscale.proof.plate.stability import crest_of, least_modes, thicker_plate
from twoscale.proof.plate.stress import Probes
from twoscale.proof.plate.zones import Zones
from twoscale.proof.results import Measure, highest
from twoscale.proof.wording import Wording

# As a share of the limit: the stress from which a notch is left.
_HOT = 0.35
# As a share of the longest side: the radius of a fillet that rounds a corner well.
_FILLET = 0.07
# The stress this near a notch, as a share of the longest side, depends on how the part leaves it.
_RESHAPED = 0.03
# An edge that is cut back where its load ends keeps at least this share of the stress there.
_CUT_BACK = 0.6


class WholePlate:
    """`avoided` are the points of the domain's edge at which a limited stress would gather."""

    def __init__(self, demands: Demands) -> None:
        self._demands, problem = demands, demands.problem
        self._limits = limits = demands.request.limits or Limits()
        profile = demands.profile(problem.region, [])
        size = MESH_SIZE * max(demands.detail, 0.005)
        self.solid = solid = Solid(problem, mesh_profile(problem, profile, size))
        zones, self._curves = Zones(solid), Curves(profile)
        probes, self._sharp = Probes(solid, zones, None), zones.corners
        self._points = probes.points
        self._stress = probes.stress * probes.watched
        self._corners = self._notches = np.zeros((0, 2))
        # A floor goes on to the edge, so it leaves no corner.
        if limits.stress and not problem.floor:
            staying = shapely.union(demands.kept, demands.held).buffer(demands.slack)
            corners = self._curves.sharp_corners
            hot = self._points[self._stress.max(axis=0) > _HOT * limits.stress]
            notches = self._curves.in_notches(hot, demands.slack)
            self._corners, self._notches = (
                points[~shapely.intersects_xy(staying, *points.T)] for points in (corners, notches)
            )
        self.avoided: Floats = np.concatenate([self._corners, self._notches])

    def relieved(self, radius: float = _FILLET) -> BaseGeometry:
        """The domain with room for a fillet of this radius round each corner that is avoided."""
        demands, region = self._demands, self._demands.problem.region
        curves, depth = self._curves, demands.width / 4
        after = cKDTree(curves.start).query(self._corners)[1]
        void = -1j * curves.heading[after] * np.exp(-1j * curves.kink[after] / 2)
        centres = shapely.points(self._corners + (radius - depth) * as_pairs(void))
        cuts = shapely.get_parts(shapely.intersection(shapely.buffer(centres, radius), region))
        cuts = cuts[shapely.dwithin(cuts, shapely.multipoints(self._corners), depth)]
        cuts = demands.mirrors.with_images(shapely.union_all(shapely.buffer(cuts, demands.slack)))
        rest = areas_only(region.difference(cuts.difference(demands.kept)), demands.width**2)
        is_whole = shapely.get_num_geometries(rest) == shapely.get_num_geometries(region)
        return rest if is_whole else self.relieved(radius / 2) if radius > 2 * depth else region

    def check(self, units: str) -> None:
        """Raises a PartError for the limit that is passed furthest, if any is."""
        problem = self._demands.problem
        if not (passed := [finding for finding in self._findings() if finding.usage > 1]):
            return
        worst, wording = max(passed, key=lambda finding: finding.usage), Wording(problem, units)
        cause = f"even the solid domain does not hold: {wording.passed(worst, self._limits)}"
        remedy = "Round that corner in the drawing" + ", or let the part leave it" * (
            not problem.floor
        )
        if worst.found.value < math.inf:
            thickness = max(self._thicker(f) for f in passed if f.found.value < math.inf)
            remedy = f"It takes a plate at least {wording.thickness(thickness)} thick, or less load"
        raise PartError(cause, remedy, shapely.Point(worst.found.at))

    def _thicker(self, finding: Finding) -> float:
        scale, factor = self._demands.problem.scale, finding.usage
        if finding.kind == "buckling_out_of_plane" and finding.limit:
            factor = thicker_plate(self.solid, finding.usage)
        return factor * scale.thickness / scale.length

    def _findings(self) -> Iterator[Finding]:
        demands, solid, limits = self._demands, self.solid, self._limits
        distance = cKDTree(self.avoided).query(self._points)[0]
        stress = self._stress * (distance > max(demands.width, _RESHAPED))
        ends = cKDTree(np.concatenate([load_ends(load) for load in demands.problem.loads]))
        stress[:, ends.query(self._points)[0] < demands.width] *= _CUT_BACK
        # What the part need not keep may move as it likes.
        kept = demands.problem.region if demands.problem.floor else demands.kept
        for number, (kind, limit, points, values) in enumerate(limited_points(solid, limits)):
            is_kept = shapely.dwithin(kept, shapely.points(points), demands.slack)
            for case, moved in enumerate(solid.travel(values) * is_kept):
                yield Finding(kind, case, highest(moved, points), limit, number)
        feet, means = judged_feet(solid), solid.compliances / load_totals(demands.problem)
        for case, travel in enumerate(solid.travel()):
            mean = Measure(means[case], highest(travel, solid.elements.points).at)
            yield Finding("mean_deflection", case, mean, limits.mean_deflection)
            sections = sections_of(feet, case)
            yield from (
                Finding("stress", case, s.stress, limits.stress, s.support) for s in sections
            )
            peak = highest(stress[case], self._points)
            gap, corner = cKDTree(self._sharp).query(peak.at)
            if gap < 0.1 * demands.width and peak.value > (limits.stress or math.inf):
                peak = Measure(math.inf, tuple(self._sharp[corner].tolist()))
            yield Finding("stress", case, peak, limits.stress)
        for plane in kinds_of_buckling(demands.request.plate) if limits.buckling else ():
            factors, shapes, _ = least_modes(solid, plane, below=limits.buckling or math.inf)
            case = int(factors.argmin())
            found = Measure(float(factors[case]), crest_of(solid, shapes[case])[0].at)
            yield Finding(plane, case, found, limits.buckling)
