"""Sum-product and min-sum, compiled."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, Decoded
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import empty_results
from dualflip.model.kernels.simd import LANES
from dualflip.model.kernels.words import hard_decisions, satisfies, store_word, syndrome_table

from .bp import LARGEST_MINIMUM, LARGEST_PRODUCT


class BeliefPropagation:
    """Min-sum if `minsum_scale` is given, otherwise sum-product."""

    def __init__(
        self, code: Code, iterations: int, layered: bool, minsum_scale: float | None
    ) -> None:
        rows, bits = np.nonzero(code.parity_check)
        starts = np.searchsorted(rows, range(len(code.parity_check) + 1))
        self._edges = len(bits)
        self._graph = starts.astype(np.uint32), bits.astype(np.uint32), syndrome_table(code)
        self._rule = iterations, layered, minsum_scale or 0.0

    def __call__(self, llrs: NDArray[np.float32]) -> Decoded:
        decoded, blocks = empty_results(llrs), math.ceil(llrs.shape[1] / LANES)
        room = np.zeros(blocks, np.uint32), np.zeros(self._edges), *np.zeros((5, blocks * LANES))
        _decode(self._graph, self._rule, llrs, room, *decoded)
        return decoded


@step
def _sum_product(degree: int, heard: Any, said: Any, tanhs: Any) -> None:
    product = 1.0
    for j in range(degree):
        ratio = math.exp(-abs(heard[j]))
        tanhs[j] = math.copysign((1 - ratio) / (1 + ratio), heard[j])
        said[j] = product
        product *= tanhs[j]
    product = 1.0
    for j in range(degree - 1, -1, -1):
        others = said[j] * product
        size = min(abs(others), LARGEST_PRODUCT)
        said[j] = math.copysign(math.log((1 + size) / (1 - size)), others)
        product *= tanhs[j]


@step
def _min_sum(degree: int, heard: Any, said: Any, scale: float) -> None:
    least = second = LARGEST_MINIMUM
    for j in range(degree):
        second = min(second, max(least, abs(heard[j])))
        least = min(least, abs(heard[j]))
        scale *= math.copysign(1.0, heard[j])
    for j in range(degree):
        said[j] = math.copysign(second if abs(heard[j]) == least else least, heard[j]) * scale


@step
def _iterate(graph: Any, rule: Any, llrs: Any, frame: int, room: Any) -> None:
    starts, bits, _ = graph
    _, layered, scale = rule
    r, messages, beliefs, gathered, heard, said, tanhs = room
    n = llrs.shape[1]
    for bit in range(n):
        gathered[bit] = llrs[frame, bit]
    for row in range(len(starts) - 1):
        first, degree = starts[row], np.int64(starts[row + 1] - starts[row])
        for j in range(degree):
            edge = np.uint64(first + j)
            heard[j] = beliefs[bits[edge]] - messages[edge]
        if scale:
            _min_sum(degree, heard, said, scale)
        else:
            _sum_product(degree, heard, said, tanhs)
        for j in range(degree):
            edge = np.uint64(first + j)
            messages[edge] = said[j]
            if layered:
                beliefs[bits[edge]] = heard[j] + said[j]
            else:
                gathered[bits[edge]] += said[j]
    for block in range(len(r)):
        if not layered:
            simd.store(beliefs, block * LANES, simd.load(gathered, block * LANES))
        r[block] = simd.to_bits(simd.load(beliefs, block * LANES) < 0)


@kernel
def _decode(graph: Any, rule: Any, llrs: Any, room: Any, words: Any, flags: Any, used: Any) -> None:
    r, messages, beliefs = room[0], room[1], room[2]
    for frame in range(len(llrs)):
        hard_decisions(llrs, frame, r)
        done, steps = satisfies(graph[2], r), 0
        while not done and steps < rule[0]:
            if steps == 0:
                for edge in range(len(messages)):
                    messages[edge] = 0
                for bit in range(llrs.shape[1]):
                    beliefs[bit] = llrs[frame, bit]
            _iterate(graph, rule, llrs, frame, room)
            done, steps = satisfies(graph[2], r), steps + 1
        store_word(r, words, frame)
        flags[frame], used[frame] = done, steps
