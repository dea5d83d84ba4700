"""One step on one mesh: optimise, verify, estimate, mark."""

from dataclasses import dataclass

import numpy as np

from twoscale.estimate.dwr import SweepRecord, indicators
from twoscale.estimate.gap import estimate_optimum, refinement_gain, split_gap
from twoscale.estimate.marking import mark
from twoscale.estimate.results import Indicators, Step
from twoscale.estimate.verification import split_mesh, verify
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.element import GAUSS_TO_NODES
from twoscale.macro.quadtree import Quadtree
from twoscale.macro.transfer import collect, prolong
from twoscale.micro.table import CellTable
from twoscale.optimize import ipopt, trusses
from twoscale.optimize.laminates import optimise_finite_rank, sweep_rank_two
from twoscale.optimize.results import Convergence, Design
from twoscale.problem.plan import MOST_GROWTH, Plan
from twoscale.problem.scaled import Bools, Floats, Problem

PAPER_SHARE = 0.4
# The default marks generously, since MOST_GROWTH limits it.
DEFAULT_SHARE = 0.8
# Refining no longer pays when splitting every cell would win less than this of the compliance.
LEAST_GAIN = 1e-4
_LEAST_CORRECTION = 2e-3
_LAMINATE_FLOORS = 0.05 * 0.75 ** np.arange(14)


@dataclass(frozen=True)
class _Optimised:
    """What is kept from the design's own mesh, so that its factorisation can go."""

    design: Design
    state: State
    convergence: Convergence
    multiplier: float
    volume_fraction: float
    area: Floats
    indicators: Indicators
    laminate_stress: Floats


def solve_step(
    problem: Problem, table: CellTable, plan: Plan, tree: Quadtree, previous: Step | None
) -> tuple[Step, bool]:
    """The step on this mesh, and whether it is worth having: it beats the previous design on one
    and the same mesh, or shows that design to be softer than it seemed."""
    own = _optimise(Elasticity(problem, tree), table, plan, previous)
    fine = split_mesh(problem, tree)
    optimum = estimate_optimum(fine, prolong(own.laminate_stress, tree, fine.tree))
    verified = verify(fine, table, own.design)
    state = verified.state
    worthwhile, corrects = True, False
    if previous is not None and state.compliance >= previous.compliance_verified:
        earlier = verify(fine, table, previous.design).state
        beats = state.compliance < earlier.compliance * (1 - LEAST_GAIN)
        reveals = earlier.compliance > previous.compliance_verified * (1 + _LEAST_CORRECTION)
        worthwhile = corrects = beats or reveals

    gap = split_gap(verified, table, own.multiplier, optimum, tree)
    stop_reason = ""
    if plan.strategy == "uniform":
        marked = np.full(len(tree), len(fine.tree) <= plan.max_cells)
    elif plan.method == "paper":
        share = plan.marking or PAPER_SHARE
        marked = mark(problem, tree, own.indicators.total, share, plan.max_cells)
    else:
        gain = refinement_gain(verified, table, own.multiplier, tree, own.state.strain)
        marked = _mark_by_gain(problem, plan, tree, gain)
        stop_reason = "no_gain" if gain.sum() < LEAST_GAIN * state.compliance else ""
    if plan.strategy == "adaptive":
        if gap.estimate <= plan.tolerance * state.compliance and plan.tolerance > 0:
            stop_reason = "tolerance"
        elif plan.stop_at_turning_point and previous is not None:
            rises = own.indicators.total.sum() > previous.indicators.total.sum()
            stop_reason = "turning_point" if rises else stop_reason

    weights = np.array(problem.case_weights)

    def means(values: Floats) -> Floats:
        return collect(fine.domain.area * values, fine.tree, tree) / own.area

    middle = fine.domain.mean(np.linalg.solve(GAUSS_TO_NODES, state.displacement))
    step = Step(
        index=previous.index + 1 if previous else 0,
        design=own.design,
        convergence=own.convergence,
        volume_fraction=own.volume_fraction,
        compliance=own.state.compliance,
        compliance_verified=state.compliance,
        case_compliances=state.work / weights,
        area=own.area,
        von_mises=np.sqrt([means(case**2) for case in fine.von_mises(state)]),
        displacement=np.apply_along_axis(means, 1, middle) / np.sqrt(weights)[:, None, None],
        indicators=own.indicators,
        gap=gap,
        marked=marked,
        stop_reason=stop_reason or ("" if marked.any() else "max_cells"),
        corrects_earlier=corrects,
    )
    return step, worthwhile


def _optimise(
    elasticity: Elasticity, table: CellTable, plan: Plan, previous: Step | None
) -> _Optimised:
    start = previous.design.on(elasticity.tree) if previous else trusses.first_design(elasticity)
    sweeps = SweepRecord(elasticity)
    if plan.method == "paper":
        limit = plan.iterations or ipopt.ITERATIONS
        design, state, convergence = ipopt.optimise_with_ipopt(elasticity, table, start, limit)
        multiplier = trusses.TrussFit(elasticity, table).improve(design, state).multiplier
        stress = elasticity.free.mean(state.stress)[0]
        weighting = sweep_rank_two(elasticity, stress, 0, plan.sweeps, observe=sweeps)
        laminate = optimise_finite_rank(elasticity, state.stress, _LAMINATE_FLOORS, 0, 1)
    else:
        limit = plan.iterations or trusses.ITERATIONS
        design, optimum = trusses.optimise_trusses(elasticity, table, start, limit=limit)
        state, convergence = optimum.state, optimum.convergence
        multiplier = optimum.layout.multiplier
        laminate = optimise_finite_rank(elasticity, state.stress, _LAMINATE_FLOORS, 0, 1, sweeps)
        weighting = laminate
    return _Optimised(
        design,
        state,
        convergence,
        multiplier,
        elasticity.volume_fraction(design.density),
        elasticity.domain.area,
        indicators(elasticity, state, weighting, sweeps),
        laminate.state.stress,
    )


def _mark_by_gain(problem: Problem, plan: Plan, tree: Quadtree, gain: Floats) -> Bools:
    if plan.marking:
        return mark(problem, tree, gain, plan.marking, plan.max_cells)
    # The floor leaves a tiny mesh room to split a few cells with their mirror images.
    most = min(max(int(MOST_GROWTH * len(tree)), len(tree) + 24), plan.max_cells)
    marked = mark(problem, tree, gain, DEFAULT_SHARE, most)
    return marked if marked.any() else mark(problem, tree, gain, DEFAULT_SHARE, plan.max_cells)
