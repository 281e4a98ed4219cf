"""The compiled inner loops of the information-set search (Lee and Brickell's method),
and of the bound on the minimum distance.
"""

import numpy as np
from numpy.typing import NDArray

from dualflip.model.kernels.jit import kernel
from dualflip.model.kernels.simd import count_ones

Limbs = NDArray[np.uint64]


@kernel
def _make_systematic(rows: Limbs, order: NDArray[np.int64]) -> None:
    count, limbs = rows.shape
    done = 0
    for column in order:
        limb, mask = column >> 6, np.uint64(1) << np.uint64(column & 63)
        pivot = done
        while pivot < count and not rows[pivot, limb] & mask:
            pivot += 1
        if pivot == count:
            continue
        for w in range(limbs):
            rows[done, w], rows[pivot, w] = rows[pivot, w], rows[done, w]
        for row in range(count):
            if row != done and rows[row, limb] & mask:
                for w in range(limbs):
                    rows[row, w] ^= rows[done, w]
        done += 1


@kernel
def light_sums(
    rows: Limbs, orders: NDArray[np.int64], triples: bool, max_weight: int, found: Limbs
) -> tuple[int, int]:
    """For each column order, put `rows` in systematic form and try every sum of one or two of
    them, or of three. Sums of up to `max_weight` go to `found`, with repeats.

    Stops when `found` is full. Returns the words written and the orders finished.
    """
    count, limbs = rows.shape
    written = 0
    partial = np.empty(limbs, np.uint64)
    for finished in range(len(orders)):
        _make_systematic(rows, orders[finished])
        # Index -1 stands for no row, so that one loop nest covers the shorter sums too.
        for second in range(-1, count):
            for first in range(-1, max(second, 0) if triples else 0):
                for w in range(limbs):
                    partial[w] = 0
                    if first >= 0:
                        partial[w] ^= rows[first, w]
                    if second >= 0:
                        partial[w] ^= rows[second, w]
                for third in range(second + 1, count):
                    weight = 0
                    for w in range(limbs):
                        weight += count_ones(partial[w] ^ rows[third, w])
                        if weight > max_weight:
                            break
                    if weight <= max_weight:
                        for w in range(limbs):
                            found[written, w] = partial[w] ^ rows[third, w]
                        written += 1
                        if written == len(found):
                            return written, finished
    return written, len(orders)


@kernel
def lightest_sum(rows: Limbs, terms: int) -> int:
    """The least weight of a sum of exactly `terms` rows."""
    count, limbs = rows.shape
    sums = np.zeros((terms, limbs), np.uint64)  # Each sums the rows chosen above a depth.
    following = np.zeros(terms, np.int64)  # Each is the next row to try at a depth.
    least, depth = 64 * limbs, 0
    while depth >= 0:
        if depth == terms - 1:
            for row in range(following[depth], count):
                weight = 0
                for w in range(limbs):
                    weight += count_ones(sums[depth, w] ^ rows[row, w])
                least = min(least, weight)
            depth -= 1
        elif following[depth] > count - (terms - depth):
            depth -= 1
        else:
            for w in range(limbs):
                sums[depth + 1, w] = sums[depth, w] ^ rows[following[depth], w]
            following[depth] += 1
            following[depth + 1] = following[depth]
            depth += 1
    return least
