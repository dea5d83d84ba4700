"""Sparse Cholesky by CHOLMOD. Nothing else in the package knows which library solves."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import cvxopt
import numpy as np
from cvxopt import amd, cholmod
from scipy import sparse

from twoscale.problem.scaled import Floats, Ints

_HUGE = 1_000_000


class NotHeldError(ArithmeticError):
    """A stiffness matrix is not positive definite."""


class Cholesky:
    """Factorises matrices of one pattern: a CSC lower triangle with sorted rows.

    The symbolic factorisation is kept. Without an `order` of the unknowns, CHOLMOD finds one. In
    their `natural` one, each factorisation is quicker, and the symbolic one slower.
    """

    def __init__(
        self, pattern: sparse.csc_array, order: Ints | Literal["natural"] | None = None
    ) -> None:
        self._matrix = cvxopt.spmatrix(
            1.0,
            cvxopt.matrix(pattern.indices.astype(np.int64)),
            cvxopt.matrix(np.arange(pattern.shape[1]).repeat(np.diff(pattern.indptr))),
            pattern.shape,
        )
        given = (
            {"p": cvxopt.matrix(order.astype(np.int64))} if isinstance(order, np.ndarray) else {}
        )
        # The fifth method is the natural order. Only without a postorder does CHOLMOD see it as
        # such, and then makes no permuted copies of the matrix.
        methods = 5 if isinstance(order, str) else len(given)
        self._options = {"supernodal": 2, "nmethods": methods, "postorder": not methods}
        with self._own_options():
            self._factor = cholmod.symbolic(self._matrix, **given)

    @contextmanager
    def _own_options(self) -> Iterator[None]:
        """cvxopt reads one global set of options, which the caller's program may use too."""
        theirs, cholmod.options = cholmod.options, self._options
        try:
            yield
        finally:
            cholmod.options = theirs

    def set_values(self, values: Floats) -> None:
        """Copy the pattern's values, in its order."""
        self._matrix.V = cvxopt.matrix(values)

    def factorise(self) -> None:
        if self._matrix.size[0] > _HUGE:
            _return_free_memory()
        try:
            with self._own_options():
                cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError as error:
            raise NotHeldError(
                "the stiffness matrix is not positive definite: some of the domain is not held"
            ) from error

    def solve(self, rhs: Floats) -> Floats:
        """Solve for (unknowns,) or (unknowns, columns)."""
        columns = cvxopt.matrix(np.asfortranarray(rhs, dtype=float))
        with self._own_options():
            cholmod.solve(self._factor, columns)
        return np.array(columns).reshape(rhs.shape)


def _return_free_memory() -> None:
    """glibc keeps what smaller arrays have freed, which a huge factor cannot use."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def minimum_degree(edges: Ints, count: int) -> Ints:
    """An order in which to eliminate the points of a graph, whose `edges` (n, 2) ascend."""
    low, high = (cvxopt.matrix(ends.astype(np.int64)) for ends in edges.T)
    return np.array(amd.order(cvxopt.spmatrix(1.0, high, low, (count, count)))).ravel()


def lower_triangle(matrix: sparse.sparray) -> sparse.csc_array:
    """Of a symmetric matrix. It is read from the upper one, whose rows are its columns."""
    rows = sparse.csr_array(matrix)
    rows.sum_duplicates()
    is_kept = rows.indices >= np.arange(rows.shape[0], dtype=np.int32).repeat(np.diff(rows.indptr))
    kept = np.flatnonzero(is_kept)
    starts = np.searchsorted(kept, rows.indptr)
    return sparse.csc_array((rows.data[kept], rows.indices[kept], starts), rows.shape)


def factorised(matrix: sparse.sparray, order: Ints | None = None) -> Cholesky:
    """Of a symmetric matrix, or a NotHeldError if it is not positive definite."""
    lower = lower_triangle(matrix)
    solver = Cholesky(lower, order)
    solver.set_values(lower.data)
    solver.factorise()
    return solver


def solve_once(matrix: sparse.sparray, rhs: Floats) -> Floats:
    return factorised(matrix).solve(rhs)
