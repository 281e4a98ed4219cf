"""Ordered-statistics decoding, compiled.

It reduces H on the weakest positions, which leaves the same basis as reducing G on the
strongest. Only candidates that cannot beat the best so far are skipped, so the result is exact.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, Decoded, gf2
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import aligned_zeros, empty_results, pack_rows
from dualflip.model.kernels.simd import LANES

from .osd import RELIABILITY_STEPS

_ONE = np.uint64(1)
_NEVER = 2**31 - 1


class _Room(NamedTuple):
    columns: NDArray[np.uint64]  # [word of rows, position], reduced in place
    basis_columns: NDArray[np.uint64]  # the same for `basis`, in its order
    syndromes: NDArray[np.uint64]  # [flips made, word of rows]
    used_rows: NDArray[np.uint64]
    keys: NDArray[np.int32]  # A key has the reliability in its high bits, and the position below.
    floors: NDArray[np.int32]  # the least cost of changing so many pivots
    weakest_first: NDArray[np.int64]
    pivots: NDArray[np.int64]  # the key of each row's position
    basis: NDArray[np.int64]  # the other positions, weakest first
    sums: NDArray[np.int64]  # Entry i sums the reliabilities of the first i of those.
    costs: NDArray[np.int64]  # [flips made]
    flips: NDArray[np.int64]
    best_flips: NDArray[np.int64]


class OrderedStatistics:
    def __init__(self, code: Code, order: int) -> None:
        rows, _ = gf2.row_reduce(code.parity_check)
        padded = np.pad(rows.T, ((0, -code.n % LANES), (0, 0)))
        self._columns = pack_rows(padded, np.uint64).T.copy()
        self._k, self._order = code.k, order

    def __call__(self, llrs: NDArray[np.float32]) -> Decoded:
        words, width = self._columns.shape
        room = _Room(
            aligned_zeros((words, width), np.uint64),
            np.zeros((words, width + LANES), np.uint64),
            np.zeros((self._order + 1, words), np.uint64),
            np.zeros(words, np.uint64),
            np.full(width, _NEVER, np.int32),
            np.array([0] + [_NEVER] * (width + LANES), np.int32),
            *np.zeros((7, width + 1), np.int64),
        )
        decoded = empty_results(llrs)
        _decode(self._columns, self._k, self._order, llrs, room, *decoded)
        return decoded


@step
def _sort(llrs: Any, frame: int, room: Any) -> None:
    n, largest = llrs.shape[1], 0.0
    for i in range(n):
        largest = max(largest, abs(llrs[frame, i]))
    scale = RELIABILITY_STEPS / (largest if largest else 1.0)
    for i in range(n):
        room.keys[i] = int(abs(llrs[frame, i]) * scale) << 8 | i
    for i in range(n):
        rank = 0
        for first in range(0, n, LANES):
            rank += simd.count_ones(simd.to_bits(simd.load(room.keys, first) < room.keys[i]))
        room.weakest_first[rank] = i


@step
def _pivot(room: Any, position: int) -> int:
    """Leave this column a single one, in a row not yet used, and return the row; or −1."""
    words, width = room.columns.shape
    for word in range(words):
        free = room.columns[word, position] & ~room.used_rows[word]
        if not free:
            continue
        row = simd.lowest_one(free)
        bit = _ONE << np.uint64(row)
        room.used_rows[word] |= bit
        for other in range(words):
            rest = room.columns[other, position] ^ (bit if other == word else np.uint64(0))
            if room.syndromes[0, word] & bit:
                room.syndromes[0, other] ^= rest
            for first in range(0, width, LANES):
                covered = simd.load(room.columns, word * width + first) & bit != 0
                old = simd.load(room.columns, other * width + first)
                simd.store(
                    room.columns, other * width + first, simd.where(covered, old ^ rest, old)
                )
        return 64 * word + row
    return -1


@step
def _reduce(room: Any, n: int, k: int) -> None:
    pivots = 0
    for rank in range(n):
        position = room.weakest_first[rank]
        key = room.keys[position]
        row = _pivot(room, position) if pivots < n - k else -1
        if row >= 0:
            room.pivots[row] = key
            room.floors[pivots + 1] = room.floors[pivots] + (key >> 8)
            pivots += 1
        else:
            room.basis[rank - pivots] = position
            room.sums[rank - pivots + 1] = room.sums[rank - pivots] + (key >> 8)
    for word in range(len(room.columns)):
        for index in range(k):
            room.basis_columns[word, index] = room.columns[word, room.basis[index]]


@step
def _with_pivots(room: Any, depth: int, cost: int, best: int) -> int:
    """Add what the pivots must change, giving up once that reaches `best`."""
    for word in range(room.syndromes.shape[1]):
        rest = room.syndromes[depth, word]
        while rest and cost < best:
            cost += room.pivots[64 * word + simd.lowest_one(rest)] >> 8
            rest &= rest - _ONE
    return cost


@step
def _flip(room: Any, depth: int, index: int) -> int:
    """Flip one more basis bit. Return how many pivots would then have to change."""
    changes = 0
    for word in range(room.syndromes.shape[1]):
        syndrome = room.syndromes[depth, word] ^ room.basis_columns[word, index]
        room.syndromes[depth + 1, word] = syndrome
        changes += simd.count_ones(syndrome)
    return changes


@step
def _next_hopeful(room: Any, depth: int, index: int, n: int, k: int, budget: int) -> int:
    """Skip the last flips that would change more pivots than the budget can pay for."""
    words, width = room.basis_columns.shape
    for first in range(index, k, LANES):
        left, too_many = budget - (room.sums[first + 1] - room.sums[first]), 0
        if left <= 0:
            break
        for at in range(0, n - k + 1, LANES):
            too_many += simd.count_ones(simd.to_bits(simd.load(room.floors, at) < left))
        changes = simd.spread(0, np.uint64)
        for word in range(words):
            columns = simd.load(room.basis_columns, word * width + first)
            changes += simd.popcount(columns ^ room.syndromes[depth, word])
        hopeful = simd.to_bits(changes < too_many)
        if hopeful:
            return first + simd.lowest_one(hopeful)
    return k


@step
def _search(room: Any, n: int, k: int, order: int) -> int:
    """Fill `best_flips`, and return how many they are."""
    best, best_size = _with_pivots(room, 0, 0, 2**62), 0
    for size in range(1, order + 1):
        depth = index = 0
        while depth >= 0:
            if depth + 1 == size:
                index = _next_hopeful(room, depth, index, n, k, best - room.costs[depth])
            last = index + size - depth
            # The basis is sorted, so the next few bits are the cheapest way to finish.
            if last > k or room.costs[depth] + room.sums[last] - room.sums[index] >= best:
                depth -= 1
                index = room.flips[max(depth, 0)] + 1
                continue
            changes = _flip(room, depth, index)
            cost = room.costs[depth] + room.sums[index + 1] - room.sums[index]
            room.flips[depth] = index
            index += 1
            if depth + 1 < size:
                depth += 1
                room.costs[depth] = cost
            elif cost + room.floors[changes] < best:
                cost = _with_pivots(room, size, cost, best)
                if cost < best:
                    best, best_size = cost, size
                    for j in range(size):
                        room.best_flips[j] = room.flips[j]
    return best_size


@kernel
def _decode(
    columns: Any, k: int, order: int, llrs: Any, room: Any, words: Any, flags: Any, used: Any
) -> None:
    n = llrs.shape[1]
    for frame in range(len(llrs)):
        flags[frame], used[frame] = True, 0
        for i in range(n):
            words[frame, i] = llrs[frame, i] < 0
        is_codeword = True
        for word in range(len(columns)):
            syndrome = np.uint64(0)
            for i in range(n):
                syndrome ^= columns[word, i] * np.uint64(words[frame, i])
                room.columns[word, i] = columns[word, i]
            room.syndromes[0, word], room.used_rows[word] = syndrome, 0
            is_codeword &= syndrome == 0
        if is_codeword:
            continue
        _sort(llrs, frame, room)
        _reduce(room, n, k)
        size = _search(room, n, k, order)
        for j in range(size):
            _flip(room, j, room.best_flips[j])
            words[frame, room.basis[room.best_flips[j]]] ^= 1
        for word in range(len(columns)):
            rest = room.syndromes[size, word]
            while rest:
                words[frame, room.pivots[64 * word + simd.lowest_one(rest)] & 255] ^= 1
                rest &= rest - _ONE
