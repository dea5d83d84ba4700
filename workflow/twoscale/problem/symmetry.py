"""Whether a problem is its own mirror image. This is the one test of that."""

from dataclasses import replace
from typing import Literal

import numpy as np
import shapely

from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, Problem, lengths, resultants

Symmetry = Literal["none", "x", "y", "xy"]
EXACT = 1e-8
# Loads are compared by their integrals of these plane waves, however they are cut into segments.
_WAVES = 1.5 ** np.arange(16)[:, None] * np.cos(np.arange(1, 17)[:, None] * 2.4 - [0, np.pi / 2])
# A drawing's loads may differ from their images by this share. A symmetric part loses its square.
_ALIKE = 0.02


def parity(problem: Problem, axis: int, slack: float = EXACT, share: float = EXACT) -> float | None:
    """None, unless mirroring any design in this coordinate leaves its compliance as it is. Else 1
    or −1 if all load cases are even or all odd, and 0 if they differ in that or change places.

    Shapes may be off by the `slack`, and loads by the `share`.
    """
    mirror = Mirrors.about(problem.region, "xy"[axis])
    own, image = (_loads(problem, mirror, sign) for sign in mirror.signs)
    # The compliance is linear in Σ weight · g ⊗ g.
    squares = [loads.T * problem.case_weights @ loads for loads in (own, image)]
    if np.linalg.norm(squares[0] - squares[1]) > 2 * share * np.linalg.norm(squares[0]):
        return None
    shapes = [problem.region, problem.solid]
    for kind in {(s.pinned, s.bears, n) for s in problem.supports for n in (0, 1) if s.fix[n]}:
        alike = [s for s in problem.supports if (s.pinned, s.bears) == kind[:2] and s.fix[kind[2]]]
        lines = shapely.multilinestrings(np.concatenate([support.segments for support in alike]))
        shapes.append(shapely.line_merge(lines))
    if not all(mirror.mismatch(shape, slack).is_empty for shape in shapes):
        return None
    sizes = share * np.linalg.norm(own, axis=1)
    signs = (s for s in (1.0, -1.0) if (np.linalg.norm(own - s * image, axis=1) <= sizes).all())
    return next(signs, 0.0)


def symmetry_of(problem: Problem, slack: float) -> Symmetry:
    """The coordinates in which a part loses nothing by being symmetric, as `part.symmetry` names
    them. A lone support in a direction in which no load pulls bears nothing that way."""
    holding = sum((np.array(support.fix, int) for support in problem.supports), np.zeros(2))
    is_idle = (holding == 1) & ~resultants(problem).any(axis=0)
    supports = [replace(s, fix=tuple(s.fix & ~is_idle)) for s in problem.supports]
    problem = replace(problem, supports=tuple(supports))
    x, y = (parity(problem, axis, slack, _ALIKE) is not None for axis in (0, 1))
    return "xy" if x and y else "x" if x else "y" if y else "none"


def _loads(problem: Problem, mirror: Mirrors, sign: Floats) -> Floats:
    """(cases, features): ∫ g · exp(i k·x) / |k|, of the loads' image."""
    found = np.zeros((len(problem.case_weights), len(_WAVES), 2), complex)
    for load in problem.loads:
        start, end = np.moveaxis(mirror.image(load.segments, sign) @ _WAVES.T, 1, 0)
        means = np.exp(0.5j * (start + end)) * np.sinc((end - start) / (2 * np.pi))
        found[load.case] += means.T @ (lengths(load.segments)[:, None] * load.tractions * sign)
    found /= np.hypot(*_WAVES.T)[:, None]
    return found.reshape(len(found), -1).view(float)
