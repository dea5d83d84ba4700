"""What the refinement loop asks of a method."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from twoscale.estimate.results import Indicators
from twoscale.estimate.verification import Verification
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.quadtree import Quadtree
from twoscale.micro.table import CellTable
from twoscale.optimize.results import Convergence, Design
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Bools, Floats, Ints

LAMINATE_LOOSENING = 0.05 * 0.75 ** np.arange(14)


@dataclass(frozen=True)
class Optimised:
    """A design on its own mesh. A laminate's stress near its own starts the gap estimate."""

    design: Design
    state: State
    convergence: Convergence
    multiplier: float
    indicators: Indicators
    laminate_stress: Floats


class Method(Protocol):
    """A module in this folder. One that `MUST_GAIN` has a step that wins nothing dropped. In the
    `MIRRORED` coordinates, it is given only the half of a symmetric problem."""

    MUST_GAIN: bool
    MIRRORED: tuple[int, ...]

    def optimise(
        self, mesh: Elasticity, table: CellTable, plan: Plan, start: Design | None
    ) -> Optimised:
        """The best design on this mesh, from that of the previous step if there is one."""

    def urgency(
        self, own: Optimised, verified: Verification, table: CellTable
    ) -> tuple[Floats, float]:
        """A value for each cell, and the share of the compliance that splitting all would win."""

    def choose(self, tree: Quadtree, added: Ints, urgency: Floats, plan: Plan) -> Bools:
        """The cells to split. So many are `added` by the split of each."""
