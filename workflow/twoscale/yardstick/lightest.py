"""The lightest laminate within limits on stress and movement, by optimality criteria.

Each limit has a price, which rises while the limit is passed and else falls. A movement is
∫ σ:Sτ, where τ is the stress under a unit pull on its place; a mean movement and a squared stress
are quadratic in σ. So volume plus priced limits is ∫ θ + tr(S·M), with M a sum of products of
stresses, and each cell takes the laminate for which that is least. The result is a local optimum.

The stress that counts is the root mean square, over a cell's members, of their von Mises stress.
Where even a solid cell passes the limit, as in a notch, it just stays solid.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from twoscale.macro.elasticity import State
from twoscale.macro.quadtree import Quadtree
from twoscale.micro import finite_rank, two_phase
from twoscale.micro.tensors import (
    ORTHONORMAL,
    VON_MISES,
    contract,
    isotropic,
    orthonormal_moments,
    plane_young,
)
from twoscale.optimize.laminates import damped
from twoscale.optimize.results import Convergence, GridOptimum
from twoscale.problem.scaled import Floats, Load, Problem, load_totals
from twoscale.proof.findings import Limits
from twoscale.yardstick.movements import Movements
from twoscale.yardstick.plate import Plate

# As in `alternation`: some isotropic stiffness that fades, and momentum, let the layers turn.
_FIRST_LOOSENING, _FADING, _MOMENTUM = 0.03, 0.7, 0.8
# It ends when five sweeps agree on the volume to this share, and no movement is 1 % over.
_FEWEST_SWEEPS, _MOST_SWEEPS, _SETTLED, _MET = 12, 100, 2e-3, 1.01
# A movement goes as price^(−½), so a power of 2 would meet one limit at once. Several need less.
_PRICE_POWER = 1.5
# Where stiffness adds to a movement, it is still wanted by this share. Without that, the laminate
# becomes a mechanism that swings the place back, and never settles.
_AGAINST_MECHANISMS = 0.02
# Prices of stress, as multiples of a fully stressed bar's. None falls too far to come back.
_LEAST_PRICE, _MOST_PRICE = 1e-3, 4.0


def lightest_laminates(
    problem: Problem, limits: Limits, pushes: Floats, trees: Iterable[Quadtree]
) -> Iterator[GridOptimum]:
    """The least volume fraction on each mesh, in the place of a compliance."""
    search = None
    for level, tree in enumerate(trees):
        search = search or _Search(problem, limits, pushes, tree)
        volume, convergence = search.settle(tree)
        yield GridOptimum(level, len(tree), volume, convergence)


class _Search:
    """The laminate and the prices, which go on from one mesh to the next."""

    def __init__(self, problem: Problem, limits: Limits, pushes: Floats, tree: Quadtree) -> None:
        self._tree, self._stress = tree, limits.stress or np.inf
        self._cases = cases = len(problem.case_names)
        self._allowed = (limits.mean_deflection or np.inf) * load_totals(problem)
        self._movements = Movements(problem, limits)
        segments = self._movements.segments
        # Each case gets a second one, for its pulls.
        copies = 2 if len(segments) else 1
        pulls = [Load(segments, 0 * segments[:, 0], n) for n in range(cases, copies * cases)]
        self._pushes = np.tile(pushes, (copies, 1, 1))
        self._problem = replace(
            problem,
            loads=(*problem.loads, *pulls),
            case_names=copies * problem.case_names,
            case_weights=copies * cases * (1.0,),
        )
        self._density: Floats = np.ones(len(tree))
        self._stiffness = np.tile(isotropic(problem.lame), (len(tree), 1, 1))
        # Prices of movement add up to about the volume fraction.
        self._mean_prices, self._move_prices = np.full((2, cases), 0.1)
        self._stress_prices: Floats = np.ones((cases, len(tree)))

    def settle(self, tree: Quadtree) -> tuple[float, Convergence]:
        parent, self._tree = self._tree.parents_of(tree), tree
        self._density, self._stiffness = self._density[parent], self._stiffness[parent]
        self._stress_prices = self._stress_prices[:, parent]
        plate, solid = Plate(self._problem, tree, self._pushes), isotropic(self._problem.lame)
        if is_pulled := len(self._movements.segments) > 0:
            self._movements.place_on(plate)
        moments, before = np.zeros((2, len(tree), 3, 3))
        share: Floats = np.ones(len(tree))
        volumes, earlier = [], None
        for sweep in range(_MOST_SWEEPS):
            added = _FIRST_LOOSENING * _FADING**sweep * self._density[:, None, None] * solid
            state, worst = plate.solve(self._stiffness + added), 0.0
            if is_pulled:
                usages, worst = self._movements.pull(state.displacement)
                self._move_prices = _repriced(self._move_prices, usages)
                state = plate.solve(state.stiffness)
            means = state.work[: self._cases] / self._allowed
            self._mean_prices = _repriced(self._mean_prices, means)
            volumes.append(plate.volume_fraction(self._density))
            is_settled = np.ptp(volumes[-5:]) < _SETTLED * volumes[-1]
            if is_settled and max(worst, *means) < _MET and sweep >= _FEWEST_SWEEPS:
                return volumes[-1], Convergence(True, "converged", sweep + 1)
            usages = _member_stress(plate, state, self._density, self._cases) / self._stress
            prices = _repriced(self._stress_prices, usages)
            self._stress_prices = prices.clip(_LEAST_PRICE, _MOST_PRICE)
            ahead = min(sweep / (sweep + 3), _MOMENTUM) * (state.stress - (earlier or state).stress)
            step = self._moments(plate, state.stress + ahead) - moments
            share = damped(share, step, before)
            moments, before = moments + share[:, None, None] * step, step * (sweep > 0)
            self._density, self._stiffness = _best_laminates(moments, *self._problem.phases)
            earlier = state
        return volumes[-1], Convergence(False, "iteration limit", _MOST_SWEEPS)

    def _moments(self, plate: Plate, stress: Floats) -> Floats:
        """M (cells, 3, 3), made positive."""
        own, pulled = stress[: self._cases], stress[self._cases :]
        prices = self._stress_prices * plane_young(self._problem.lame) / self._stress**2
        prices += (self._mean_prices / self._allowed)[:, None]
        moments = plate.free.moments(own * np.sqrt(prices)[..., None, None])
        if not len(pulled):
            return moments
        pulled = pulled * self._move_prices[:, None, None, None]
        moments += (plate.free.moments(own + pulled) - plate.free.moments(own - pulled)) / 4
        values, vectors = np.linalg.eigh(orthonormal_moments(moments))
        values = np.maximum(values, -_AGAINST_MECHANISMS * values)
        vectors = np.linalg.inv(ORTHONORMAL) @ vectors
        return (vectors * values[:, None]) @ vectors.swapaxes(1, 2)


def _best_laminates(moments: Floats, lame: float, floor: float) -> tuple[Floats, Floats]:
    """The density and the stiffness for which θ + tr(S·M) is least."""
    if floor:
        layers, pole = two_phase.best_for_moments(moments, 1.0, lame, floor)
        density = pole.density(1.0, finite_rank.LEAST_DENSITY)
        return density, two_phase.stiffness(layers, density, lame, floor)
    layers, load = finite_rank.optimal_layers(moments)
    density = finite_rank.density(load, 1.0, lame)
    return density, finite_rank.stiffness(layers, density, lame)


def _repriced(prices: Floats, usages: Floats) -> Floats:
    return prices * usages.clip(0.5, 2) ** _PRICE_POWER


def _member_stress(plate: Plate, state: State, density: Floats, cases: int) -> Floats:
    """(cases, cells). σ_vM² is E times the energy plus a multiple of det σ, and the mean of either
    over a laminate is its value at the mean stress. With a floor, the second is approximate."""
    problem, young = plate.problem, plane_young(plate.problem.lame)
    determinant = VON_MISES - young * np.linalg.inv(isotropic(problem.lame))
    squares = [
        young * contract(state.stiffness, plate.free.moments(strain[None])) / problem.bulk(density)
        + contract(determinant, plate.free.moments(stress[None]))
        / (density + problem.floor**2 * (1 - density))
        for strain, stress in zip(state.strain[:cases], state.stress, strict=False)
    ]
    return np.sqrt(np.abs(squares))
