import numpy as np
import pytest


@pytest.fixture(scope="session")
def table():
    from twoscale.micro.table import tabulate

    return tabulate(1.0)


@pytest.fixture(scope="session")
def finite_difference():
    def jacobian(f, x, step=1e-6):
        """Central differences, with the shape f(x).shape + x.shape."""
        x = np.asarray(x, dtype=float)
        nudges = step * np.eye(x.size).reshape(x.size, *x.shape)
        columns = [(np.asarray(f(x + d)) - np.asarray(f(x - d))) / (2 * step) for d in nudges]
        return np.stack(columns, axis=-1).reshape(columns[0].shape + x.shape)

    return jacobian
