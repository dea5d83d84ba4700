"""The 25 bi-quartic Bernstein polynomials of a cell.

They are positive and add up to 1. So by Jensen's inequality, a convex function of a field has at
most the integral that the field's coefficients give, each over its polynomial's weight.
"""

import numpy as np
from scipy.special import comb

from twoscale.macro.coverage import Coverage
from twoscale.macro.element import tensor_points
from twoscale.problem.scaled import Floats


def _values(points: Floats) -> Floats:
    """At points (n, 2) -> (n, 25)."""
    k = np.arange(5)
    line = comb(4, k) * points[..., None] ** k * (1 - points[..., None]) ** (4 - k)
    return (line[:, 1, :, None] * line[:, 0, None, :]).reshape(-1, 25)


LATTICE = tensor_points(np.linspace(0, 1, 5))
# From a field's values at those points to its coefficients.
FROM_LATTICE = np.linalg.inv(_values(LATTICE))


def weights(coverage: Coverage) -> Floats:
    """Their integrals (cells, 25) over a shape."""
    samples, cells = coverage.samples(), len(coverage.tree)
    return np.stack([samples.integrate(b, cells) for b in _values(samples.local).T], axis=1)
