"""The macro problem with bolts that only push, as a part's do, and with loads that can change.

A bolt holds the half of its hole that it presses on. That half differs from case to case, so each
case has a solver of its own. Held round, it is a little stiffer than under the proof's cosine.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twoscale.macro.coverage import Samples
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats, Problem, Support


class Plate(Elasticity):
    """`pushes` (cases, supports, 2) are the supports' forces on the plate. Only the directions of
    the bolts' count, and cases that have the same share a solver."""

    def __init__(self, problem: Problem, tree: Quadtree, pushes: Floats) -> None:
        is_bolt = np.array([support.bears and not support.pinned for support in problem.supports])
        seats, seat = np.unique(pushes * is_bolt[:, None], axis=0, return_inverse=True)
        groups = [np.flatnonzero(seat == number).tolist() for number in range(len(seats))]
        first, *others = (_under(problem, *pair) for pair in zip(groups, seats, strict=True))
        super().__init__(first, tree)
        self._others = [Elasticity(other, tree) for other in others]
        self._places = [(n, groups[n].index(case)) for case, n in enumerate(seat)]

    def solve(self, stiffness: Floats) -> State:
        states = [super().solve(stiffness), *(other.solve(stiffness) for other in self._others)]
        fields = zip(*((s.displacement, s.strain, s.work) for s in states), strict=True)
        return State(stiffness, *(np.array([f[n][k] for n, k in self._places]) for f in fields))

    def reload(self, case: int, at: Samples, forces: Floats) -> None:
        number, column = self._places[case]
        (self._others[number - 1].reload if number else super().reload)(column, at, forces)


def _under(problem: Problem, cases: Sequence[int], pushes: Floats) -> Problem:
    """With these cases alone."""
    return replace(
        problem,
        supports=tuple(map(_pushed, problem.supports, pushes)),
        loads=tuple(replace(q, case=cases.index(q.case)) for q in problem.loads if q.case in cases),
        case_names=tuple(problem.case_names[case] for case in cases),
        case_weights=tuple(problem.case_weights[case] for case in cases),
    )


def _pushed(support: Support, force: Floats) -> Support:
    """Without a force, it holds all round."""
    is_pressed = (support.segments.mean(axis=1) - support.middle) @ force >= 0
    return replace(support, segments=support.segments[is_pressed])
