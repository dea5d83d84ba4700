"""Sparse Cholesky by CHOLMOD. Nothing else in the package knows which library solves."""

import ctypes

import cvxopt
import numpy as np
from cvxopt import cholmod
from scipy import sparse

from twoscale.problem.scaled import Floats

_HUGE = 1_000_000


class Cholesky:
    """Factorises matrices of one pattern: a CSC lower triangle with sorted rows.

    The symbolic factorisation is kept. With `ordered`, the given order of the unknowns is used
    unless CHOLMOD's own is better. CHOLMOD gets the matrix back to front, as an upper triangle,
    of which it makes one working copy fewer.
    """

    def __init__(self, pattern: sparse.csc_array, ordered: bool = False) -> None:
        size = pattern.shape[0]
        self._matrix = cvxopt.spmatrix(
            1.0,
            cvxopt.matrix(size - 1 - pattern.indices[::-1].astype(np.int64)),
            cvxopt.matrix(np.arange(size).repeat(np.diff(pattern.indptr)[::-1])),
            pattern.shape,
        )
        cholmod.options.update(supernodal=2, nmethods=2 if ordered else 0)
        given = {"p": cvxopt.matrix(np.arange(size - 1, -1, -1))} if ordered else {}
        self._factor = cholmod.symbolic(self._matrix, uplo="U", **given)

    def set_values(self, values: Floats) -> None:
        """Copy the pattern's values, in its order."""
        self._matrix.V = cvxopt.matrix(values[::-1].copy())

    def factorise(self) -> None:
        if self._matrix.size[0] > _HUGE:
            _return_free_memory()
        try:
            cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError as error:
            raise ArithmeticError(
                "the stiffness matrix is not positive definite: some of the domain is not held"
            ) from error

    def solve(self, rhs: Floats) -> Floats:
        """Solve for (unknowns,) or (unknowns, columns)."""
        columns = cvxopt.matrix(np.asfortranarray(rhs[::-1], dtype=float))
        cholmod.solve(self._factor, columns)
        return np.array(columns).reshape(rhs.shape)[::-1]


def _return_free_memory() -> None:
    """glibc keeps what smaller arrays have freed, which a huge factor cannot use."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def solve_once(matrix: sparse.sparray, rhs: Floats) -> Floats:
    """Solve with a symmetric positive definite matrix that is needed only once."""
    lower = sparse.csc_array(sparse.tril(matrix))
    lower.sum_duplicates()
    solver = Cholesky(lower)
    solver.set_values(lower.data)
    solver.factorise()
    return solver.solve(rhs)
