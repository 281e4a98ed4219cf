"""Tell LDPC codes from others. On them, redundant checks do the masked decoder harm."""

import math
import statistics

import numpy as np

from dualflip.model import Checks, Code
from dualflip.model.support.arrays import Bits

_DENSEST = 1 / 8
_FEW_WORDS = 200


def is_sparse(code: Code, rows: Bits) -> bool:
    """Whether the next lightest dual words, after these rows, are mere sums of two of them.

    Such sums repeat what the rows say, and they crowd on the heaviest columns. They are all that
    there is to find when a random code of this size has only a few dual words as light.
    """
    weights = [int(weight) for weight in rows.sum(axis=1) if weight]
    if not weights:
        return False
    pair_weight = 2 * statistics.median_low(weights)
    by_chance = sum(math.comb(code.n, weight) for weight in range(pair_weight + 1)) >> code.k
    return statistics.mean(weights) <= _DENSEST * code.n and by_chance < _FEW_WORDS


def is_ldpc_matrix(code: Code, checks: Checks) -> bool:
    """Whether the checks are a sparse H and little more."""
    return len(checks) <= 2 * (code.n - code.k) and is_sparse(code, checks.words)


def distinct_rows(rows: Bits) -> Bits:
    """Without zero rows and repeats, in their order."""
    kept = rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
    return kept[kept.any(axis=1)]
