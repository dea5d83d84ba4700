"""The design as an unstructured grid for ParaView."""

import meshio
import numpy as np

from twoscale.estimate.results import Step
from twoscale.output.columns import design_columns
from twoscale.output.files import FilePath, atomic
from twoscale.problem.scaled import Floats, Problem

_COUNTER_CLOCKWISE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def write_vtu(step: Step, problem: Problem, path: FilePath) -> None:
    """A quadrilateral for each leaf, with the columns of design.csv and each case's fields."""
    tree, scale = step.design.tree, problem.scale
    depth = tree.level.max()
    corners = (tree.index[:, None] + _COUNTER_CLOCKWISE) << (depth - tree.level)[:, None, None]
    nodes, quads = np.unique(corners @ [1, 1j], return_inverse=True)
    points = np.stack([nodes.real, nodes.imag], axis=1) * tree.root_size / 2**depth + tree.origin

    data = design_columns(step, problem)
    cos, sin = np.cos(step.design.alpha), np.sin(step.design.alpha)
    data["truss1"] = _in_space(data["delta1"][:, None] * np.stack([-sin, cos], axis=1))
    data["truss2"] = _in_space(data["delta2"][:, None] * np.stack([cos, sin], axis=1))
    # Cases go by number: meshio does not escape names.
    for case, stress in enumerate(step.von_mises):
        data[f"von_mises_{case + 1}"] = scale.stress * stress
        data[f"displacement_{case + 1}"] = _in_space(scale.displacement * step.displacement[case])
    mesh = meshio.Mesh(
        _in_space(scale.to_user(points)),
        [("quad", quads.reshape(-1, 4))],
        cell_data={name: [values] for name, values in data.items()},
    )
    with atomic(path) as scratch:
        meshio.vtu.write(scratch, mesh)


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, ((0, 0), (0, 1)))
