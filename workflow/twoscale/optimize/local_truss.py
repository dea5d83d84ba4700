"""The best truss for given stresses, cell by cell: the least tr(S(α, δ) M) + ℓ·density(δ).

Widths are handled as x = logit δ, in which the table's spline is given. With p, d and t the mean,
half difference and shear of a stress, turning the cell by α turns (d, t) by 2α, so the energy is
a trigonometric polynomial of degree 2 in 2α.
"""

from dataclasses import dataclass

import numba
import numpy as np

from twoscale.micro.table import HIGHEST, CellTable
from twoscale.problem.scaled import Floats

_MEAN_DEVIATOR = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])
# No fastmath: with it, kernels round differently once they come from the cache.
_kernel = numba.njit(cache=True, error_model="numpy")


@dataclass(frozen=True)
class LocalOptima:
    """`alpha` (n,), `logits` (n, 2), their derivative `drift` by log ℓ, and the least `cost`."""

    alpha: Floats
    logits: Floats
    drift: Floats
    cost: Floats


def minimise_cells(
    table: CellTable,
    moments: Floats,
    multiplier: float,
    alpha: Floats,
    logits: Floats,
    bounds: Floats | None = None,
    search: bool = True,
) -> LocalOptima:
    """Newton's method from each given cell, for moments (n, 3, 3).

    `bounds` (n, 2, 2) are the lower and upper logits. `search` also starts from the principal
    axes and tries the solid, since a cell has several local minima.
    """
    if bounds is None:
        bounds = np.tile([[table.lowest], [HIGHEST]], (len(alpha), 1, 2))
    scaled = moments.reshape(-1, 9) @ np.kron(_MEAN_DEVIATOR, _MEAN_DEVIATOR).T / multiplier
    cells = np.zeros((len(alpha), 6))
    cells[:, 0], cells[:, 1:3] = 2 * alpha, logits
    _minimise_all(table.patches, table.lowest, scaled, bounds, search, cells)
    return LocalOptima(cells[:, 0] / 2, cells[:, 1:3], cells[:, 3:5], multiplier * cells[:, 5])


@_kernel
def _compliance(patches: Floats, lowest: float, x: float, y: float, out: Floats) -> None:
    """out[entry] = (S, S_x, S_y, S_xx, S_xy, S_yy) for the entries S11, S22, S12, S33."""
    count = patches.shape[0]
    rate = count / (HIGHEST - lowest)
    s, t = (x - lowest) * rate, (y - lowest) * rate
    i, j = min(max(int(s), 0), count - 1), min(max(int(t), 0), count - 1)
    s, t = s - i, t - j
    for field in range(4):
        f = fs = ft = fss = fst = ftt = 0.0
        for a in range(3, -1, -1):
            c0, c1 = patches[i, j, field, a, 0], patches[i, j, field, a, 1]
            c2, c3 = patches[i, j, field, a, 2], patches[i, j, field, a, 3]
            fss, fs, f = fss * s + 2 * fs, fs * s + f, f * s + c0 + t * (c1 + t * (c2 + t * c3))
            fst, ft = fst * s + ft, ft * s + c1 + t * (2 * c2 + 3 * t * c3)
            ftt = ftt * s + 2 * c2 + 6 * t * c3
        out[field, 0], out[field, 1], out[field, 2] = f, fs * rate, ft * rate
        out[field, 3], out[field, 4], out[field, 5] = fss * rate**2, fst * rate**2, ftt * rate**2
    # S12 = exp(g) · tanh(f2), with g the mean of f0 and f1.
    r = 1 - 2 / (np.exp(2 * out[2, 0]) + 1)
    r1 = 1 - r * r
    fx, fy = out[2, 1], out[2, 2]
    gx, gy = (out[0, 1] + out[1, 1]) / 2, (out[0, 2] + out[1, 2]) / 2
    root = np.exp((out[0, 0] + out[1, 0]) / 2)
    for k, f1, f2, g1, g2 in ((3, fx, fx, gx, gx), (4, fx, fy, gx, gy), (5, fy, fy, gy, gy)):
        out[2, k] = root * (
            r * (g1 * g2 + (out[0, k] + out[1, k]) / 2)
            + r1 * (f1 * g2 + f2 * g1 + out[2, k] - 2 * r * f1 * f2)
        )
    out[2, 0], out[2, 1], out[2, 2] = root * r, root * (r * gx + r1 * fx), root * (r * gy + r1 * fy)
    for field in (0, 1, 3):
        value, fx, fy = np.exp(out[field, 0]), out[field, 1], out[field, 2]
        out[field, 0], out[field, 1], out[field, 2] = value, value * fx, value * fy
        out[field, 3] = value * (out[field, 3] + fx * fx)
        out[field, 4] = value * (out[field, 4] + fx * fy)
        out[field, 5] = value * (out[field, 5] + fy * fy)


@_kernel
def _turn(m: Floats, s: Floats, cos: float, sin: float) -> tuple[float, float]:
    """(cos 2α, sin 2α) at the nearest minimum of the energy, by steps that never raise it."""
    first, second = 2 * (s[0, 0] - s[1, 0]), s[0, 0] + s[1, 0] - 2 * s[2, 0] - s[3, 0]
    a1, b1, a2, b2 = first * m[1], first * m[2], second * (m[4] - m[8]) / 2, second * m[5]
    most_curved = np.sqrt(a1 * a1 + b1 * b1) + 4 * np.sqrt(a2 * a2 + b2 * b2) + 1e-300
    for _ in range(6):
        cos2, sin2 = cos * cos - sin * sin, 2 * cos * sin
        step = (a1 * sin - b1 * cos + 2 * (a2 * sin2 - b2 * cos2)) / most_curved
        norm = 1 / np.sqrt(1 + step * step)
        cos, sin = (cos - step * sin) * norm, (sin + step * cos) * norm
        if abs(step) < 1e-8:
            break
    return cos, sin


