"""The lightest part within the limits; or, for a given volume, the stiffest.

Layouts race under the limits, and the best is corrected until its proof agrees.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import get_args

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.design.seed import seed_design
from twoscale.micro.table import CellTable
from twoscale.part.breakdowns import surviving
from twoscale.part.demands import Demands, feasible_demands
from twoscale.part.limits.bound import check_bound
from twoscale.part.limits.gauge import Gauge
from twoscale.part.limits.sway import with_swaying_load
from twoscale.part.limits.whole_plate import WholePlate
from twoscale.part.make import mirrored_if_possible
from twoscale.part.measures import shortcomings
from twoscale.part.race import raced
from twoscale.part.results import PartError, PartOutcome, PartRequest
from twoscale.part.smooth.bounds import Rules
from twoscale.part.smooth.optimiser import Trial, settled
from twoscale.part.smooth.response import NEARLY
from twoscale.part.starts.offers import Offers, Start, framed
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Problem
from twoscale.proof.findings import Kind, Limits, findings

_log = logging.getLogger(__name__)

# The share of each limit to aim at, since the proof's meshes differ from the optimiser's.
_AIM = 0.99
_PROOFS = 4


@dataclass(frozen=True)
class Task:
    """`prove` gives the outcome of a profile as it would be exported."""

    table: CellTable
    bound: float
    prove: Callable[[Profile], PartOutcome]
    units: str = ""


def part_within_limits(problem: Problem, request: PartRequest, task: Task) -> PartOutcome:
    """The best part that holds, or else the one that comes nearest; or a PartError."""
    plate = WholePlate(feasible_demands(problem, request))
    plate.check(task.units)
    check_bound(problem, request, task.bound)
    demands = Demands(problem, request, plate.avoided)
    return mirrored_if_possible(demands, lambda own: _Search(own, plate.relieved(), task).run())


class _Search:
    """Its starts lie in the `room`."""

    def __init__(self, demands: Demands, room: BaseGeometry, task: Task) -> None:
        self._demands, self._task, problem = demands, task, demands.problem
        self._limits, self._causes = demands.request.limits or Limits(), list[str]()
        self._goal = Gauge(demands, dict.fromkeys(get_args(Kind), 1 / _AIM))
        volume = problem.volume
        if demands.request.lightest:
            # Only a first guess: the density runs find their own.
            least = max(demands.least_area(), task.bound * problem.region.area)
            volume = least + least / 3 + (room.area - least) / 8
        self._guess = replace(problem, region=room, volume_fraction=min(volume / room.area, _AIM))
        # Parts that meet the demands but not the limits, with their greatest usage.
        self._misses: list[tuple[float, PartOutcome]] = []

    def run(self) -> PartOutcome:
        demands, problem = self._demands, self._demands.problem
        for trial in self._finalists():
            with surviving("the last steps", self._causes):
                if part := self._proved(trial):
                    return part
        if demands.request.lightest:
            solid = self._task.prove(demands.profile(problem.region, []))
            if solid.check and solid.check.holds(problem, self._limits):
                return replace(solid, notes=("No lighter part than the solid domain was found.",))
        if not self._misses:
            cause = "no outline was found that meets both the limits and part.min_width"
            cause += "".join(f" ({last})" for last in self._causes[-1:])
            raise PartError(cause, "Try another part.min_width, or a thicker plate")
        return min(self._misses, key=lambda pair: pair[0])[1]

    def _starts(self, problem: Problem) -> tuple[list[Start], list[Start]]:
        design = seed_design(problem, self._task.table, self._demands.width)
        return Offers(Demands(problem, self._demands.request), design).groups()

    def _raced(self, starts: list[Start]) -> Iterator[Trial]:
        rules = Rules(self._demands, True)
        return (layout.best for layout in raced(rules, self._goal, starts, self._causes))

    def _finalists(self) -> Iterator[Trial]:
        """The most wanted first."""
        guess = framed(self._guess) if self._guess.one_sided else self._guess
        starts, spare = self._starts(guess)
        if guess is self._guess and guess.floor:
            starts[:2] = self._starts(framed(guess))[0][:2]
        best = list(islice(race := self._raced(starts), 1))
        if best and best[0].usage.get("buckling_in_plane", 0) > NEARLY:
            with surviving("a braced layout", self._causes):
                swayed = with_swaying_load(self._demands, guess, best[0].shape)
                best += islice(self._raced(self._starts(swayed)[0][:2]), 1)
        yield from sorted(best, key=lambda trial: trial.merit(3))
        yield from islice(race, 1)
        yield from islice(self._raced(spare), 1)

    def _proved(self, trial: Trial) -> PartOutcome | None:
        """Corrected by what its proof finds, until it holds and uses its limits. None, if it
        cannot be brought to hold."""
        demands, margins = self._demands, dict(self._goal.margins)
        holding: list[tuple[float, PartOutcome]] = []
        for _ in range(_PROOFS):
            _log.info("settling the part's sizes")
            trial = settled(trial.rules, Gauge(demands, dict(margins), True), trial.sketch)
            if shortcomings(demands, trial.shape):
                break
            part = self._task.prove(demands.profile(*trial.sketch.exact()))
            if (check := part.check) is None or check.remarks:
                break
            found = findings(demands.problem, check.proof, self._limits)
            usage = {one.kind: one.usage for one in sorted(found, key=lambda one: one.usage)}
            most = max(usage.values())
            if check.holds(demands.problem, self._limits):
                holding.append((check.volume_fraction, part))
                if most > _AIM**2 or trial.most_used < _AIM or not demands.request.lightest:
                    break
            else:
                self._misses.append((most, part))
                if trial.most_used > _AIM**-3 or most == np.inf:
                    break
            for kind in margins.keys() & trial.usage.keys():
                margins[kind] *= np.clip(usage[kind] / trial.usage[kind] / _AIM, NEARLY, 1 / NEARLY)
        return min(holding, key=lambda pair: pair[0])[1] if holding else None
