"""Seeded LDPC codes by progressive edge growth (Hu, Eleftheriou and Arnold)."""

import numpy as np

from dualflip.model import InputError, gf2
from dualflip.model.support.arrays import Bits

from .draws import Draws

COLUMN_WEIGHT = 3
_TRIES = 50


def ldpc_matrix(n: int, checks: int, seed: int) -> Bits:
    """A full-rank H with three ones a column, nearly even rows and few short cycles."""
    draws = Draws(seed)
    for _ in range(_TRIES if checks > COLUMN_WEIGHT else 0):
        matrix = _grow(n, checks, draws)
        if gf2.rank(matrix) == checks:
            return matrix
    raise InputError(f"found no LDPC code of length {n} with {checks} checks; use a smaller k")


def _grow(n: int, checks: int, draws: Draws) -> Bits:
    matrix = np.zeros((checks, n), np.bool_)
    neighbours = np.eye(checks, dtype=np.bool_)  # checks that share a column
    for column in matrix.T:
        for _ in range(COLUMN_WEIGHT):
            farthest = np.flatnonzero(_farthest_checks(column, neighbours))
            degrees = matrix[farthest].sum(axis=1)
            emptiest = farthest[degrees == degrees.min()]
            column[emptiest[draws.below(len(emptiest))]] = True
        neighbours[np.ix_(column, column)] = True
    return matrix.astype(np.uint8)


def _farthest_checks(start: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Those where a new edge closes the longest cycle, or none."""
    reached = start
    while True:
        wider = neighbours[reached].any(axis=0)
        if wider.all() or (wider == reached).all():
            return ~reached
        reached = wider
