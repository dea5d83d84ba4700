"""The cell's stiffness over all widths: a C² bicubic spline through BEM solutions.

The grid is uniform in (logit δ1, logit δ2). The spline's four fields describe the compliance S:
log S11, log S22, atanh(S12/√(S11 S22)) and log S33. Any four numbers give a positive definite
tensor, so the spline cannot leave that set.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit

from twoscale.micro.tensors import check_material, plane_young, solid_compliance

MIN_WIDTH = 0.01
MAX_WIDTH = 0.99
# A floor holds the thinnest trusses together, so they need waste next to no material.
MIN_WIDTH_ON_FLOOR = 0.001

HIGHEST = float(logit(MAX_WIDTH))
_OVERSHOOT = 1e-4  # optimisers and difference quotients step just past their bounds
_SWAPPED = [1, 0, 2, 3]
_PROBES = 7
_LEAST_COUPLING = 1e-3


@dataclass(frozen=True)
class CellTable:
    """C*(δ1, δ2) for μ = 1 and λ = `lame`, from the `least` width on.

    `fields` (nodes, nodes, 4) holds the nodal values. `error` (4,) is the worst relative
    difference of (C1111, C2222, C1122, C1212) from the BEM, at centres of grid cells spread over
    the table. C1122 can vanish, so it is measured against at least 0.001·√(C1111 C2222).
    """

    lame: float
    fields: np.ndarray
    error: np.ndarray
    least: float = MIN_WIDTH

    @property
    def lowest(self) -> float:
        return float(logit(self.least))

    def clipped(self, widths: np.ndarray) -> np.ndarray:
        return np.clip(widths, self.least, MAX_WIDTH)

    def logits(self, widths: np.ndarray) -> np.ndarray:
        return logit(self.clipped(widths))

    @cached_property
    def patches(self) -> np.ndarray:
        """[i, j, f, a, b] multiplies sᵃ tᵇ in field f on the interval (i, j); s, t ∈ [0, 1]."""
        knots = np.arange(len(self.fields))
        along_first = CubicSpline(knots, self.fields).c[::-1]
        along_both = CubicSpline(knots, along_first, axis=2).c[::-1]
        return np.ascontiguousarray(along_both.transpose(3, 1, 4, 2, 0))

    def stiffness(self, widths: np.ndarray) -> np.ndarray:
        """(C1111, C2222, C1122, C1212) as (n, 4), for widths (n, 2)."""
        patches, powers = self._locate(widths)
        return _entries(_evaluate(patches, powers[:, 0], powers[:, 1]))

    def stiffness_gradient(self, widths: np.ndarray) -> np.ndarray:
        """The derivative (n, 4, 2) of `stiffness` by the widths (n, 2)."""
        widths = np.asarray(widths, dtype=float)
        patches, powers = self._locate(widths)
        rate = (len(self.fields) - 1) / (HIGHEST - self.lowest) / (widths * (1 - widths))
        slopes = np.roll(powers, 1, axis=2) * np.arange(4) * rate[:, :, None]
        fields = _evaluate(patches, powers[:, 0], powers[:, 1])
        by_first = _evaluate(patches, slopes[:, 0], powers[:, 1])
        by_second = _evaluate(patches, powers[:, 0], slopes[:, 1])
        return _entries_derivative(fields) @ np.stack([by_first, by_second], axis=-1)

    def _locate(self, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's patch (n, 4, 4, 4), and the powers (n, 2, 4) of its local coordinates."""
        widths = np.asarray(widths, dtype=float)
        inside = (widths >= self.least - _OVERSHOOT) & (widths <= MAX_WIDTH + _OVERSHOOT)
        if not inside.all():
            raise ValueError(
                f"the width {widths[~inside][0]} is outside the table, [{self.least}, {MAX_WIDTH}]"
            )
        intervals = len(self.fields) - 1
        position = (logit(widths) - self.lowest) / (HIGHEST - self.lowest) * intervals
        index = np.clip(position.astype(int), 0, intervals - 1)
        powers = np.vander((position - index).ravel(), 4, increasing=True).reshape(-1, 2, 4)
        return self.patches[index[:, 0], index[:, 1]], powers


