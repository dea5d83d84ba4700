import numpy as np
import pytest
from scipy.integrate import quad_vec

from twoscale.micro.layers import double_layer, single_layer

POLYLINE = np.array([[0.1, -0.2], [0.7, 0.3], [0.2, 0.9]])


def kelvin_displacement(r, normal, poisson):
    size = np.linalg.norm(r)
    shape = -(3 - 4 * poisson) * np.log(size) * np.eye(2) + np.outer(r, r) / size**2
    return shape / (8 * np.pi * (1 - poisson))


def kelvin_traction(r, normal, poisson):
    size = np.linalg.norm(r)
    unit, skew = r / size, np.outer(r, normal) / size
    shape = unit @ normal * ((1 - 2 * poisson) * np.eye(2) + 2 * np.outer(unit, unit))
    return -(shape - (1 - 2 * poisson) * (skew - skew.T)) / (4 * np.pi * (1 - poisson) * size)


def by_quadrature(kernel, source, vertex, lame):
    total = np.zeros((2, 2))
    for k in {max(vertex - 1, 0), min(vertex, 1)}:
        start, step = POLYLINE[k] - source, POLYLINE[k + 1] - POLYLINE[k]
        length = np.linalg.norm(step)

        def integrand(t, k=k, start=start, step=step, length=length):
            normal = np.array([step[1], -step[0]]) / length
            hat = 1 - t if vertex == k else t
            return kernel(start + t * step, normal, lame / (2 * lame + 2)) * hat * length

        total += quad_vec(integrand, 0, 1, epsabs=1e-10)[0]
    return total


@pytest.mark.parametrize("lame", [-0.6, 3.0])
@pytest.mark.parametrize(
    "source",
    [(2.0, 1.0), (0.4, 0.051), (1.3, 0.8), (0.7, 0.3)],
    ids=["far", "close", "in line", "on a vertex"],
)
@pytest.mark.parametrize(
    "layer, kernel", [(single_layer, kelvin_displacement), (double_layer, kelvin_traction)]
)
def test_closed_forms_match_quadrature(layer, kernel, source, lame):
    integrals = layer(np.array([source]), POLYLINE, lame)[0]
    for vertex in range(3):
        if layer is double_layer and source == tuple(POLYLINE[vertex]):
            continue  # this integral diverges
        expected = by_quadrature(kernel, np.array(source), vertex, lame)
        np.testing.assert_allclose(integrals[:, vertex], expected, atol=1e-8)


def test_somigliana_identity_reproduces_a_linear_field_inside_and_zero_outside():
    lame, gradient = 2.0, np.array([[0.3, -0.7], [0.2, 0.5]])
    stress = lame * np.trace(gradient) * np.eye(2) + gradient + gradient.T
    loop, sources = POLYLINE[[0, 1, 2, 0]], np.array([[0.3, 0.3], [1.0, 1.0]])
    field = -np.einsum("iavb,vb->ia", double_layer(sources, loop, lame), loop @ gradient.T)
    for k, step in enumerate(np.diff(loop, axis=0)):
        traction = stress @ [step[1], -step[0]] / np.linalg.norm(step)
        field += single_layer(sources, loop[k : k + 2], lame).sum(axis=2) @ traction
    np.testing.assert_allclose(field, [gradient @ sources[0], [0, 0]], atol=1e-12)
