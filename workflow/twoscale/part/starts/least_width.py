"""The design optimised again, with each cell either void or no thinner than a least width."""

import numpy as np

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.micro.table import MAX_WIDTH, CellTable
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import optimise_trusses, unfolded
from twoscale.problem.scaled import Problem

_ROUNDS, _SOLVES = 3, 6


def with_least_width(problem: Problem, table: CellTable, design: Design, least: float) -> Design:
    """Cells that use under half the least width become void, and after each round those that
    would rather be void than keep the least width."""
    fold = Fold(problem, design.tree)
    elasticity, design = Elasticity(fold.problem, fold.tree), design.on(fold.tree)
    void = design.widths.max(axis=1) < least / 2
    for _ in range(_ROUNDS):
        lower = np.where(void, table.least, least)[:, None]
        upper = np.where(void, table.least, MAX_WIDTH)[:, None]
        design, optimum = optimise_trusses(
            elasticity, table, design, (lower, upper), _SOLVES, loosening=np.zeros(0)
        )
        state, layout = optimum.state, optimum.layout
        # At the optimum a cell stores about ℓ times its density.
        price = layout.multiplier * layout.density * elasticity.domain.area
        void |= elasticity.energy(state.stiffness, state.strain) < 0.1 * price
    return unfolded(design, fold)
