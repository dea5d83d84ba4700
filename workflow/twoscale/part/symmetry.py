"""Which mirrors a problem has."""

import numpy as np

from twoscale.part.demands import Demands
from twoscale.part.pixels import Pixels
from twoscale.problem.mirrors import Mirrors

# The solid plate's energy may differ from its mirror image by this share. What a symmetric part
# loses by that is of second order.
_EVEN = 0.05
_PIXELS = 4000


def own_mirrors(demands: Demands) -> Mirrors:
    """Those that map the geometry onto itself, and the strain energy of the solid plate too.

    The energy does not see a load's sign, nor which case is which, nor a support's idle direction.
    """
    problem = demands.problem
    region, shapes = problem.region, (demands.kept, demands.held)
    mirrors = {name: Mirrors.about(region, name) for name in "xy"}
    names = [
        name
        for name, mirror in mirrors.items()
        if mirror.mismatch(region, demands.slack).is_empty
        and all(mirror.mismatch(shape, demands.width / 10).is_empty for shape in shapes)
    ]
    if names:
        pixels = Pixels(problem, np.sqrt(region.area / _PIXELS), Mirrors.about(region, "none"))
        energy = pixels.energy(np.ones(pixels.shape))
        uneven = {name: abs(energy - np.flip(energy, "xy".index(name))).sum() for name in names}
        names = [name for name in names if uneven[name] < _EVEN * energy.sum()]
    return Mirrors.about(region, "".join(names))
