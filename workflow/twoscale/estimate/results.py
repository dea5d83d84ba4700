"""What the estimators return. All of it is in scaled variables; maps have a value a cell."""

from dataclasses import dataclass

from twoscale.problem.scaled import Floats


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
    def discretisation(self) -> Floats:
        return abs(self.edge) + abs(self.volume)

    @property
    def total(self) -> Floats:
        return self.discretisation + abs(self.model)

    @property
    def signed(self) -> float:
        """An estimate of J_L − J_S, the optimum less the design's compliance on its own mesh."""
        return float((self.edge + self.volume + self.model).sum())


@dataclass(frozen=True)
class Gap:
    """Maps of what one truss a cell loses, and what trusses lose, at the present stresses."""

    discretisation: Floats
    model: Floats

    @property
    def estimate(self) -> float:
        return float(self.discretisation.sum() + self.model.sum())
