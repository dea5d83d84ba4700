"""Alternate between the best material for given stresses and the stresses in that material.

Plain alternation is a preconditioned gradient descent on the equilibrated stresses, and creeps
like one. Nesterov's momentum speeds it up: each material is fitted to stresses extrapolated from
the last two solutions, which are still in equilibrium. A sweep that raises the compliance is
dropped, and the momentum with it.

A cell with little shear stiffness makes the stress follow its angle, so the angle hardly moves.
The first sweeps therefore add some isotropic stiffness, which fades.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.optimize import brentq

from twoscale.macro.elasticity import Elasticity, State
from twoscale.micro.tensors import isotropic
from twoscale.optimize.results import Convergence
from twoscale.problem.scaled import Floats

WINDOW = 10
# Where solves are dear, so few end the descent too, if they gain only this share of the tolerance.
_SHORT_WINDOW, _SHORT_SHARE, _DEAR_CELLS = 4, 0.2, 500
_MOST_MOMENTUM = 0.95
_LOOSE_MOMENTUM = 0.8


@dataclass(frozen=True)
class Layout:
    """A material on each cell, and the volume constraint's multiplier ℓ that gave it."""

    stiffness: Floats
    density: Floats
    multiplier: float


AnyLayout = TypeVar("AnyLayout", bound=Layout)


@dataclass(frozen=True)
class Optimum(Generic[AnyLayout]):
    layout: AnyLayout
    state: State
    convergence: Convergence


def loosen(
    elasticity: Elasticity,
    fit: Callable[[Floats, AnyLayout], AnyLayout],
    layout: AnyLayout,
    loosening: Floats,
    observe: Callable[[State], None] | None = None,
) -> AnyLayout:
    """A sweep for each share of the solid's stiffness that is added, times density."""
    solid = isotropic(elasticity.problem.lame)
    earlier = None
    for sweep, added in enumerate(loosening):
        state = elasticity.solve(layout.stiffness + added * layout.density[:, None, None] * solid)
        if observe:
            observe(state)
        stress = state.stress
        if earlier is not None:
            stress = stress + min(sweep / (sweep + 3), _LOOSE_MOMENTUM) * (stress - earlier)
        layout, earlier = fit(stress, layout), state.stress
    return layout


def alternate(
    elasticity: Elasticity,
    fit: Callable[[Floats, AnyLayout], AnyLayout],
    start: AnyLayout,
    tolerance: float,
    limit: int,
    observe: Callable[[State], None] | None = None,
) -> Optimum[AnyLayout]:
    """Descend from `start`, which has the right volume; `fit(stress, layout)` is the local step.

    Stops when the last WINDOW solves together lowered the compliance by less than `tolerance` of
    itself, or the last few by far less, or after `limit` solves. `observe` sees the best state
    after each solve.
    """
    layout, state = start, elasticity.solve(start.stiffness)
    earlier, streak = state.stress, 0
    history = [state.compliance]
    converged = False
    windows = [(WINDOW, 1.0)]
    if len(elasticity.tree) > _DEAR_CELLS:
        windows.append((_SHORT_WINDOW, _SHORT_SHARE))
    while True:
        if observe:
            observe(state)
        if converged or len(history) >= limit:
            break
        momentum = min(streak / (streak + 2), _MOST_MOMENTUM)
        trial = fit(state.stress + momentum * (state.stress - earlier), layout)
        solved = elasticity.solve(trial.stiffness)
        if solved.compliance < state.compliance:
            earlier, layout, state, streak = state.stress, trial, solved, streak + 1
        else:
            converged, streak = streak == 0, 0
        history.append(state.compliance)
        for solves, share in windows:
            if len(history) > solves:
                converged |= history[-1 - solves] - history[-1] < share * tolerance * history[-1]
    status = "converged" if converged else "iteration limit"
    return Optimum(layout, state, Convergence(converged, status, len(history)))


def multiplier_for_volume(
    elasticity: Elasticity, density: Callable[[float], Floats], scale: float
) -> float:
    """The ℓ at which a density that falls with ℓ uses the volume; `scale` is a rough ℓ."""

    def excess(exponent: float) -> float:
        used = elasticity.free.area @ density(scale * np.exp(exponent))
        return float(used) - elasticity.free_volume

    # Where even a tiny ℓ leaves material over, the rest of the domain has no use for it.
    exponent = -60.0 if excess(-60) <= 0 else brentq(excess, -60, 60, xtol=1e-13)
    return float(scale * np.exp(exponent))
