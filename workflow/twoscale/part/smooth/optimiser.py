"""The one optimiser: it moves a sketch's corners and arcs to the best outline for a goal.

Each step is a quadratic programme. Its stride follows how well the step before was forecast.
"""

from typing import Any

import numpy as np

from twoscale.part.breakdowns import surviving
from twoscale.part.smooth.bounds import SPARE, Rules
from twoscale.part.smooth.response import NEARLY, Goal
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.step import State
from twoscale.part.smooth.walls import as_complex
from twoscale.problem.scaled import Floats

# The share that the first forecasts may be off by. A step that loses more is taken back.
ROUGHEST = 0.1
# The model overrates the cost of moving a whole joint, which momentum makes up for. Limits, which
# swing from step to step, bear only the cube of it.
_MOMENTUM = 0.87
# What passing a limit by a share costs, in such shares of the objective: at first, and at most.
# While it is low, a notch is reshaped and not merely padded.
CHEAP, _DEAR = 2, 30
# The factor by which the stride and that price change at once.
_PACE = 1.5
# A limit that is passed by less than this share counts as met. A new mesh changes as much.
_TOLERANCE = 0.003
# Under limits, each length of outline costs as much as a strip of this many least widths. That
# keeps it plain where no limit binds.
_CUTTING = 0.04
_SETTLING = 8


class Trial:
    """A `sketch` with its `shape`, and how it stands: its `cost` is the objective, with what
    mending the demands would add, and its `usage` that of each kind of limit."""

    def __init__(
        self, rules: Rules, goal: Goal, sketch: Sketch, joining: bool = False, memo: Any = None
    ) -> None:
        self.rules, self.goal, self.sketch, demands = rules, goal, sketch, rules.demands
        self._joining = joining
        self._state = state = State(rules, sketch, joining)
        self.shape, self.response = state.shape, goal(sketch, state.shape, state.samples, memo)
        self._cutting = _CUTTING * demands.width if demands.request.limits else 0.0
        # Volume that is left over is worth less than volume that must go costs.
        mending = state.lacking + max(2 * state.excess, state.excess / 2)
        cutting = self._cutting * state.shape.length / state.area
        self.cost = self.response.value * (1 + mending + cutting)
        self.meets_demands = state.missed < SPARE / 2 and abs(state.excess) < _TOLERANCE / 3
        limits = sorted(self.response.limits, key=lambda limit: limit.excess.max())
        self.usage = {limit.kind: float(np.exp(limit.excess.max())) for limit in limits}
        self.most_used = max(self.usage.values(), default=0.0)
        self.is_within = self.meets_demands and state.is_joined and self.most_used < 1 + _TOLERANCE

    def merit(self, price: float) -> float:
        """About the cost, once it is within its limits."""
        return float(self.cost * max(self.most_used, 1) ** (price / 2))

    @property
    def hope(self) -> float:
        """The same, if what passes a limit is local and so cheap to mend."""
        return self.merit(1 / 3)

    def freed(self) -> "Trial":
        """With each wide notch as two arcs, if a limit binds in it: a fillet whose radius changes
        along it spreads the stress."""
        samples, is_hot = self._state.samples, np.zeros(len(self.sketch.points), bool)
        for limit in self.response.limits:
            is_high = limit.excess > min(limit.excess.max(), 0) + np.log(NEARLY) / 2
            sample = samples.nearest(points := as_complex(limit.places[is_high]))
            is_hot[samples.node[sample[samples.is_on(points, sample)]]] = True
        if not (is_hot := is_hot & (2 * self.sketch.turn < -1)).any():
            return self
        return Trial(self.rules, self.goal, self.sketch.split(is_hot), memo=self.response.memo)

    def stepped(
        self, stride: float, price: float, error: float, drift: Floats
    ) -> tuple["Trial", Floats, float]:
        """The next trial, the step to it, and its greatest usage as forecast to this error."""
        state, response, limits = self._state, self.response, self.response.limits
        slope = response.slope / np.average(abs(response.slope), weights=state.samples.length)
        slope = slope + self._cutting * state.samples.curvature
        # The area has no curvature of its own, so for it the model only guides the step.
        boldness = min(stride, 1) * (3 if self.rules.demands.request.lightest else 1)
        metric = state.metric(slope) / boldness
        for limit in limits:
            limit.heed()
        step = state.step(slope, metric, drift, stride, limits, price)
        for _ in range(3):
            if not sum(limit.heed(step, error / 3) for limit in limits):
                break
            step = state.step(slope, metric, drift, stride, limits, price)
        ahead = [one.excess[one.heeded] + one.gradients @ step.ravel() for one in limits]
        sketch = self.sketch.moved(step, state.joined)
        trial = Trial(self.rules, self.goal, sketch, self._joining, response.memo)
        return trial, step, float(np.exp(np.concatenate([[0], *ahead]).max()))


def optimised(trial: Trial, steps: int, price: float, error: float) -> tuple[Trial, float]:
    """The best trial on the way, and the price that the limits came to. The stride is kept such
    that the forecasts are off by about the `error`, and a gain under its square ends the run."""
    found, has_limits = [trial], bool(trial.rules.demands.request.limits)
    stride, momentum = (1 / 2, _MOMENTUM**3) if has_limits else (1.0, _MOMENTUM)
    patience = round(2 * np.sqrt(ROUGHEST / error)) + has_limits
    drift: Floats = np.zeros((len(trial.sketch.points), 3))
    for _ in range(steps):
        last, off = found[-1], np.inf
        with surviving("a step"):
            now, step, forecast = last.stepped(stride, price, error, drift)
            setback = np.log(now.cost / last.cost) if last.most_used < 1 else 0
            found += [now] if setback < ROUGHEST else []
            off = max(np.log(max(now.most_used, 1) / forecast), setback / (2 * ROUGHEST), error / 3)
            drift = momentum * step * (setback < _TOLERANCE)
            # A step that stays over a limit by choice shows that the price is too low.
            if forecast > max(1 + _TOLERANCE, (1 - 3 * _TOLERANCE) * last.most_used):
                price = min(_PACE * price, _DEAR)
            elif forecast < 1 + _TOLERANCE:
                price = max(price / _PACE ** (1 / 3), CHEAP)
        merits = [one.merit(price) for one in found]
        if min(merits[:-patience], default=np.inf) < min(merits) * (1 + error**2):
            break
        stride = min(stride * np.clip(np.sqrt(error / off), 1 / _PACE, _PACE), 2)
    return min(found, key=lambda one: one.merit(price)), price


def settled(rules: Rules, goal: Goal, sketch: Sketch) -> Trial:
    """The nearest trial that meets the demands and just uses its limits, by ever shorter steps.
    Arcs that nearly meet are joined only now, as they cannot part again. Stout bars to holes
    give way to the demands, and to the limits."""
    found, still = [Trial(rules, goal, sketch, True)], np.zeros((len(sketch.points), 3))
    with surviving("settling"):
        for number in range(_SETTLING):
            last = found[-1]
            has_spare = rules.demands.request.lightest and last.most_used < 1 - 3 * _TOLERANCE
            if last.is_within and not (has_spare and number < 2):
                break
            found.append(last.stepped(_PACE ** -(3 + number / 2), _DEAR, _TOLERANCE, still)[0])
    best = min(found, key=lambda one: (not one.is_within, not one.meets_demands, one.merit(_DEAR)))
    is_scarce = not best.meets_demands or not (best.is_within or rules.demands.request.lightest)
    if rules.bracing and is_scarce:
        return settled(Rules(rules.demands, False), goal, best.sketch)
    return best
