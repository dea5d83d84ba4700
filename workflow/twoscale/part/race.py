"""Layouts race: after each round the worse half drops out."""

import logging
from collections.abc import Iterable, Iterator

from shapely.geometry.base import BaseGeometry

from twoscale.part.breakdowns import surviving
from twoscale.part.reshaping import Layout
from twoscale.part.smooth.bounds import Rules
from twoscale.part.smooth.response import Goal
from twoscale.part.starts.offers import Start

_log = logging.getLogger(__name__)

ROUNDS, STEPS = 6, 12
# Two starts are the same if they differ by less than this share.
_SAME = 0.06
# Steps are dear under limits, or with more nodes than this. Rounds are then half as long.
_MANY = 150
# A start whose hope is so far behind under its limits gets no steps.
_HOPELESS = 1.3
# Polishing ends with a round that gains less than this share; three times that, if steps are dear.
_WORTHWHILE = 7e-4


def raced(rules: Rules, goal: Goal, starts: Iterable[Start], causes: list[str]) -> Iterator[Layout]:
    """All that got going, the best first. Each is finished only when it is asked for. What broke
    down is added to the `causes`."""
    field, out, shapes = list[Layout](), list[Layout](), list[BaseGeometry]()
    has_limits = bool(rules.demands.request.limits)

    def is_fine(layout: Layout) -> bool:
        return len(layout.best.sketch.points) > _MANY

    for number, start in enumerate(starts, 1):
        _log.info("trying layout %d for the part", number)
        with surviving(f"layout {number}", causes):
            shape = start()
            if any(shape.symmetric_difference(other).area < _SAME * shape.area for other in shapes):
                continue
            shapes.append(shape)
            layout = Layout(rules, goal, shape)
            if not (has_limits and any(layout.best.hope > _HOPELESS * one.merit for one in field)):
                layout.advance(STEPS // 2 if has_limits or is_fine(layout) else STEPS)
                field.append(layout)
    while len(field) > 1:
        field.sort(key=lambda layout: layout.merit)
        # The last two are compared only once they have had the chance to lose idle material.
        half = max((len(field) + 1) // 2, 1 if field[0].rounds > 1 else 2)
        field, out = field[:half], field[half:] + out
        for layout in field if half > 1 else ():
            _log.info("reshaping the best %d of the part's layouts", half)
            layout.advance(STEPS // 2 if has_limits or is_fine(layout) else STEPS)
    for layout in field + out:
        gain, least = 1.0, _WORTHWHILE * (3 if has_limits or is_fine(layout) else 1)
        while layout.rounds < ROUNDS - 2 * is_fine(layout) and gain > least:
            _log.info("polishing the part's lines and arcs")
            before = layout.merit
            layout.advance(STEPS // 2 if is_fine(layout) else STEPS)
            gain = before / layout.merit - 1
        yield layout
