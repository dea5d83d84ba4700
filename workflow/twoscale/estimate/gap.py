"""How far a design is from the optimum, where, and what refinement can win.

With the volume's multiplier ℓ, material at a point under the stress σ pays

    e = C⁻¹σ:σ + ℓ·density   in the design,
    G(σ)                     as the best truss for this very point,
    F(σ)                     as the best laminate, which nothing beats,

so e ≥ G ≥ F. The optimum is the least ∫F(σ) − ℓV over all stresses in equilibrium.
"""

import numpy as np

from twoscale.estimate.results import Gap
from twoscale.estimate.verification import Verification
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.meshing import refine_all
from twoscale.macro.quadtree import Quadtree
from twoscale.macro.transfer import collect, prolong
from twoscale.micro.finite_rank import least_cost
from twoscale.micro.table import CellTable
from twoscale.micro.tensors import contract
from twoscale.optimize.laminates import optimise_finite_rank
from twoscale.optimize.local_truss import minimise_cells
from twoscale.problem.scaled import Floats, Ints

# A coarse mesh says little about the optimum, and is cheap to refine this far.
_LEAST_LAMINATE_CELLS = 2000
# A fine mesh starts closer to it, and gets fewer sweeps: about this many cells are swept in all.
_SWEPT_CELLS = 40_000


def estimate_optimum(elasticity: Elasticity, stress: Floats, images: int = 1) -> float:
    """∫F(σ) − ℓV after a few laminate sweeps from a stress that is near the optimal one. The whole
    mesh is so many `images` of this one."""
    problem = elasticity.problem
    while True:
        tree, cells = elasticity.tree, images * len(elasticity.tree)
        sweeps = int(np.clip(_SWEPT_CELLS // cells, cells < 4 * _SWEPT_CELLS, 10))
        laminate = optimise_finite_rank(elasticity, stress, 0.01 * 0.7 ** np.arange(sweeps), 0, 1)
        if cells >= _LEAST_LAMINATE_CELLS:
            break
        elasticity = Elasticity(problem, refine_all(tree, problem.region))
        stress = prolong(laminate.state.stress, tree, elasticity.tree)
    state, multiplier = laminate.state, laminate.layout.multiplier
    by_point = sum(
        samples.weight @ least_cost(samples.moments(state.stress), multiplier, *problem.phases)
        for samples in elasticity.free.samples().batches()
    )
    by_cell = elasticity.free.area @ _paid(state, elasticity, laminate.layout.density, multiplier)
    return float(state.compliance - (by_cell - by_point))


def split_gap(
    verified: Verification, table: CellTable, multiplier: float, optimum: float, tree: Quadtree
) -> Gap:
    """Maps of ∫(e − G) and ∫(G − F) on the design's own `tree`.

    They miss what is won as the stresses shift, so both are scaled to add up to the whole gap.
    """
    elasticity, state = verified.elasticity, verified.state
    cells, phases = len(elasticity.tree), elasticity.problem.phases
    truss, laminate = np.zeros(cells), np.zeros(cells)
    for samples in elasticity.free.samples().batches():
        moments = samples.moments(state.stress)
        truss += samples.integrate(
            _best_truss(verified, table, moments, multiplier, samples.cell), cells
        )
        laminate += samples.integrate(least_cost(moments, multiplier, *phases), cells)
    paid = elasticity.free.area * _paid(state, elasticity, verified.design.density, multiplier)
    maps = [
        collect(part, elasticity.tree, tree).clip(0) for part in (paid - truss, truss - laminate)
    ]
    local, whole = float(np.sum(maps)), state.compliance - optimum
    factor = whole / local if min(whole, local) > 0 else 1.0
    return Gap(factor * maps[0], factor * maps[1])


def refinement_gain(
    verified: Verification, table: CellTable, multiplier: float, tree: Quadtree, strain: Floats
) -> Floats:
    """What splitting each cell of `tree` once would win, given the `strain` on that mesh.

    It is the saving from four trusses in place of one, and the energy of the solution's error,
    which misleads the optimiser.
    """
    elasticity, state = verified.elasticity, verified.state
    fine = elasticity.tree
    moments = elasticity.free.moments(state.stress)
    saving = _paid(state, elasticity, verified.design.density, multiplier)
    saving -= _best_truss(verified, table, moments, multiplier, np.arange(len(fine)))
    error = elasticity.energy(state.stiffness, state.strain - prolong(strain, tree, fine))
    return collect(elasticity.free.area * saving + error, fine, tree).clip(0)


def _paid(state: State, elasticity: Elasticity, density: Floats, multiplier: float) -> Floats:
    """The mean of e over each cell."""
    return contract(state.stiffness, elasticity.free.moments(state.strain)) + multiplier * density


def _best_truss(
    verified: Verification, table: CellTable, moments: Floats, multiplier: float, cell: Ints
) -> Floats:
    design = verified.design
    logits = table.logits(design.widths[cell])
    return minimise_cells(table, moments, multiplier, design.alpha[cell], logits).cost
