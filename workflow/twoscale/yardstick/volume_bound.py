"""A volume below which no design meets the limits on stress s and on each case's compliance D.

A design χ has ∫g·v ≤ ∫χ·s·|ε(v)|*, with the dual of the von Mises norm, for every admissible v
that is rigid where the stress is not limited. And (∫g·u)²/D ≤ ∫χ·Aε(u):ε(u) for every admissible
u. Summed over the cases, that is work ≤ ∫χ·cost. So χ has at least the volume that gathers so
much cost where it is highest. Any u and v give a bound; those of the lightest sheet give the best.
With a floor β, χ is β + (1 − β) times the ribs.

The cost is convex in the strain, so taking it at the strain's Bernstein coefficients errs on the
safe side. Supports and rigid places yield by about a millionth.
"""

from dataclasses import replace

import numpy as np
import shapely

from twoscale.macro.boundary import stretches
from twoscale.macro.coverage import Coverage
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.element import gauss_interpolation
from twoscale.macro.grading import graded_mesh
from twoscale.macro.meshing import refine
from twoscale.macro.quadtree import MAX_LEVEL, Quadtree
from twoscale.micro.tensors import VON_MISES, isotropic
from twoscale.optimize import bernstein
from twoscale.optimize.bound import LEAST_THICKNESS, STIFF_SPRING, most_slack
from twoscale.problem.scaled import Floats, Problem, load_totals
from twoscale.proof.findings import Limits
from twoscale.proof.plate.zones import reach_of_zones

# A part waits for its bound. These take a second or two; three times the cells gain about 3 %.
_ENOUGH_CELLS, _SWEEPS = 1200, 8
# A cell whose cost is even to this share gains nothing by a split.
_NO_SLACK = 1e-4
_RIGID = 1e6
_DUAL = np.linalg.inv(VON_MISES)
_TO_COEFFICIENTS = bernstein.FROM_LATTICE @ gauss_interpolation(bernstein.LATTICE)


def least_volume(problem: Problem, limits: Limits) -> float:
    """As a volume fraction, which is infinite if none is enough."""
    # Loads move no further on average than the point that moves most.
    deflection = min(filter(None, (limits.deflection, limits.mean_deflection)), default=None)
    best = min(problem.solid.area / problem.region.area, 1)
    if not (limits.stress or deflection):
        return best
    tree, cases = graded_mesh(problem), len(problem.case_names)
    thickness, rates = np.full(len(tree), 0.3), np.full((cases, len(tree)), 1 / cases)
    prices, allowed = np.full(cases, 1 / cases), (deflection or 1) * load_totals(problem)
    while True:
        sheet = _Sheet(problem, tree)
        for _ in range(_SWEEPS):
            costs, work = np.zeros((2, cases, len(tree), 25)), np.zeros(2)
            if deflection:
                works, energy = sheet.elastic(thickness)
                # The multipliers, which add up to about the volume.
                prices = prices * works / allowed
                costs[0] = (prices / allowed)[:, None, None] * energy
                work[0] = prices @ (works / allowed) ** 2
            if limits.stress:
                works, rate = sheet.plastic(thickness, rates)
                costs[1], work[1] = rate / limits.stress, works.sum() / limits.stress**2
            means = _typical(costs, sheet.free)
            cost = means.sum(axis=(0, 1)) + 1e-300
            power = 1 - 0.5 * means[0].sum(axis=0) / cost
            grown = np.clip(thickness * cost**power, max(problem.floor, LEAST_THICKNESS), 1)
            rates = _typical(costs[1], sheet.free + sheet.kept) * sheet.smeared(thickness)
            rates, thickness = rates / sheet.smeared(grown), grown
        # A limit that does not bind fades only slowly, so each is also tried alone.
        total = costs.sum(axis=(0, 1))
        pairs = [(work.sum(), total), *zip(work, costs.sum(axis=1), strict=True)]
        best = max(best, *(sheet.gathering(*pair) for pair in pairs if pair[0]))
        slack = (sheet.free * np.maximum(total - np.maximum(cost, 1)[:, None], 0)).sum(axis=1)
        marked = most_slack(slack) & (slack > _NO_SLACK * sheet.free.sum(axis=1))
        marked |= sheet.is_overstiff & bool(limits.stress)
        marked &= tree.level < MAX_LEVEL
        if best > 1 or len(tree) > _ENOUGH_CELLS or not marked.any():
            return best if best <= 1 else np.inf
        finer = refine(tree, marked, problem.region)
        parent, tree = tree.parents_of(finer), finer
        thickness, rates = thickness[parent], rates[:, parent]


