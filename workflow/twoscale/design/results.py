"""What the loops return. All of it is in scaled variables; maps have a value a cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from twoscale.estimate.results import Gap, Indicators
from twoscale.macro.quadtree import Quadtree
from twoscale.optimize.results import Convergence, Design
from twoscale.problem.scaled import Bools, Floats

Item = TypeVar("Item")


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
class ConvergedSweeps:
    """For each rank-2 sweep from a `step`'s design, until they have `converged`: its compliance,
    and the L² distance of its displacement from the last one's."""

    step: int
    compliance: Floats
    distance: Floats
    converged: bool


@dataclass(frozen=True)
class Refinement:
    """Steps, and why no further one follows, if none does. The paper's method has `sweeps`."""

    steps: tuple[Step, ...]
    stop_reason: str
    sweeps: tuple[ConvergedSweeps, ...] = ()


@dataclass(frozen=True)
class LaminateRefinement:
    """The adaptively refined laminate: its last mesh and fields, and two values for each step."""

    tree: Quadtree
    density: Floats
    von_mises: Floats
    cells: Floats
    compliance: Floats
    converged: bool


def evenly_chosen(steps: Sequence[Item], most: int) -> list[Item]:
    """At most so many, from the first to the last."""
    places = np.linspace(0, len(steps) - 1, min(len(steps), most))
    return [steps[number] for number in places.round().astype(int)]
