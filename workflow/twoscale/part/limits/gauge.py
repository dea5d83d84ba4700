"""A sketch solved against its limits: how much of each it uses, and what a step would do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import aslinearoperator
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.goals import objective
from twoscale.part.limits.rates import Rates
from twoscale.part.smooth.response import Limit, Response
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import TINY, Floats, load_totals
from twoscale.proof.findings import Kind, Limits
from twoscale.proof.plate.buckling import buckling_models, kinds_of_buckling
from twoscale.proof.plate.meshing import COARSE, MESH_SIZE, mesh_profile, with_fine_floors
from twoscale.proof.plate.places import limited_points
from twoscale.proof.plate.plane import Solid
from twoscale.proof.plate.sections import judged_feet
from twoscale.proof.plate.stress import Probes
from twoscale.proof.plate.thick import Thick
from twoscale.proof.plate.zones import Zones

# The share of a limit from which a mode or a place is followed.
_FOLLOWED = 0.6
# As a share of the longest side. Notches and their surroundings get a finer mesh all the same.
_FINEST = 0.01
_FEW_TRIANGLES = 12_000


@dataclass(frozen=True)
class _Memo:
    """What spares the next step work: the `thick` plate, which a few steps hardly change, and for
    how many steps the buckling modes are too far off to look for."""

    thick: Thick | None = None
    unlooked: int = 0


@dataclass(frozen=True)
class Gauge:
    """The goal of a part with limits. Each kind's usage counts times its factor in `margins`.
    `finely` is nearer the proof."""

    demands: Demands
    margins: Mapping[Kind, float]
    finely: bool = False

    def __call__(
        self, sketch: Sketch, shape: BaseGeometry, samples: Samples, memo: _Memo | None
    ) -> Response:
        demands, memo = self.demands, memo or _Memo()
        limits, problem = demands.request.limits or Limits(), demands.problem
        profile, dense = demands.profile(*sketch.exact()), Samples(sketch, demands.detail / 8, 0.07)
        size, found, thick = max(demands.detail, _FINEST), list[Limit](), None
        unlooked, has_modes = memo.unlooked - 1, bool(limits.buckling) and memo.unlooked <= 0
        if has_modes or not limits.stress:
            rates = Rates(self._solved(profile, 2 * size, COARSE, has_modes), dense)
        if has_modes:
            found += self._buckling(rates, limits.buckling or 1)
            unlooked = 0 if found else 3
        if limits.stress:
            rates = Rates(self._solved(profile, MESH_SIZE * size), dense)
        # What pockets from one side add counts in the values, but not in their gradients.
        made = rates.solid.as_made() if limits.on_motion or limits.stress else rates.solid
        found += self._motion(rates, made, limits)
        if limits.stress:
            # What a plate under two least widths thick adds as a solid can wait for the end.
            if demands.request.plate and (self.finely or made.theory.thickness > 2 * demands.width):
                thick = memo.thick or Thick(problem, profile, demands.detail, not self.finely)
            better = made.refined() if self.finely else made
            found.append(self._stress(rates, better, thick, limits.stress))
            found += self._sections(rates, better, limits.stress)
        memo = _Memo(thick, unlooked)
        return replace(objective(demands, sketch, shape, samples), limits=found, memo=memo)

    def _solved(
        self, profile: Profile, size: float, coarseness: float = 1, for_modes: bool = False
    ) -> Solid:
        problem = self.demands.problem
        elements = mesh_profile(problem, profile, size, coarseness)
        if for_modes:
            elements = with_fine_floors(problem, elements)
        if self.finely and coarseness > 1 and len(elements.cells) < _FEW_TRIANGLES:
            elements = elements.refined()
        return Solid(problem, elements).held()

    def _limit(self, kind: Kind, usage: Floats, rates: Floats) -> Limit:
        """Of a few values, whose gradients are at hand."""
        # They have no place on the outline, and none stands for another.
        places, excess = -1.0 - np.arange(len(usage)), np.log(usage * self.margins[kind] + TINY)
        return Limit(kind, excess, aslinearoperator(rates), np.outer(places, [1, 1]), 0 * excess)

    def _followed(
        self, kind: Kind, usage: Floats, points: Floats
    ) -> tuple[Floats, Floats, np.ndarray, np.ndarray]:
        """Of the usages (cases, points) that could matter: excess, places, points and cases."""
        usage = usage * self.margins[kind]
        case, point = np.nonzero(usage >= _FOLLOWED**2 * min(usage.max(), 1))
        places = np.column_stack([self.demands.mirrors.folded(points[point]), case])
        return np.log(usage[case, point] + TINY), places, point, case

    def _motion(self, rates: Rates, made: Solid, limits: Limits) -> Iterator[Limit]:
        if limits.mean_deflection:
            means = made.compliances / load_totals(made.problem) / limits.mean_deflection
            gradients = np.array([rates.compliance(case) for case in range(len(means))])
            yield self._limit("mean_deflection", means, gradients)
        for kind, limit, points, values in limited_points(made, limits):
            excess, places, point, case = self._followed(kind, made.travel(values) / limit, points)
            # Neighbours move alike.
            sizes = np.full(len(case), 8 * _FINEST)
            yield Limit(kind, excess, rates.travel(values[point], case), places, sizes)

    def _stress(self, rates: Rates, better: Solid, thick: Thick | None, limit: float) -> Limit:
        """The `better` solution and the `thick` plate correct the values, not their gradients."""
        solid = rates.solid
        probes = Probes(solid, zones := Zones(solid), thick if better is solid else None)
        stress = probes.stress * probes.watched
        if better is not solid:
            others, counts = Probes(better, zones, thick), np.flatnonzero(stress.any(axis=0))
            nearest = counts[cKDTree(probes.points[counts]).query(others.points)[1]]
            corrected = np.zeros_like(stress)
            np.maximum.at(corrected.T, nearest, (others.stress * others.watched).T)
            stress = np.where(corrected > 0, corrected, stress)
        excess, places, probe, case = self._followed("stress", stress / limit, probes.points)
        sizes = np.sqrt(2 * solid.elements.areas[probes.cell[probe]])
        return Limit("stress", excess, rates.stress(probes, probe, case), places, sizes)

    def _sections(self, rates: Rates, better: Solid, limit: float) -> Iterator[Limit]:
        """Both extreme fibres of each foot."""
        usages, gradients, twins, solid = [], [], judged_feet(better), rates.solid
        for foot in judged_feet(solid):
            twin = min(twins, key=lambda one: np.ptp([one.middle, foot.middle], axis=0).sum())
            for case in range(len(solid.compliances)):
                ends = foot.at_ends(case)
                usage = ends / (ends.max() + TINY) * twin.stress(case).value / limit
                is_extreme = foot.is_tip.ravel() | (usage == usage.max())
                for end in np.flatnonzero(is_extreme & (usage > _FOLLOWED**2)):
                    usages.append(usage[end])
                    gradients.append(rates.section(foot, case, int(end)))
        if usages:
            yield self._limit("stress", np.array(usages), np.array(gradients))

    def _buckling(self, rates: Rates, limit: float) -> Iterator[Limit]:
        for kind in kinds_of_buckling(self.demands.request.plate):
            usages, gradients = [], []
            for model in buckling_models(rates.solid, kind):
                for case in range(len(rates.solid.compliances)):
                    factors, modes = model.modes(case, 3, limit / _FOLLOWED)
                    if len(factors):
                        usages += list(limit / factors)
                        gradients += list(-rates.buckling(model, case, factors, modes))
            if usages:
                yield self._limit(kind, np.array(usages), np.array(gradients))
