"""The default method: cell-by-cell optimisation, refined by what a split would win."""

from twoscale.design.method import LAMINATE_LOOSENING, Optimised
from twoscale.estimate.dwr import SweepRecord, indicators
from twoscale.estimate.gap import refinement_gain
from twoscale.estimate.marking import mark
from twoscale.estimate.verification import Verification
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.quadtree import Quadtree
from twoscale.micro.table import CellTable
from twoscale.optimize.laminates import optimise_finite_rank
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import ITERATIONS, LOOSENING, first_design, optimise_trusses
from twoscale.problem.plan import MOST_GROWTH, Plan
from twoscale.problem.scaled import Bools, Floats, Ints

MUST_GAIN = True
MIRRORED: tuple[int, ...] = (0, 1)
# Generous, since MOST_GROWTH limits the marking.
_SHARE = 0.8
# A design that comes from a mesh this fine has found its layout, and needs less loosening. With
# less still, the sweeps that follow creep, and take longer.
_SETTLED_CELLS, _WARM_LOOSENING = 600, LOOSENING[7:]


def optimise(mesh: Elasticity, table: CellTable, plan: Plan, start: Design | None) -> Optimised:
    is_settled = start and len(start.tree) > _SETTLED_CELLS
    limit, loosening = plan.iterations or ITERATIONS, _WARM_LOOSENING if is_settled else LOOSENING
    start = start.on(mesh.tree) if start else first_design(mesh)
    design, best = optimise_trusses(mesh, table, start, None, limit, loosening)
    state, sweeps = best.state, SweepRecord(mesh)
    laminate = optimise_finite_rank(mesh, state.stress, LAMINATE_LOOSENING, 0, 1, sweeps)
    eta, multiplier = indicators(mesh, state, laminate, sweeps), best.layout.multiplier
    return Optimised(design, state, best.convergence, multiplier, eta, laminate.state.stress)


def urgency(own: Optimised, verified: Verification, table: CellTable) -> tuple[Floats, float]:
    gain = refinement_gain(verified, table, own.multiplier, own.design.tree, own.state.strain)
    return gain, gain.sum() / verified.state.compliance


def choose(tree: Quadtree, added: Ints, urgency: Floats, plan: Plan) -> Bools:
    # Even a tiny mesh has room to split a few cells with their mirror images.
    most = min(max(int(MOST_GROWTH * len(tree)), len(tree) + 24), plan.max_cells)
    if plan.marking or not (marked := mark(tree, added, urgency, _SHARE, most)).any():
        marked = mark(tree, added, urgency, plan.marking or _SHARE, plan.max_cells)
    return marked
