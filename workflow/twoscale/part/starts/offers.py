"""The first outlines that are worth a try."""

from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from twoscale.micro.table import CellTable
from twoscale.optimize.results import Design
from twoscale.part.demands import MARGIN, Demands
from twoscale.part.pixels import Pixels
from twoscale.part.starts.density import FROM_BARS, FROM_GREY, Grain, penalised
from twoscale.part.starts.least_width import with_least_width
from twoscale.part.starts.meeting import laid_to_meet
from twoscale.part.starts.phases import Phases, fit_phases
from twoscale.part.starts.projection import project
from twoscale.problem.scaled import Floats, areas_only

Start = Callable[[], BaseGeometry]

# Pixels to a bar, the largest pixel, and the most of them in the domain's half.
_PER_BAR, _LARGEST, _MOST = 2.3, 0.008, 14000
# Pixels to the spread of a smoothing that is wide enough for coarser ones, and their limit.
_SHOWN, _COARSEST = 0.8, 0.016
# Factors on the usual spacing, which may stray by a share.
_SPACINGS, _PLAY = (1.0, 0.73, 0.53), 0.14
# In least widths: the spread of the smoothing. Then the level that carries load.
_GRAINS = ((0.25, 0.5), (0.4, 0.55), (0.55, 0.7), (0.9, 0.75))


class Offers:
    """Two kinds of start, both from the two-scale design.

    A lattice follows its directions, and is best where there is room for many bars. With few, it
    is chance where they fall; a density run from the design's grey finds where they belong.
    """

    def __init__(self, demands: Demands, table: CellTable, design: Design) -> None:
        self._demands, self._table, self._design = demands, table, design
        problem, width = demands.problem, demands.width
        roomy = min(7 * width / problem.volume_fraction, np.sqrt(problem.region.area) / 4)
        self._spacing = demands.request.spacing or max(roomy, 3 * (width + demands.hole) / 2)
        half = problem.region.area / len(demands.mirrors.signs)
        self._finest = float(max(min(width / _PER_BAR, _LARGEST), np.sqrt(half / _MOST)))
        self._shows_bars = width >= 0.8 * _PER_BAR * self._finest
        if not self._shows_bars:
            # A density run's bars are then too coarse anyway, and it only wins if few will do.
            self._finest = max(self._finest, float(np.sqrt(4 * half / _MOST)))
        self._bar = max(width, _PER_BAR * self._finest)
        self._pixels = cache(partial(Pixels, problem, mirrors=demands.mirrors))

    def groups(self, count: int) -> tuple[list[Start], list[Start]]:
        """The `count` most promising starts, and those for when none of them leads to a part."""
        grown: list[Start] = [partial(self._grown, *grain) for grain in _GRAINS]
        if spacing := self._demands.request.spacing:
            return [partial(self._lattice, spacing, 0.0)], [*grown, self.skeleton]
        lattices: list[Start] = [
            partial(self._lattice, f * self._spacing, _PLAY) for f in _SPACINGS
        ]
        starts = [grown[0], *lattices[:2], grown[1], lattices[2], *grown[2:]]
        # A finer lattice is hopeless if even its thinnest bars would take all the volume. Among
        # rims, though, it is a second chance for bars to fall well.
        least = 2 * self._demands.width / self._spacing / self._demands.problem.volume_fraction
        least *= not self._demands.eyes
        heavy = [lattices[n] for n in (1, 2) if least > 1.05 * _SPACINGS[n]]
        first = [start for start in starts if start not in heavy][:count]
        return first, [*(start for start in starts if start not in first), self.skeleton]

    def skeleton(self) -> BaseGeometry:
        """The least that holds together: what is kept, with the shortest bars to each support."""
        demands = self._demands
        lines = [shapely.multilinestrings(support.segments) for support in demands.problem.supports]
        nearest = shapely.get_point(shapely.shortest_line(lines, demands.loaded.centroid), 0)
        pieces = shapely.union_all([demands.kept, *shapely.buffer(nearest, 1.5 * demands.width)])
        if demands.problem.floor:
            return demands.mirrors.with_images(pieces.intersection(demands.problem.region))
        body, *others = shapely.get_parts(areas_only(pieces.intersection(demands.problem.region)))
        return demands.mirrors.with_images(
            shapely.union_all([body, *others, *demands.ties.joining(body, others)])
        )

    def _lattice(self, spacing: float, play: float) -> BaseGeometry:
        """If the pixels can show its bars, a density run moves its joints and drops idle bars."""
        demands = self._demands
        lattice = project(demands, *laid_to_meet(self._phases, demands, spacing, play))
        if not self._shows_bars:
            return lattice
        pixels, grain = self._grained(0.3, 0.5)
        seed = 0.8 * pixels.cover(lattice) + 0.2 * self._grey(pixels)
        return penalised(demands, pixels, seed, grain, FROM_BARS)

    def _grown(self, spread: float, level: float) -> BaseGeometry:
        pixels, grain = self._grained(spread, level)
        return penalised(self._demands, pixels, self._grey(pixels), grain, FROM_GREY)

    def _grained(self, spread: float, level: float) -> tuple[Pixels, Grain]:
        """A wide smoothing needs no fine pixels. Beside sizing to limits, they cost little."""
        coarsest = 0.0 if self._demands.request.limits else _COARSEST
        size = max(min(spread * self._bar / _SHOWN, coarsest), self._finest)
        return self._pixels(size), Grain(spread * self._bar, level)

    @cached_property
    def _phases(self) -> Phases:
        problem, spacing = self._demands.problem, self._spacing
        least = np.clip(
            MARGIN * self._demands.width / spacing, 0.02, problem.volume_fraction / 3 + 0.02
        )
        design = with_least_width(problem, self._table, self._design, float(least))
        return fit_phases(problem.region, design, float(np.clip(spacing / 6, 0.004, 0.01)))

    def _grey(self, pixels: Pixels) -> Floats:
        centres = np.stack(np.meshgrid(pixels.x, pixels.y, indexing="ij"), axis=-1)
        cell = self._design.tree.locate(centres.reshape(-1, 2)).reshape(pixels.shape)
        cell = cell[tuple(ndimage.distance_transform_edt(cell < 0, return_indices=True)[1])]
        return pixels.evened(self._design.density[cell])
