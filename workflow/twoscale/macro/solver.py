"""Sparse Cholesky by CHOLMOD. Nothing else in the package knows which library solves."""

import cvxopt
import numpy as np
from cvxopt import cholmod
from scipy import sparse

from twoscale.problem.scaled import Floats


class Cholesky:
    """Factorises matrices of one pattern: a CSC lower triangle with sorted rows.

    The symbolic factorisation is kept. With `ordered`, the given order of the unknowns is used
    unless CHOLMOD's own is better.
    """

    def __init__(self, pattern: sparse.csc_array, ordered: bool = False) -> None:
        size = pattern.shape[0]
        self._matrix = cvxopt.spmatrix(
            1.0,
            cvxopt.matrix(pattern.indices.astype(np.int64)),
            cvxopt.matrix(np.arange(size).repeat(np.diff(pattern.indptr))),
            pattern.shape,
        )
        cholmod.options.update(supernodal=2, nmethods=2 if ordered else 0)
        given = {"p": cvxopt.matrix(np.arange(size))} if ordered else {}
        self._factor = cholmod.symbolic(self._matrix, **given)

    def factorise(self, values: Floats) -> None:
        """Take the pattern's values, in its order."""
        self._matrix.V = cvxopt.matrix(values)
        try:
            cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError as error:
            raise ArithmeticError(
                "the stiffness matrix is not positive definite: some of the domain is not held"
            ) from error

    def solve(self, rhs: Floats) -> Floats:
        """Solve for (unknowns,) or (unknowns, columns)."""
        columns = cvxopt.matrix(np.asfortranarray(rhs, dtype=float))
        cholmod.solve(self._factor, columns)
        return np.array(columns).reshape(rhs.shape)


def solve_once(matrix: sparse.sparray, rhs: Floats) -> Floats:
    """Solve with a symmetric positive definite matrix that is needed only once."""
    lower = sparse.csc_array(sparse.tril(matrix))
    lower.sum_duplicates()
    solver = Cholesky(lower)
    solver.factorise(lower.data)
    return solver.solve(rhs)
