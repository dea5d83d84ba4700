"""Mirror lines through the middle of a domain."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import Bools, Floats, areas_only


@dataclass(frozen=True)
class Mirrors:
    """`axes` are the coordinates that are mirrored about the `middle`: 0 for x, and 1 for y.

    The half, or quarter, below the middle stands for the whole.
    """

    middle: tuple[float, float] = (0.0, 0.0)
    axes: tuple[int, ...] = ()

    @classmethod
    def about(cls, region: BaseGeometry, name: str) -> "Mirrors":
        """Those of a name such as `x` or `xy`. Other names have none."""
        x0, y0, x1, y1 = region.bounds
        return cls(((x0 + x1) / 2, (y0 + y1) / 2), tuple(n for n in (0, 1) if "xy"[n] in name))

    @cached_property
    def signs(self) -> Floats:
        """(images, 2): the factors on the coordinates, first those of the original."""
        return np.array(list(product(*([1.0, -1.0] if n in self.axes else [1.0] for n in (0, 1)))))

    def image(self, points: Floats, sign: Floats) -> Floats:
        return np.where(sign < 0, 2 * np.array(self.middle) - points, points)

    def sides(self, points: Floats) -> Floats:
        """The signs (..., 2) that take each point into the half."""
        return np.where(points > self.middle, self.signs[-1], 1.0)

    def holds(self, points: Floats) -> Bools:
        """Whether each point is in the half."""
        return self.sides(points).min(axis=-1) > 0

    def folded(self, points: Floats) -> Floats:
        return self.image(points, self.sides(points))

    def images(self, shape: BaseGeometry) -> list[BaseGeometry]:
        return [shapely.transform(shape, lambda p, s=sign: self.image(p, s)) for sign in self.signs]

    def half(self, shape: BaseGeometry, beyond: float = 0.0) -> BaseGeometry:
        if not self.axes:
            return shape
        box = shapely.box(-9, -9, *np.where(self.signs[-1] < 0, np.add(self.middle, beyond), 9))
        return areas_only(shape.intersection(box))

    def with_images(self, shape: BaseGeometry) -> BaseGeometry:
        if not self.axes:
            return shape
        # A rounding error on the mirror line would leave a slit.
        snapped = shapely.transform(
            shape, lambda points: np.where(abs(points - self.middle) < 1e-7, self.middle, points)
        )
        return shapely.union_all(self.images(areas_only(snapped)))

    def symmetric(self, shape: BaseGeometry) -> BaseGeometry:
        """The shape's half, and the images of that."""
        return self.with_images(self.half(shape))

    def mismatch(self, shape: BaseGeometry, slack: float) -> BaseGeometry:
        """What of the shape is further than `slack` from one of its images."""
        if not self.axes:
            return shapely.Polygon()
        grown = self.images(shape.buffer(slack, quad_segs=2))[1:]
        return shapely.union_all([shape.difference(image) for image in grown])
