"""WT, the count of dual words that a word fails, for each word one flip away."""

import numpy as np

from dualflip.model.support.arrays import Bits, Integers

from .sets import Checks


def flip_weights(checks: Checks, words: Bits) -> Integers:
    """WT(r + e_i) = a + min(b, |B| − b), for each word r (a row) and position i (a column).

    e_i has a single one, at i. a and b count the checks of sets A and B that r + e_i fails.
    These are the paper's equations 6 and 8, and the WT_i of its Algorithm 1.
    """
    a = _failed_after_flip(checks.a, words)
    b = _failed_after_flip(checks.b, words)
    return a + np.minimum(b, len(checks.b) - b)


def _failed_after_flip(checks: Bits, words: Bits) -> Integers:
    # Flipping bit i toggles only the checks that cover it, so this is O(Mn), not O(Mn²).
    # float32 holds these counts exactly, and its matrix product is the fast one.
    matrix = checks.astype(np.float32)
    failed = (words.astype(np.float32) @ matrix.T).astype(np.int32) & 1
    change = (1 - 2 * failed).astype(np.float32) @ matrix
    return failed.sum(axis=1, keepdims=True) + change.astype(np.int64)
