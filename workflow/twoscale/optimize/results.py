"""What the optimisers return. All of it is in scaled variables."""

from dataclasses import dataclass

from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats


@dataclass(frozen=True)
class Design:
    """A two-truss cell on each leaf: `alpha` (cells,) and `widths` (cells, 2) = (δ1, δ2).

    α turns the cell counter-clockwise, and δ1 is the truss along the cell's own y axis. A leaf
    that lies wholly in a solid region has both widths 1.
    """

    tree: Quadtree
    alpha: Floats
    widths: Floats

    @property
    def density(self) -> Floats:
        return 1 - (1 - self.widths[:, 0]) * (1 - self.widths[:, 1])

    def on(self, finer: Quadtree) -> "Design":
        """The same design on a refinement of its mesh."""
        parent = self.tree.parents_of(finer)
        return Design(finer, self.alpha[parent], self.widths[parent])


@dataclass(frozen=True)
class Convergence:
    """How an optimiser ended; `status` is its own word for it."""

    converged: bool
    status: str
    iterations: int


@dataclass(frozen=True)
class GridOptimum:
    """The optimal laminate's compliance on the first mesh refined `level` times."""

    level: int
    cells: int
    compliance: float
    convergence: Convergence


@dataclass(frozen=True)
class Extrapolation:
    """The limit of J(h) = compliance + c·h^rate, give or take `uncertainty`.

    `remark` says why the series is not `asymptotic`, and is empty when it is.
    """

    compliance: float
    rate: float
    uncertainty: float
    asymptotic: bool
    remark: str


@dataclass(frozen=True)
class Reference:
    """What a design is measured against."""

    grids: tuple[GridOptimum, ...]
    extrapolation: Extrapolation
    lower_bound: float
