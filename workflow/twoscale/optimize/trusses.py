"""The default truss optimiser: local minimisation from the stresses, with momentum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.folding import Fold
from twoscale.micro.table import MAX_WIDTH, CellTable
from twoscale.micro.tensors import rotated
from twoscale.optimize.alternation import Layout, Optimum, alternate, loosen
from twoscale.optimize.laminates import fit_finite_rank
from twoscale.optimize.local_truss import minimise_cells
from twoscale.optimize.results import Design
from twoscale.problem.scaled import Floats

TOLERANCE = 1e-4
ITERATIONS = 400
LOOSENING = 0.1 * 0.85 ** np.arange(30)


@dataclass(frozen=True)
class TrussLayout(Layout):
    alpha: Floats
    logits: Floats


def _density(logits: Floats) -> Floats:
    return 1 - expit(-logits[:, 0]) * expit(-logits[:, 1])


class TrussFit:
    """The local step on one mesh. `bounds` are the lower and upper widths, (cells, 2) each."""

    def __init__(
        self, elasticity: Elasticity, table: CellTable, bounds: tuple[Floats, Floats] | None = None
    ) -> None:
        self.elasticity, self.table = elasticity, table
        shape = (len(elasticity.tree), 2)
        widths = [np.broadcast_to(bound, shape) for bound in bounds or (table.least, MAX_WIDTH)]
        self.bounds = table.logits(np.stack(widths, axis=1))

    def __call__(self, stress: Floats, layout: TrussLayout) -> TrussLayout:
        return self.to_moments(self.elasticity.free.moments(stress), layout)

    def to_moments(self, moments: Floats, layout: TrussLayout) -> TrussLayout:
        """Minimise in every cell, with Newton's method on ℓ for the volume."""
        alpha, logits, multiplier = layout.alpha, layout.logits, layout.multiplier
        for attempt in range(12):
            cells = minimise_cells(
                self.table, moments, multiplier, alpha, logits, self.bounds, search=attempt == 0
            )
            change, logits = self._shift_to_volume(cells.logits, cells.drift, reach=1.0)
            alpha, multiplier = cells.alpha, multiplier * float(np.exp(change))
            if abs(change) < 0.01:
                break
        return self.layout(alpha, logits, multiplier)

    def improve(self, design: Design, state: State) -> TrussLayout:
        """The local step from a design, whose multiplier is not known, and its solution."""
        moments = self.elasticity.free.moments(state.stress)
        rough = fit_finite_rank(self.elasticity, moments).multiplier
        return self.to_moments(
            moments, self.layout(design.alpha, self.table.logits(design.widths), rough)
        )

    def layout(self, alpha: Floats, logits: Floats, multiplier: float) -> TrussLayout:
        """These cells, with all widths shifted alike if they miss the volume."""
        logits = self._shift_to_volume(logits, -np.ones_like(logits), reach=10.0)[1]
        stiffness = rotated(self.table.stiffness(self._widths(logits)), alpha)
        return TrussLayout(stiffness, _density(logits), multiplier, alpha, logits)

    def design(self, layout: TrussLayout) -> Design:
        return finished_design(self.elasticity, layout.alpha, self._widths(layout.logits))

    def _widths(self, logits: Floats) -> Floats:
        return self.table.clipped(expit(logits))

    def _shift_to_volume(self, logits: Floats, along: Floats, reach: float) -> tuple[float, Floats]:
        """Move by at most `reach` along a direction that takes material away."""
        area, volume = self.elasticity.free.area, self.elasticity.free_volume

        def moved(amount: float) -> Floats:
            return np.clip(logits + amount * along, self.bounds[:, 0], self.bounds[:, 1])

        def excess(amount: float) -> float:
            return float(area @ _density(moved(amount)) - volume)

        now = excess(0)
        if abs(now) < 1e-10 * volume:
            return 0.0, moved(0)
        amount = float(np.copysign(reach, now))
        if excess(amount) * now < 0:
            amount = brentq(excess, 0, amount, xtol=1e-11)
        return amount, moved(amount)


def finished_design(elasticity: Elasticity, alpha: Floats, widths: Floats) -> Design:
    """The one way to write these cells: |α| ≤ 45°, and widths of 1 in solid regions."""
    quarters = np.rint(alpha / (np.pi / 2))
    widths = np.where(quarters[:, None] % 2 == 1, widths[:, ::-1], widths)
    solid = elasticity.free.area == 0
    alpha = np.where(solid, 0, alpha - quarters * np.pi / 2)
    return Design(elasticity.tree, alpha, np.where(solid[:, None], 1.0, widths))


def unfolded(design: Design, fold: Fold) -> Design:
    return Design(fold.whole, fold.angles(design.alpha), design.widths[fold.source])


def design_stiffness(table: CellTable, design: Design) -> Floats:
    return rotated(table.stiffness(table.clipped(design.widths)), design.alpha)


def first_design(elasticity: Elasticity) -> Design:
    """Equal trusses everywhere, along the principal stresses of the solid."""
    moments = elasticity.free.moments(elasticity.solve_solid().stress)
    along = (moments[:, 0, 0] + moments[:, 1, 1] - 2 * moments[:, 0, 1]) / 4 - moments[:, 2, 2]
    alpha = np.arctan2(moments[:, 0, 2] - moments[:, 1, 2], along) / 4
    density = min(elasticity.free_volume / elasticity.free.area.sum(), 1)
    return Design(elasticity.tree, alpha, np.full((len(alpha), 2), 1 - np.sqrt(1 - density)))


def optimise_trusses(
    elasticity: Elasticity,
    table: CellTable,
    start: Design,
    bounds: tuple[Floats, Floats] | None = None,
    limit: int = ITERATIONS,
    loosening: Floats = LOOSENING,
    observe: Callable[[State], None] | None = None,
) -> tuple[Design, Optimum[TrussLayout]]:
    """Improve a design on the mesh of `elasticity`; `bounds` refer to the start's δ1 and δ2.

    `limit` counts all solves. The loosened sweeps take at most half of them, and `observe` sees
    only the solves after those, which are of true designs.
    """
    fit = TrussFit(elasticity, table, bounds)
    state = elasticity.solve(fit.layout(start.alpha, table.logits(start.widths), 1.0).stiffness)
    improved = fit.improve(start, state)
    loosening = loosening[: limit // 2]
    loosened = loosen(elasticity, fit, improved, loosening)
    optimum = alternate(elasticity, fit, loosened, TOLERANCE, limit - len(loosening), observe)
    if optimum.state.compliance > state.compliance:
        # Loosening led to a worse valley than the start's.
        optimum = alternate(elasticity, fit, improved, TOLERANCE, limit - len(loosening), observe)
    solves = optimum.convergence.iterations + len(loosening)
    optimum = replace(optimum, convergence=replace(optimum.convergence, iterations=solves))
    return fit.design(optimum.layout), optimum
