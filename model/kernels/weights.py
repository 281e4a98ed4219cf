"""WT_i for 32 positions at a time, from bit-packed check results.

With s the results of all checks on r, WT_i counts the ones of s XOR column i. The words of 32
columns lie side by side, so one vector XOR and popcount serves 32 checks of 32 positions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Checks, Code

from . import simd
from .jit import step
from .packing import aligned_zeros, pack_rows, xor_table
from .simd import LANES
from .words import syndrome_table


class Tables(NamedTuple):
    """Results are words of 32 checks: set A's, then set B's."""

    columns: NDArray[np.uint32]  # [block of positions, word of results, position in the block]
    results: NDArray[np.uint32]  # [nibble of r, its value, word of results]
    syndromes: NDArray[np.uint64]  # [byte of r, its value, word of the true syndrome]
    words_a: int
    size_b: int


def make_tables(code: Code, checks: Checks) -> Tables:
    a = np.pad(checks.a, ((0, -len(checks.a) % 32), (0, 0)))
    by_position = np.pad(np.vstack([a, checks.b]).T, ((0, -code.n % LANES), (0, 0)))
    packed = pack_rows(by_position)
    blocks = packed.reshape(-1, LANES, packed.shape[1]).transpose(0, 2, 1)
    columns = aligned_zeros(blocks.shape, np.uint32)
    columns[:] = blocks
    results = xor_table(pack_rows(by_position, multiple=LANES), 4)
    return Tables(columns, results, syndrome_table(code), len(a) // 32, len(checks.b))


def scratch(tables: Tables) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Room for one packed word r and its check results."""
    r = np.zeros(len(tables.columns), np.uint32)
    return r, aligned_zeros(tables.results.shape[2:], np.uint32)


@step
def run_checks(results: Any, r: Any, failed: Any) -> None:
    width = len(failed)
    for word in range(0, width, LANES):
        total = simd.spread(0, np.uint32)
        for block in range(len(r)):
            for nibble in range(8):
                row = (8 * block + nibble) * 16 + ((r[block] >> (4 * nibble)) & 15)
                total ^= simd.load(results, row * width + word)
        simd.store(failed, word, total)


@step
def _count(columns: Any, failed: Any, block: int, first: int, last: int) -> Any:
    count = simd.spread(0, np.uint32)
    for word in range(first, last):
        column = simd.load(columns, (block * columns.shape[1] + word) * LANES)
        count += simd.popcount(column ^ failed[np.uint64(word)])
    return simd.reinterpret(count, np.int32)


@step
def flip_weights(tables: Any, failed: Any, block: int) -> Any:
    """WT_i for a block of positions. Lanes past n hold WT of r itself."""
    a = _count(tables.columns, failed, block, 0, tables.words_a)
    b = _count(tables.columns, failed, block, tables.words_a, tables.columns.shape[1])
    return a + simd.minimum(b, tables.size_b - b)
