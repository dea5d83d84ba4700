"""A problem that is its own mirror image, as the half that stands for the whole.

If the loads are even, the mirror line cannot move across itself; if they are odd, not along
itself. So a support on that line takes the place of the other half.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, Problem, Support, lengths, segments_of

_SAME = 1e-8
# Lines are compared by their integrals of these plane waves, however they are cut into segments.
_WAVES = 1.5 ** np.arange(16)[:, None] * np.cos(np.arange(1, 17)[:, None] * 2.4 - [0, np.pi / 2])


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
    parities = {axis: sign for axis in axes if (sign := _parity(problem, axis, middle[axis]))}
    for axis, sign in parities.items():
        problem = _below(problem, Mirrors(middle, (axis,)), sign)
    parity = parities.get(0, 1.0), parities.get(1, 1.0)
    return Half(problem, Mirrors(middle, tuple(parities)), parity)


def _parity(problem: Problem, axis: int, middle: float) -> float:
    """0 if the problem has no mirror image."""
    flip = np.where(np.arange(2) == axis, -1.0, 1.0)

    def is_image(lines: Sequence[tuple[Floats, np.ndarray]], factor: Floats | float = 1.0) -> bool:
        own = sum(_waves(ends - middle * (flip < 0), values) for ends, values in lines)
        other = sum(_waves((ends - middle * (flip < 0)) * flip, values) for ends, values in lines)
        return bool(np.max(abs(own - factor * other)) <= _SAME * np.max(np.abs(own)))

    acting = np.concatenate([item.segments for item in problem.loads + problem.supports])
    if (abs(acting[..., axis] - middle) < _SAME).all(axis=1).any():
        return 0.0
    shapes = [shape for shape in (problem.region, problem.solid) if not shape.is_empty]
    groups = [[(segments_of(shape.boundary), np.ones(1))] for shape in shapes]
    for kind in {(s.pinned, s.bears) for s in problem.supports}:
        alike = [s for s in problem.supports if (s.pinned, s.bears) == kind]
        groups.append([(s.segments, np.array(s.fix)) for s in alike])
    if not all(map(is_image, groups)):
        return 0.0
    cases = [
        [(load.segments, load.tractions) for load in problem.loads if load.case == case]
        for case in range(len(problem.case_names))
    ]
    return next((s for s in (1.0, -1.0) if all(is_image(case, s * flip) for case in cases)), 0.0)


def _waves(segments: Floats, values: Floats) -> np.ndarray:
    """∫ value · exp(i k·x) along the segments, as (waves, components)."""
    start, end = np.moveaxis(segments @ _WAVES.T, 1, 0)
    means = np.exp(0.5j * (start + end)) * np.sinc((end - start) / (2 * np.pi))
    return means.T @ (lengths(segments)[:, None] * values)


def _below(problem: Problem, mirror: Mirrors, parity: float) -> Problem:
    (axis,) = mirror.axes
    middle, region = mirror.middle[axis], mirror.half(problem.region)
    held = np.arange(2) == (axis if parity > 0 else 1 - axis)

    def cut(segments: Floats) -> tuple[Floats, np.ndarray]:
        """What lies below the line, and which segments that is of."""
        height = segments[..., axis] - middle
        kept = np.flatnonzero(height.min(axis=1) < -_SAME)
        ends, height = segments[kept], height[kept, :, None]
        share = height.clip(0) / (height.clip(0) - height[:, ::-1].clip(max=-_SAME))
        return ends + share * (ends[:, ::-1] - ends), kept

    loads, supports = [], []
    for load in problem.loads:
        segments, kept = cut(load.segments)
        loads += [replace(load, segments=segments, tractions=load.tractions[kept])] * bool(
            len(kept)
        )
    for support in problem.supports:
        # A pin across the line has no mean motion in the direction that the line holds.
        is_across = support.pinned and support.segments[..., axis].max() > middle + _SAME
        x, y = (np.array(support.fix) & ~(held & is_across)).tolist()
        if len(segments := cut(support.segments)[0]) and (x or y):
            supports.append(replace(support, segments=segments, fix=(x, y)))
    edges = segments_of(shapely.boundary(region))
    if len(line := edges[(abs(edges[..., axis] - middle) < _SAME).all(axis=1)]):
        supports.append(MirrorLine(line, (bool(held[0]), bool(held[1]))))
    return replace(
        problem,
        region=region,
        solid=mirror.half(problem.solid),
        supports=tuple(supports),
        loads=tuple(loads),
    )
