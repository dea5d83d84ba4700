"""The paper's method: Ipopt, refined by Dörfler's marking of the indicator η."""

from math import inf

from twoscale.design.method import LAMINATE_LOOSENING, Optimised
from twoscale.estimate.dwr import SweepRecord, indicators
from twoscale.estimate.marking import mark
from twoscale.estimate.verification import Verification
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.quadtree import Quadtree
from twoscale.micro.table import CellTable
from twoscale.optimize.ipopt import ITERATIONS, optimise_with_ipopt
from twoscale.optimize.laminates import optimise_finite_rank, sweep_rank_two
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import TrussFit, first_design
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Bools, Floats, Ints

MUST_GAIN = False
# The whole domain, as in the paper: where Ipopt stalls depends on its path.
MIRRORED: tuple[int, ...] = ()
_SHARE = 0.4


def optimise(mesh: Elasticity, table: CellTable, plan: Plan, start: Design | None) -> Optimised:
    start = start.on(mesh.tree) if start else first_design(mesh)
    design, state, ending = optimise_with_ipopt(mesh, table, start, plan.iterations or ITERATIONS)
    multiplier, sweeps = TrussFit(mesh, table).improve(design, state).multiplier, SweepRecord(mesh)
    rank_two = sweep_rank_two(mesh, mesh.free.mean(state.stress)[0], 0, plan.sweeps, observe=sweeps)
    laminate = optimise_finite_rank(mesh, state.stress, LAMINATE_LOOSENING, 0, 1)
    eta = indicators(mesh, state, rank_two, sweeps)
    return Optimised(design, state, ending, multiplier, eta, laminate.state.stress)


def urgency(own: Optimised, verified: Verification, table: CellTable) -> tuple[Floats, float]:
    return own.indicators.total, inf


def choose(tree: Quadtree, added: Ints, urgency: Floats, plan: Plan) -> Bools:
    return mark(tree, added, urgency, plan.marking or _SHARE, plan.max_cells)
