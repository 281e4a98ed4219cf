"""A received word r inside a kernel: 32 positions to each unsigned word, position 0 lowest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code

from . import simd
from .jit import step
from .packing import pack_rows, xor_table
from .simd import LANES


def syndrome_table(code: Code) -> NDArray[np.uint64]:
    by_position = np.pad(code.parity_check.T, ((0, -code.n % LANES), (0, 0)))
    return xor_table(pack_rows(by_position, np.uint64), 8)


@step
def satisfies(syndromes: Any, r: Any) -> bool:
    """Whether the packed word r is a codeword."""
    for word in range(syndromes.shape[2]):
        syndrome = np.uint64(0)
        for block in range(len(r)):
            for byte in range(4):
                syndrome ^= syndromes[4 * block + byte, (r[block] >> (8 * byte)) & 255, word]
        if syndrome:
            return False
    return True


@step
def store_word(r: Any, words: Any, frame: int) -> None:
    n = words.shape[1]
    for block in range(len(r)):
        bits = simd.convert(simd.from_bits(r[block]), np.uint8)
        simd.store_first(words, frame * n + block * LANES, n - block * LANES, bits)


@step
def hard_decisions(llrs: Any, frame: int, r: Any) -> None:
    n = llrs.shape[1]
    for block in range(len(r)):
        llr = simd.load_first(llrs, frame * n + block * LANES, n - block * LANES)
        r[block] = simd.to_bits(llr < 0)
