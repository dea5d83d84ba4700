"""One step on one mesh: optimise, verify, estimate, mark. A symmetric one is taken on its half."""

import numpy as np

from twoscale.design import default, paper
from twoscale.design.method import Method, Optimised
from twoscale.design.results import Step
from twoscale.estimate.gap import estimate_optimum, split_gap
from twoscale.estimate.marking import cells_added
from twoscale.estimate.results import Gap, Indicators
from twoscale.estimate.verification import split_mesh, verify
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.element import GAUSS_TO_NODES
from twoscale.macro.folding import Fold
from twoscale.macro.quadtree import Quadtree
from twoscale.macro.transfer import collect, prolong
from twoscale.micro.table import CellTable
from twoscale.optimize.trusses import unfolded
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Floats, Problem

METHODS: dict[str, Method] = {"default": default, "paper": paper}
# Refining no longer pays when splitting every cell would win less than this of the compliance.
LEAST_GAIN = 1e-4
_LEAST_CORRECTION = 2e-3


def solve_step(
    problem: Problem, table: CellTable, plan: Plan, tree: Quadtree, previous: Step | None
) -> tuple[Step, bool]:
    """The step on this mesh, and whether it is worth having: it beats the previous design on one
    and the same mesh, or shows that design to be softer than it seemed."""
    method = METHODS[plan.method]
    fold = Fold(problem, tree, method.MIRRORED)
    mesh, images = Elasticity(fold.problem, fold.tree), fold.images
    own = method.optimise(mesh, table, plan, previous.design if previous else None)
    area, volume_fraction = mesh.domain.area, mesh.volume_fraction(own.design.density)
    del mesh  # its factorisation would add to the peak of the finer one's
    fine = split_mesh(fold.problem, fold.tree)
    optimum = _optimum(fine, own, images)
    verified = verify(fine, table, own.design)
    state, compliance = verified.state, images * verified.state.compliance
    worthwhile, corrects = True, False
    if previous is not None and compliance >= previous.compliance_verified:
        earlier = images * verify(fine, table, previous.design).state.compliance
        beats = compliance < earlier * (1 - LEAST_GAIN)
        reveals = earlier > previous.compliance_verified * (1 + _LEAST_CORRECTION)
        worthwhile = corrects = beats or reveals

    gap = split_gap(verified, table, own.multiplier, optimum, fold.tree)
    gap = Gap(gap.discretisation[fold.source], gap.model[fold.source])
    indicators, stop_reason = _unfolded(own.indicators, fold), ""
    if plan.strategy == "uniform":
        marked = np.full(len(tree), images * len(fine.tree) <= plan.max_cells)
    else:
        urgency, gain = method.urgency(own, verified, table)
        added = cells_added(fold.tree, fine.tree)[fold.source]
        marked = method.choose(tree, added, urgency[fold.source], plan)
        stop_reason = "no_gain" if gain < LEAST_GAIN else ""
        if gap.estimate <= plan.tolerance * compliance and plan.tolerance > 0:
            stop_reason = "tolerance"
        elif plan.stop_at_turning_point and previous is not None:
            rises = indicators.total.sum() > previous.indicators.total.sum()
            stop_reason = "turning_point" if rises else stop_reason

    weights = np.array(problem.case_weights)

    def means(values: Floats) -> Floats:
        return collect(fine.domain.area * values, fine.tree, fold.tree) / area

    middle = fine.domain.mean(np.linalg.solve(GAUSS_TO_NODES, state.displacement))
    moves = np.apply_along_axis(means, 1, middle) / np.sqrt(weights)[:, None, None]
    step = Step(
        index=previous.index + 1 if previous else 0,
        design=unfolded(own.design, fold),
        convergence=own.convergence,
        volume_fraction=volume_fraction,
        compliance=images * own.state.compliance,
        compliance_verified=compliance,
        case_compliances=images * state.work / weights,
        area=area[fold.source],
        von_mises=np.sqrt([means(case**2)[fold.source] for case in fine.von_mises(state)]),
        displacement=fold.displacements(moves),
        indicators=indicators,
        gap=gap,
        marked=marked,
        stop_reason=stop_reason or ("" if marked.any() else "max_cells"),
        corrects_earlier=corrects,
    )
    return step, worthwhile


def _optimum(fine: Elasticity, own: Optimised, images: int) -> float:
    """A mirror line through the middles of cells runs along the sides of their children."""
    fold = Fold(fine.problem, fine.tree)
    half = Elasticity(fold.problem, fold.tree) if fold.images > 1 else fine
    stress = prolong(own.laminate_stress, own.design.tree, half.tree)
    return fold.images * estimate_optimum(half, stress, images * fold.images)


def _unfolded(own: Indicators, fold: Fold) -> Indicators:
    return Indicators(
        edge=own.edge[fold.source],
        volume=own.volume[fold.source],
        model=own.model[fold.source],
        newton_failures=fold.images * own.newton_failures,
        sweep_compliance=fold.images * own.sweep_compliance,
        sweep_distance=np.sqrt(fold.images) * own.sweep_distance,
    )