@_kernel
def _cost(m: Floats, s: Floats, cos: float, sin: float, x: float, y: float, out: Floats) -> None:
    """out = the cost and its derivatives by the logits, then the density's gradient."""
    mixed = m[1] * cos + m[2] * sin
    along = m[4] * cos * cos + 2 * m[5] * cos * sin + m[8] * sin * sin
    shear = max(m[4] + m[8] - along, 0.0)
    for k in range(6):
        out[k] = (
            s[0, k] * (m[0] + 2 * mixed + along)
            + s[1, k] * (m[0] - 2 * mixed + along)
            + 2 * s[2, k] * (m[0] - along)
            + s[3, k] * shear
        )
    first, second = 1 / (1 + np.exp(-x)), 1 / (1 + np.exp(-y))
    hole = (1 - first) * (1 - second)
    out[6], out[7] = hole * first, hole * second
    out[0] += 1 - hole
    out[1] += out[6]
    out[2] += out[7]
    out[3] += out[6] * (1 - 2 * first)
    out[4] -= out[6] * second
    out[5] += out[7] * (1 - 2 * second)


@_kernel
def _descend(
    patches: Floats, lowest: float, m: Floats, bounds: Floats, cell: Floats, work: Floats
) -> None:
    """Improve cell = (2α, x, y, drift of x, drift of y, cost) in place."""
    s, c = work[:4], work[4]
    cos, sin = np.cos(cell[0]), np.sin(cell[0])
    x, y, dx, dy, best = cell[1], cell[2], 0.0, 0.0, 1e300
    for _ in range(30):
        new_x = min(max(x + dx, bounds[0, 0]), bounds[1, 0])
        new_y = min(max(y + dy, bounds[0, 1]), bounds[1, 1])
        _compliance(patches, lowest, new_x, new_y, s)
        new_cos, new_sin = _turn(m, s, cos, sin)
        _cost(m, s, new_cos, new_sin, new_x, new_y, c)
        if c[0] > best:
            dx, dy = dx / 3, dy / 3
        else:
            x, y, cos, sin, best = new_x, new_y, new_cos, new_sin, c[0]
            free_x = x < bounds[1, 0] if c[1] < 0 else x > bounds[0, 0]
            free_y = y < bounds[1, 1] if c[2] < 0 else y > bounds[0, 1]
            # A positive definite stand-in for the Hessian, which keeps the steps short.
            xx, yy = max(c[3], abs(c[1]) / 2 + 1e-12), max(c[5], abs(c[2]) / 2 + 1e-12)
            most = 0.9 * np.sqrt(xx * yy) * (free_x and free_y)
            xy = min(max(c[4], -most), most)
            scale = -1 / (xx * yy - xy * xy)
            xx, xy, yy = scale * yy * free_x, -scale * xy, scale * xx * free_y
            dx, dy = xx * c[1] + xy * c[2], xy * c[1] + yy * c[2]
            cell[3], cell[4] = xx * c[6] + xy * c[7], xy * c[6] + yy * c[7]
        if abs(dx) + abs(dy) < 1e-4:
            break
    cell[0], cell[1], cell[2], cell[5] = np.arctan2(sin, cos), x, y, best


@_kernel
def _search(
    patches: Floats, lowest: float, m: Floats, bounds: Floats, cell: Floats, work: Floats
) -> None:
    """Replace the cell by the solid, or by the minimum nearest a laminate, if that costs less."""
    s, c, rival = work[:4], work[4], work[5]
    angle = np.arctan2(2 * m[5], m[4] - m[8]) / 2
    angle += np.pi * np.round((cell[0] - angle) / np.pi)
    cos, sin = np.cos(angle), np.sin(angle)
    _compliance(patches, lowest, bounds[1, 0], bounds[1, 1], s)
    _cost(m, s, cos, sin, bounds[1, 0], bounds[1, 1], c)
    if c[0] < cell[5]:
        cell[0], cell[1], cell[2] = angle, bounds[1, 0], bounds[1, 1]
        cell[3], cell[4], cell[5] = 0.0, 0.0, c[0]
    mixed = m[1] * cos + m[2] * sin
    square = m[0] + m[4] * cos * cos + 2 * m[5] * cos * sin + m[8] * sin * sin
    rival[0] = angle
    for k in range(2):
        width = np.sqrt(max(square + (4 * k - 2) * mixed, 0.0) * _softness(patches))
        width = min(max(width, 0.01), 0.8)
        rival[1 + k] = np.log(width / (1 - width))
    if abs(rival[1] - cell[1]) + abs(rival[2] - cell[2]) > 1 or abs(angle - cell[0]) > 0.3:
        _descend(patches, lowest, m, bounds, rival, work)
        if rival[5] < cell[5] * (1 - 1e-6):
            for k in range(6):
                cell[k] = rival[k]


@_kernel
def _softness(patches: Floats) -> float:
    """Close to 1/E: S11 of the thickest trusses."""
    return np.exp(patches[-1, -1, 0, 0, 0])


@numba.njit(cache=True, parallel=True)
def _minimise_all(
    patches: Floats, lowest: float, moments: Floats, bounds: Floats, search: bool, cells: Floats
) -> None:
    for block in numba.prange(64):
        work = np.empty((6, 8))
        for cell in range(block * len(cells) // 64, (block + 1) * len(cells) // 64):
            _descend(patches, lowest, moments[cell], bounds[cell], cells[cell], work)
            if search:
                _search(patches, lowest, moments[cell], bounds[cell], cells[cell], work)