def _evaluate(patches: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("nfa,na->nf", np.einsum("nfab,nb->nfa", patches, second), first)


def _fields(compliance: np.ndarray) -> np.ndarray:
    """The four fields (n, 4) of compliances (n, 3, 3)."""
    s11, s22, s12, s33 = compliance[:, [0, 1, 0, 2], [0, 1, 1, 2]].T
    coupling = np.arctanh(s12 / np.sqrt(s11 * s22))
    return np.column_stack([np.log(s11), np.log(s22), coupling, np.log(s33)])


def _entries(fields: np.ndarray) -> np.ndarray:
    """The stiffness entries (n, 4) that the fields (n, 4) stand for."""
    f0, f1, f2, f3 = fields.T
    gain = np.cosh(f2) ** 2
    coupling = -np.sinh(2 * f2) / 2 * np.exp(-(f0 + f1) / 2)
    return np.column_stack([gain * np.exp(-f0), gain * np.exp(-f1), coupling, np.exp(-f3)])


def _entries_derivative(fields: np.ndarray) -> np.ndarray:
    """The derivative (n, 4, 4) of `_entries`."""
    f0, f1, f2, _ = fields.T
    entries = _entries(fields)
    rates = np.array([[-1, 0, 0, 0], [0, -1, 0, 0], [-0.5, -0.5, 0, 0], [0, 0, 0, -1]])
    derivative = entries[:, :, None] * rates
    derivative[:, :2, 2] = 2 * np.tanh(f2)[:, None] * entries[:, :2]
    derivative[:, 2, 2] = -np.cosh(2 * f2) * np.exp(-(f0 + f1) / 2)
    return derivative


def relative_error(entries: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """The errors (n, 4) of stiffness entries (n, 4), measured as in `CellTable.error`."""
    size = np.abs(exact)
    size[:, 2] = np.maximum(size[:, 2], _LEAST_COUPLING * np.sqrt(size[:, 0] * size[:, 1]))
    return np.abs(entries - exact) / size


def least_width(floor: float) -> float:
    return MIN_WIDTH_ON_FLOOR if floor else MIN_WIDTH


def sample_widths(nodes: int, floor: float = 0.0) -> np.ndarray:
    """(n, 2): half of the grid, since swapping the widths swaps the axes; then probes between."""
    centres = np.unique(np.linspace(0, nodes - 2, _PROBES).round()) + 0.5
    probes = np.array(list(combinations_with_replacement(centres, 2)))
    positions = np.concatenate([np.column_stack(np.triu_indices(nodes)), probes])
    lowest = float(logit(least_width(floor)))
    return expit(lowest + (HIGHEST - lowest) * positions / (nodes - 1))


@dataclass(frozen=True)
class CellSamples:
    """The compliance (n, 3, 3) that the holes add at the `sample_widths`, times Young's modulus.
    Without a `floor` it is the same for every material, and with one it is for this `lame`."""

    nodes: int
    added: np.ndarray
    floor: float = 0.0
    lame: float = 0.0

    def table(self, lame: float) -> CellTable:
        check_material(lame, 1.0)
        if self.floor and lame != self.lame:
            raise ValueError(f"these cells were solved for λ/μ = {self.lame}, not {lame}")
        solved = _fields(solid_compliance(lame) + self.added / plane_young(lame))
        first, second = np.triu_indices(self.nodes)
        fields = np.empty((self.nodes, self.nodes, 4))
        fields[first, second] = solved[: len(first)]
        fields[second, first] = solved[: len(first), _SWAPPED]
        table = CellTable(float(lame), fields, np.full(4, np.nan), least_width(self.floor))
        probed = table.stiffness(sample_widths(self.nodes, self.floor)[len(first) :])
        error = relative_error(probed, _entries(solved[len(first) :])).max(axis=0)
        return replace(table, error=np.maximum(error, error[_SWAPPED]))
