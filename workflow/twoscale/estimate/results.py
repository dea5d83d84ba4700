"""What a refinement step returns. All of it is in scaled variables; maps have a value a cell."""

from dataclasses import dataclass

from twoscale.macro.quadtree import Quadtree
from twoscale.optimize.results import Convergence, Design
from twoscale.problem.scaled import Bools, Floats


@dataclass(frozen=True)
class Indicators:
    """The paper's signed cell terms; `model` includes the theorem's factor ½.

    The tables' columns are the sums of their absolute values. `sweep_compliance` and
    `sweep_distance` have a value for each laminate sweep: its compliance, and the L² distance
    of its displacement from the last sweep's.
    """

    edge: Floats
    volume: Floats
    model: Floats
    newton_failures: int
    sweep_compliance: Floats
    sweep_distance: Floats

    @property
    def total(self) -> Floats:
        return abs(self.edge) + abs(self.volume) + abs(self.model)


@dataclass(frozen=True)
class Gap:
    """Maps that sum to what refinement can win, and to what only a richer cell can win."""

    discretisation: Floats
    model: Floats

    @property
    def estimate(self) -> float:
        return float(self.discretisation.sum() + self.model.sum())


@dataclass(frozen=True)
class Step:
    """One optimised, verified and estimated design.

    `compliance` and `compliance_verified` are weighted sums over the load cases, and
    `case_compliances` (cases,) the verified terms without their weights. `area` (cells,) is each
    leaf's area inside the domain. `von_mises` (cases, cells) is the root mean square over the
    leaf of the homogenised in-plane stress, and `displacement` (cases, cells, 2) the mean.
    `marked` are the leaves to split next. `stop_reason` is empty while the loop may go on, else
    one of tolerance, no_gain, max_cells and turning_point. `corrects_earlier` says that the
    previous design, whose `compliance_verified` is lower, is the softer one on this finer mesh.
    """

    index: int
    design: Design
    convergence: Convergence
    volume_fraction: float
    compliance: float
    compliance_verified: float
    case_compliances: Floats
    area: Floats
    von_mises: Floats
    displacement: Floats
    indicators: Indicators
    gap: Gap
    marked: Bools
    stop_reason: str
    corrects_earlier: bool = False


@dataclass(frozen=True)
class LaminateRefinement:
    """The adaptively refined laminate: its last mesh and fields, and two values for each step."""

    tree: Quadtree
    density: Floats
    von_mises: Floats
    cells: Floats
    compliance: Floats
    converged: bool
