"""The first outlines that are worth a try."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from twoscale.optimize.results import Design
from twoscale.part.demands import Demands
from twoscale.part.starts.density import Grain, penalised
from twoscale.part.starts.phases import Phases, fit_phases
from twoscale.part.starts.pixels import Pixels
from twoscale.part.starts.projection import project
from twoscale.problem.scaled import Floats, Problem

Start = Callable[[], BaseGeometry]

# Pixels to a bar, the largest pixel, and the most of them in the domain's half.
_PER_BAR, _LARGEST, MOST_PIXELS = 2.3, 0.008, 14000
# The squares of the least width that all starts together may have, and the fewest starts. A fine
# part's steps cost more, and it depends less on its start.
BUDGET, FEWEST = 12_500, 2
# From fine to coarse. The spread is in least widths.
_GRAINS = (Grain(0.25, 0.5), Grain(0.4, 0.55), Grain(0.55, 0.7), Grain(0.9, 0.75))
# A lattice's spacing in least widths over the volume fraction, and the factor for a second one.
_SPACING, _CLOSER = 7, 0.73
_TOKEN_FLOOR = 0.002


def framed(problem: Problem) -> Problem:
    """With a floor that bears next to nothing, so that the best ribs form a frame. Ribs that end
    in the floor can hinge on it: it buckles there, and pockets from one side bend."""
    return replace(problem, floor=min(problem.floor, _TOKEN_FLOOR))


class Offers:
    """Two kinds of start, both from the two-scale design.

    A lattice follows its directions, and is best where there is room for many bars. With few, it
    is chance where they fall; a density run from the design's grey finds where they belong.
    """

    def __init__(self, demands: Demands, design: Design) -> None:
        self._demands, self._design = demands, design
        problem, width = demands.problem, demands.width
        roomy = min(_SPACING * width / problem.volume_fraction, np.sqrt(problem.region.area) / 4)
        self._spacing = demands.request.spacing or max(roomy, 3 * (width + demands.hole) / 2)
        least = float(np.sqrt(problem.region.area / len(demands.mirrors.signs) / MOST_PIXELS))
        # Else a density run's bars are too coarse anyway, and it only wins if few will do.
        self._shows_bars = width >= (_PER_BAR - 1 / 2) * least
        finest = max(min(width / _PER_BAR, _LARGEST), least)
        self._finest = finest if self._shows_bars else 2 * least
        self._pixels = cache(partial(Pixels, problem, mirrors=demands.mirrors))

    def groups(self) -> tuple[list[Start], list[Start]]:
        """The most promising starts, and those for when none of them leads to a part."""
        demands = self._demands
        grown: list[Start] = [partial(self._grown, demands, grain) for grain in _GRAINS]
        wide: Start = partial(self._lattice, self._spacing)
        close: Start = partial(self._lattice, _CLOSER * self._spacing)
        if demands.request.spacing:
            return [wide], [*grown, self.skeleton]
        starts = [grown[0], wide, close, *grown[1:], self.skeleton]
        if demands.request.limits:
            # A stiff layout is sometimes the better start. Under light loads, so are bare beams.
            plain = Demands(demands.problem, replace(demands.request, limits=None, lightest=False))
            stiff = partial(self._grown, plain, _GRAINS[1])
            starts = [grown[1], stiff, grown[0], wide, grown[2], self.skeleton, close]
        affordable = BUDGET * demands.width**2 / demands.problem.volume
        count = int(np.clip(affordable, FEWEST, len(starts) - 1))
        return starts[:count], starts[count:]

    def skeleton(self) -> BaseGeometry:
        """The least that holds together: what is kept, with the shortest bars to each support."""
        demands = self._demands
        lines = [shapely.multilinestrings(support.segments) for support in demands.problem.supports]
        nearest = shapely.get_point(shapely.shortest_line(lines, demands.loaded.centroid), 0)
        pieces = shapely.union_all([demands.kept, *shapely.buffer(nearest, demands.width)])
        body, *others = shapely.get_parts(pieces.intersection(demands.problem.region))
        ties = demands.ties.joining(body, others) if demands.one_piece else []
        return demands.mirrors.with_images(shapely.union_all([body, *others, *ties]))

    def _lattice(self, spacing: float) -> BaseGeometry:
        """If the pixels can show its bars, a density run moves its joints and drops idle bars."""
        lattice = project(self._demands, self._phases, spacing)
        return self._grown(self._demands, _GRAINS[0], lattice) if self._shows_bars else lattice

    def _grown(
        self, demands: Demands, grain: Grain, lattice: BaseGeometry | None = None
    ) -> BaseGeometry:
        spread = grain.spread * max(demands.width, _PER_BAR * self._finest)
        # A wide smoothing needs no fine pixels.
        pixels = self._pixels(max(min(1.25 * spread, 2 * _LARGEST), self._finest))
        seed, grain = self._grey(pixels), Grain(spread, grain.level)
        if lattice is None:
            return penalised(demands, pixels, seed, grain)
        return penalised(demands, pixels, (3 * pixels.cover(lattice) + seed) / 4, grain, 1 / 2)

    @cached_property
    def _phases(self) -> Phases:
        size = float(np.clip(self._spacing / 6, _LARGEST / 2, _LARGEST))
        return fit_phases(self._demands.problem.region, self._design, size)

    def _grey(self, pixels: Pixels) -> Floats:
        centres = np.stack(np.meshgrid(pixels.x, pixels.y, indexing="ij"), axis=-1)
        cell = self._design.tree.locate(centres.reshape(-1, 2)).reshape(pixels.shape)
        cell = cell[tuple(ndimage.distance_transform_edt(cell < 0, return_indices=True)[1])]
        return pixels.evened(self._design.density[cell])