def _typical(costs: Floats, weights: Floats) -> Floats:
    """Each cell's root mean square: the bound gathers a cell's highest costs first."""
    return np.sqrt((costs**2 * weights).sum(axis=-1) / (weights.sum(axis=1) + 1e-300))


class _Sheet:
    """The domain with a thickness in each cell. `free` and `kept` are Bernstein weights. A cell
    `is_overstiff` if it is rigid though the stress is limited in most of it."""

    def __init__(self, problem: Problem, tree: Quadtree) -> None:
        self._problem = problem
        even = (1.0,) * len(problem.case_names)
        bare = replace(problem, solid=shapely.Polygon(), case_weights=even)
        self._solver = Elasticity(bare, tree, STIFF_SPRING)
        self.kept = bernstein.weights(Coverage(tree, problem.solid))
        self.free = np.maximum(bernstein.weights(self._solver.domain) - self.kept, 0)
        # The solver holds a sliding bolt's hole by its mean, which is right only if it is rigid.
        self._slides = np.zeros(len(tree), bool)
        for support in problem.supports:
            if support.bears and support.pinned:
                self._slides[stretches(tree, support.segments).cell] = True
        zones = Coverage(tree, reach_of_zones(problem) & problem.region)
        self._is_rigid = self._slides | (zones.area > 0)
        self.is_overstiff = self._is_rigid & (zones.area < 0.5 * self._solver.domain.area)

    def smeared(self, thickness: Floats) -> Floats:
        kept, free = self.kept.sum(axis=1), self.free.sum(axis=1)
        return (kept + thickness * free) / (kept + free)

    def elastic(self, thickness: Floats) -> tuple[Floats, Floats]:
        """Each case's work, and its Aε:ε (cases, cells, 25)."""
        factor = np.where(self._slides, _RIGID, self.smeared(thickness))
        return self._solve(factor, isotropic(self._problem.lame))

    def plastic(self, thickness: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """The same with |ε|*, for a sheet that is softer where each case has yielded faster."""
        factors = self.smeared(thickness) / np.maximum(rates, LEAST_THICKNESS)
        solved = [self._solve(np.where(self._is_rigid, _RIGID, own), _DUAL) for own in factors]
        works, squares = zip(*((w[n], e[n]) for n, (w, e) in enumerate(solved)), strict=True)
        return np.array(works), np.sqrt(squares)

    def _solve(self, factor: Floats, moduli: Floats) -> tuple[Floats, Floats]:
        state = self._solver.solve(factor[:, None, None] * moduli)
        strain = _TO_COEFFICIENTS @ state.strain
        return state.work, np.einsum("lcpi,lcpi->lcp", strain @ moduli, strain)

    def gathering(self, work: float, cost: Floats) -> float:
        """The least volume fraction, with all that is kept, whose cost adds up to this work."""
        order, floor = np.argsort(-cost, axis=None), self._problem.floor
        gathered = np.cumsum(np.r_[(self.kept * cost).sum(), (self.free * cost).ravel()[order]])
        volume = np.cumsum(np.r_[self.kept.sum(), self.free.ravel()[order]])
        gathered = floor * gathered[-1] + (1 - floor) * gathered
        return float(np.interp(work, gathered, volume, right=np.inf) / volume[-1])
