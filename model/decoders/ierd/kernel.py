"""IERD, compiled."""

from typing import Any

import numpy as np

from dualflip.model import Checks, Code, Decoded
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import empty_results
from dualflip.model.kernels.simd import LANES
from dualflip.model.kernels.weights import flip_weights, make_tables, run_checks, scratch
from dualflip.model.kernels.words import satisfies, store_word
from dualflip.model.support.arrays import Bits
from dualflip.model.support.limits import MAX_LENGTH

_NEVER = 2**31 - 1
_POSITION_BITS = (MAX_LENGTH - 1).bit_length()


class Ierd:
    def __init__(self, code: Code, checks: Checks, iterations: int) -> None:
        self._tables, self._iterations = make_tables(code, checks), iterations

    def __call__(self, words: Bits) -> Decoded:
        decoded = empty_results(words)
        _decode(self._tables, self._iterations, words, *scratch(self._tables), *decoded)
        return decoded


@step
def _best_flip(tables: Any, failed: Any, n: int) -> int:
    # The position rides below WT, so the least key is the least WT at the lowest index.
    keys = simd.spread(_NEVER, np.int32)
    for block in range(len(tables.columns)):
        positions = simd.lane_numbers(np.int32) + block * LANES
        key = flip_weights(tables, failed, block) << _POSITION_BITS | positions
        keys = simd.minimum(keys, simd.where(positions < n, key, _NEVER))
    return simd.least(keys) & (1 << _POSITION_BITS) - 1


@kernel
def _decode(
    tables: Any, limit: int, inputs: Any, r: Any, failed: Any, words: Any, flags: Any, used: Any
) -> None:
    n, width = inputs.shape[1], len(failed)
    for frame in range(len(inputs)):
        for block in range(len(r)):
            bits = simd.load_first(inputs, frame * n + block * LANES, n - block * LANES)
            r[block] = simd.to_bits(bits != 0)
        done, flips = satisfies(tables.syndromes, r), 0
        while not done and flips < limit:
            if flips == 0:
                run_checks(tables.results, r, failed)
            position = _best_flip(tables, failed, n)
            r[position >> 5] ^= 1 << (position & 31)
            row = (position >> 2) * 16 + (1 << (position & 3))
            for word in range(0, width, LANES):
                toggled = simd.load(tables.results, row * width + word)
                simd.store(failed, word, simd.load(failed, word) ^ toggled)
            done, flips = satisfies(tables.syndromes, r), flips + 1
        store_word(r, words, frame)
        flags[frame], used[frame] = done, flips
