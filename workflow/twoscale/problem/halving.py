"""A problem that is its own mirror image, as the half that stands for the whole.

If the loads are even, the mirror line cannot move across itself; if they are odd, not along
itself. So a support on that line takes the place of the other half.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, Problem, Support, segments_of
from twoscale.problem.symmetry import EXACT, parity


class MirrorLine(Support):
    """It stands for the other half."""

    holds_whole_sides = True


@dataclass(frozen=True)
class Half:
    """`problem` is the half or quarter below the `mirrors`, or the whole if there are none. The
    loads' `parity` in each coordinate is 1 or −1. Its compliance is that share of the whole's."""

    problem: Problem
    mirrors: Mirrors
    parity: tuple[float, float] = (1.0, 1.0)

    @property
    def images(self) -> int:
        return len(self.mirrors.signs)


def halved(problem: Problem, axes: Iterable[int] = (0, 1)) -> Half:
    """In each of these coordinates in which all load cases are even, or all odd."""
    middle = Mirrors.about(problem.region, "").middle
    acting = np.concatenate([item.segments for item in problem.loads + problem.supports])
    # What acts on the mirror line itself belongs to neither half.
    is_on = abs(acting - middle).max(axis=1) < EXACT
    clear = [axis for axis in axes if not is_on[:, axis].any()]
    parities = {axis: sign for axis in clear if (sign := parity(problem, axis))}
    for axis, sign in parities.items():
        problem = _below(problem, Mirrors(middle, (axis,)), sign)
    signs = parities.get(0, 1.0), parities.get(1, 1.0)
    return Half(problem, Mirrors(middle, tuple(parities)), signs)


def _below(problem: Problem, mirror: Mirrors, sign: float) -> Problem:
    (axis,) = mirror.axes
    middle, region = mirror.middle[axis], mirror.half(problem.region)
    held = np.arange(2) == (axis if sign > 0 else 1 - axis)

    def cut(segments: Floats) -> tuple[Floats, np.ndarray]:
        """What lies below the line, and which segments that is of."""
        height = segments[..., axis] - middle
        kept = np.flatnonzero(height.min(axis=1) < -EXACT)
        ends, height = segments[kept], height[kept, :, None]
        share = height.clip(0) / (height.clip(0) - height[:, ::-1].clip(max=-EXACT))
        return ends + share * (ends[:, ::-1] - ends), kept

    loads, supports = [], []
    for load in problem.loads:
        segments, kept = cut(load.segments)
        loads += [replace(load, segments=segments, tractions=load.tractions[kept])] * bool(
            len(kept)
        )
    for support in problem.supports:
        # A pin across the line has no mean motion in the direction that the line holds.
        is_across = support.pinned and support.segments[..., axis].max() > middle + EXACT
        x, y = (np.array(support.fix) & ~(held & is_across)).tolist()
        if len(segments := cut(support.segments)[0]) and (x or y):
            supports.append(replace(support, segments=segments, fix=(x, y)))
    edges = segments_of(shapely.boundary(region))
    if len(line := edges[(abs(edges[..., axis] - middle) < EXACT).all(axis=1)]):
        supports.append(MirrorLine(line, (bool(held[0]), bool(held[1]))))
    return replace(
        problem,
        region=region,
        solid=mirror.half(problem.solid),
        supports=tuple(supports),
        loads=tuple(loads),
    )
