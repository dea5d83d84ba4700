"""Move a sketch's corners and arcs to the stiffest outline that meets the demands."""

import numpy as np

from twoscale.part.rough import Rough
from twoscale.part.smooth.bounds import SPARE, Rules
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.state import State
from twoscale.problem.scaled import Floats

# A step's model overrates the cost of moving a whole joint, which momentum makes up for.
_MOMENTUM, _SETBACK = 0.85, 1.001
# So many steps that change the compliance by less than the first share end the run early. If
# they gain more than the second, it goes on, for up to `_OVERTIME` times its steps.
_PATIENCE, _STALLED, _BRISK = 5, 3e-4, 1e-2
_OVERTIME, _SETTLING = 3, 10


def polished(rules: Rules, sketch: Sketch, steps: int) -> tuple[Sketch, float]:
    """The stiffest of the sketches on the way, brought to meet the demands; and its compliance."""
    demands = rules.demands
    if not len(sketch.points):
        return sketch, Rough(demands, sketch.shape(demands.chord_error)).compliance
    step: Floats = np.zeros((len(sketch.points), 3))
    merits: list[float] = []
    best, least, joining, price, boldness = sketch, np.inf, False, 1.0, 1.0
    for number in range(_OVERTIME * steps + 1):
        state = State(rules, sketch, joining)
        compliance, energy, usual = state.solved()
        worth = price * usual * demands.problem.volume
        merits.append(merit := compliance + worth * state.excess)
        if (mended := merit + worth * state.fault) < least:
            best, least = sketch, mended
        if number > 1 and merit > _SETBACK * merits[-2]:
            step, boldness = 0 * step, max(boldness / 1.5, 0.1)
        else:
            boldness = min(1.1 * boldness, 1)
        recent = np.array(merits[-_PATIENCE:]) / merit
        has_stalled = number >= _PATIENCE and np.ptp(recent) < _STALLED
        if has_stalled and state.fault < _STALLED and joining:
            break
        if number >= steps and recent[0] < 1 + _BRISK:
            break
        step, price = state.step(energy, _MOMENTUM * step, boldness)
        sketch = sketch.moved(step, state.joined)
        # Arcs that have met cannot part again, so they are joined late.
        joining = joining or bool(has_stalled) or 2 * number >= steps
    best = _settled(rules, best)
    return best, Rough(demands, best.shape(demands.detail / 80)).compliance


def _settled(rules: Rules, sketch: Sketch) -> Sketch:
    """The nearest sketch that meets the demands, as far as a few steps get."""
    for number in range(_SETTLING):
        state = State(rules, sketch, joining=2 * number < _SETTLING)
        is_joined = (sketch.straight[state.joined] < 1e-6).all()
        if state.missed < SPARE / 3 and abs(state.excess) < 1e-4 and is_joined:
            break
        even, still = np.ones(len(state.samples.points)), np.zeros((len(sketch.points), 3))
        sketch = sketch.moved(state.step(even, still, 1.0)[0], state.joined)
    return sketch
