"""Single- and double-layer integrals of plane elasticity over linear elements, in closed form.

With μ = 1, r = y − x from the source x to the boundary point y, and the outward normal n,

    U = (−(λ + 3) ln|r| I + (λ + 1) r⊗r/|r|²) / (4π(λ + 2)),
    T = −(r·n I − r⊗n + n⊗r + 2(λ + 1) r·n r⊗r/|r|²) / (2π(λ + 2)|r|²).

On an element with the tangent e, r = s e + d n with d constant, so every integral is a moment in s.
The material lies to the left of the polyline.
"""

import math

import numba
import numpy as np

Components = tuple[float, float, float, float]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _seen_from(
    x: float, y: float, vertices: np.ndarray, k: int
) -> tuple[float, float, float, float, float, float]:
    """Element k from (x, y): tangent, s at both ends, d, and the angle ∫ d/|r|² ds it subtends."""
    x0, y0 = vertices[k, 0] - x, vertices[k, 1] - y
    x1, y1 = vertices[k + 1, 0] - x, vertices[k + 1, 1] - y
    ex, ey = vertices[k + 1, 0] - vertices[k, 0], vertices[k + 1, 1] - vertices[k, 1]
    length = math.sqrt(ex * ex + ey * ey)
    ex, ey = ex / length, ey / length
    s0, s1 = x0 * ex + y0 * ey, x1 * ex + y1 * ey
    if s0 == 0.0 == x0 == y0 or s1 == 0.0 == x1 == y1:
        return ex, ey, s0, s1, 0.0, 0.0
    d = x0 * ey - y0 * ex
    return ex, ey, s0, s1, d, math.atan2(d * length, d * d + s0 * s1)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _scatter(
    row: np.ndarray,
    k: int,
    ex: float,
    ey: float,
    s0: float,
    s1: float,
    plain: Components,
    times_s: Components,
) -> None:
    """Share the moments ∫ K ds and ∫ K s ds, given as (ee, en, ne, nn), between two vertices."""
    inverse_length = 1.0 / (s1 - s0)
    for end in range(2):
        zero = s0 if end else s1
        slope = inverse_length if end else -inverse_length
        ee = slope * (times_s[0] - zero * plain[0])
        en = slope * (times_s[1] - zero * plain[1])
        ne = slope * (times_s[2] - zero * plain[2])
        nn = slope * (times_s[3] - zero * plain[3])
        xx, xy, yy = ex * ex, ex * ey, ey * ey
        row[0, k + end, 0] += ee * xx + (en + ne) * xy + nn * yy
        row[0, k + end, 1] += (ee - nn) * xy - en * xx + ne * yy
        row[1, k + end, 0] += (ee - nn) * xy + en * yy - ne * xx
        row[1, k + end, 1] += ee * yy - (en + ne) * xy + nn * xx


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _add_single(sources: np.ndarray, vertices: np.ndarray, lame: float, out: np.ndarray) -> None:
    a, b = (lame + 3) / (4 * math.pi * (lame + 2)), (lame + 1) / (4 * math.pi * (lame + 2))
    for i in range(len(sources)):
        row = out[i]
        for k in range(len(vertices) - 1):
            ex, ey, s0, s1, d, angle = _seen_from(sources[i, 0], sources[i, 1], vertices, k)
            square0, square1 = s0 * s0 + d * d, s1 * s1 + d * d
            log0 = 0.5 * math.log(square0) if square0 else 0.0
            log1 = 0.5 * math.log(square1) if square1 else 0.0
            nn, en, ee = d * angle, d * (log1 - log0), s1 - s0 - d * angle
            log = s1 * log1 - s0 * log0 - ee
            half_span = 0.5 * (s1 - s0) * (s1 + s0)
            log_s = 0.5 * (square1 * log1 - square0 * log0 - half_span)
            plain = (b * ee - a * log, b * en, b * en, b * nn - a * log)
            times_s = (
                b * (half_span - d * en) - a * log_s,
                b * d * ee,
                b * d * ee,
                b * d * en - a * log_s,
            )
            _scatter(row, k, ex, ey, s0, s1, plain, times_s)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _add_double(sources: np.ndarray, vertices: np.ndarray, lame: float, out: np.ndarray) -> None:
    a, b = -1 / (2 * math.pi * (lame + 2)), -(lame + 1) / (math.pi * (lame + 2))
    for i in range(len(sources)):
        row = out[i]
        for k in range(len(vertices) - 1):
            ex, ey, s0, s1, d, angle = _seen_from(sources[i, 0], sources[i, 1], vertices, k)
            # At the source itself, |r| = 1 drops the divergent part; d = 0 removes the rest.
            square0, square1 = s0 * s0 + d * d or 1.0, s1 * s1 + d * d or 1.0
            log = 0.5 * math.log(square1 / square0)
            over0, over1 = 0.5 * d / square0, 0.5 * d / square1
            nn = 0.5 * angle + s1 * over1 - s0 * over0
            ee, en = angle - nn, d * (over0 - over1)
            skew_s = s1 - s0 - d * angle
            plain = (a * angle + b * ee, b * en - a * log, b * en + a * log, a * angle + b * nn)
            times_s = (
                d * (a * log + b * (log - en)),
                b * d * ee - a * skew_s,
                b * d * ee + a * skew_s,
                d * (a * log + b * en),
            )
            _scatter(row, k, ex, ey, s0, s1, plain, times_s)


def single_layer(sources: np.ndarray, vertices: np.ndarray, lame: float) -> np.ndarray:
    """∫ U φ ds (m, 2, n, 2) at sources (m, 2), for the hat functions φ of a polyline (n, 2)."""
    out = np.zeros((len(sources), 2, len(vertices), 2))
    _add_single(sources, vertices, float(lame), out)
    return out


def double_layer(sources: np.ndarray, vertices: np.ndarray, lame: float) -> np.ndarray:
    """∫ T φ ds (m, 2, n, 2), likewise; its finite part where a source is φ's own vertex."""
    out = np.zeros((len(sources), 2, len(vertices), 2))
    _add_double(sources, vertices, float(lame), out)
    return out
