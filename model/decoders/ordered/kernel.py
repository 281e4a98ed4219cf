"""The ordered decoder in integers, compiled. A column of H is one or a few limbs.

The list is not walked in its own order, but in runs: a prefix with up to 32 neighbouring ranks,
which are weighed at once. Each pattern keeps its place in the list, so the result is the same.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, Decoded, gf2
from dualflip.model.codes.distance import minimum_distance
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import aligned_zeros, empty_results
from dualflip.model.kernels.simd import LANES

from .model import check_basis
from .parameters import BATCH, OrderedParameters, share
from .patterns import PatternList, pattern_list

_ONE = np.uint64(1)
_FAR = 1 << 30
_QUICKLY_COUNTED = 16
_MOST_USEFUL_DISTANCE = 8
_POSITION_BITS = 8
_POSITION = (1 << _POSITION_BITS) - 1


class _Room(NamedTuple):
    """Work space for one frame. Arrays of columns have a row for each limb."""

    sizes: Any
    starts: Any  # where each size begins in `order`
    order: Any  # sorted keys, each a size above its position
    columns: Any  # They stand in `order`, and the syndrome follows them.
    taken: Any  # the rows that have a pivot
    pivots: Any  # the key of each row's pivot
    planes: Any  # bit b of each pivot's size, so that a sum of sizes is a few popcounts
    positions: Any  # This and the next two are by rank.
    ranked: Any
    costs: Any
    base: Any  # the pivots that a prefix flips
    added: Any


class _Runs(NamedTuple):
    """One row or entry a run, in the order of their earliest patterns."""

    prefixes: Any
    firsts: Any  # the rank in lane 0
    members: Any  # a bit for each lane whose pattern is in the list
    places: Any  # each lane's place in the list
    earliest: Any


@lru_cache(maxsize=8)
def _runs(patterns: PatternList) -> _Runs:
    places = np.flatnonzero(patterns.fresh)
    ranks = patterns.ranks[places]
    lanes = ranks[:, -1] % LANES
    ranks[:, -1] -= lanes
    keys, starts, runs = np.unique(ranks, axis=0, return_index=True, return_inverse=True)
    table = np.full((len(keys), LANES), -1, np.int64)
    table[runs.ravel(), lanes] = places
    order = np.argsort(starts)
    keys, table = keys[order], table[order]
    members = (table >= 0) @ (1 << np.arange(LANES))
    return _Runs(keys[:, :-1].copy(), keys[:, -1].copy(), members, table, places[starts[order]])


@lru_cache(maxsize=8)
def _sure_distance(code: Code) -> int:
    """A lower bound on the minimum distance, for `_mend_weakest`. It is 0 where that takes long."""
    is_quick = min(code.k, code.n - code.k) <= _QUICKLY_COUNTED
    return min(minimum_distance(code).lower, _MOST_USEFUL_DISTANCE) if is_quick else 0


class OrderedKernel:
    """Call it on a batch of the core's inputs."""

    def __init__(self, code: Code, parameters: OrderedParameters, llr_bits: int) -> None:
        checks = check_basis(code)
        self._code, self._size_bits = code, llr_bits - 1
        self._columns = np.ascontiguousarray(gf2.pack(checks.T).T)
        patterns = pattern_list(parameters.odds, parameters.patterns)
        trusted = code.n if parameters.max_distance is None else parameters.max_distance
        limits = (*share(parameters.accept, code.n), *share(trusted, code.n))
        self._rule = self._columns, _sure_distance(code), _runs(patterns), patterns.batches, limits

    def __call__(self, inputs: NDArray[np.int16]) -> Decoded:
        results = empty_results(inputs)
        _decode(self._rule, inputs, self._room(), *results)
        return results

    def information_positions(self, inputs: NDArray[np.int16]) -> NDArray[np.int64]:
        """For each frame, the k positions that are no pivots, weakest first."""
        positions = np.empty((len(inputs), self._code.k), np.int64)
        _rank(inputs, self._columns, self._room(), positions)
        return positions

    def _room(self) -> _Room:
        limbs, n = self._columns.shape
        ranks = self._code.k + LANES + 1
        limb = np.uint16 if n - self._code.k <= 16 else np.uint64  # Narrow lanes are quicker.
        return _Room(
            sizes=np.zeros(n + LANES, np.int16),
            starts=np.zeros((1 << self._size_bits) + LANES, np.uint16),
            order=np.zeros(n, np.uint32),
            columns=aligned_zeros((limbs, n + LANES - n % LANES), limb),
            taken=np.zeros(limbs, np.uint64),
            pivots=np.zeros(64 * limbs, np.int32),
            planes=np.zeros((limbs, self._size_bits), np.uint64),
            positions=np.zeros(ranks, np.int64),
            ranked=np.zeros((limbs, ranks), limb),
            costs=np.zeros(ranks, np.int32),
            base=np.zeros(limbs, np.uint64),
            added=np.zeros(LANES, np.int32),
        )


@kernel
def _decode(rule: Any, inputs: Any, room: Any, words: Any, flags: Any, batches: Any) -> None:
    for frame in range(len(inputs)):
        flags[frame], batches[frame] = _decode_frame(rule, inputs, frame, room, words)


@step
def _decode_frame(rule: Any, inputs: Any, frame: int, room: Any, words: Any) -> Any:
    """Write the word, and return its flag and the batches tried."""
    columns, distance, runs, most_batches, limits = rule
    llrs, word = inputs[frame], words[frame]
    for first in range(0, len(llrs), LANES):
        is_one = simd.load_first(llrs, first, len(llrs) - first) < 0
        ones = simd.where(is_one, simd.spread(1, np.uint8), 0)
        simd.store_first(word, first, len(llrs) - first, ones)
    if _is_codeword(llrs, columns, room):
        return True, 0
    total = _sort(llrs, room)
    accepted, trusted = (total * limits[0]) >> limits[1], (total * limits[2]) >> limits[3]
    least = _mend_weakest(columns, distance, room, word)
    if least >= 0:
        return least <= trusted, 1 if least < accepted else most_batches
    _eliminate(columns, room)
    least, run, rank, batches = _search(runs, most_batches, accepted, room)
    _form_base(runs.prefixes, run, room)
    for limb in range(len(room.base)):
        flips = room.base[limb] ^ room.ranked[limb, rank]
        while flips:
            word[np.uint8(room.pivots[64 * limb + simd.lowest_one(flips)])] ^= 1
            flips &= flips - _ONE
    for flipped in runs.prefixes[run]:
        word[room.positions[flipped]] ^= flipped > 0
    word[room.positions[rank]] ^= rank > 0
    return least <= trusted, batches


@kernel
def _rank(inputs: Any, columns: Any, room: Any, positions: Any) -> None:
    for frame in range(len(inputs)):
        _sort(inputs[frame], room)
        _eliminate(columns, room)
        for rank in range(positions.shape[1]):
            positions[frame, rank] = room.positions[rank + 1]


@step
def _is_codeword(llrs: Any, columns: Any, room: Any) -> bool:
    """This leaves the syndrome in the room, behind the columns."""
    limbs, n = columns.shape
    failed = np.uint64(0)
    for limb in range(limbs):
        syndrome = np.uint64(0)
        for i in range(n):
            syndrome ^= columns[limb, i] & np.uint64(np.int64(llrs[i]) >> 63)
        room.columns[limb, n] = syndrome
        failed |= syndrome
    return failed == 0


@step
def _mend_weakest(columns: Any, distance: int, room: Any, word: Any) -> int:
    """Flip one or two weak bits if the search would surely do so, and give their cost, or else −1.

    Any d − 1 columns are independent, so the weakest are pivots, and the list begins with the word
    that they give. Any other word flips d − w more bits, so it is no nearer if the w flips cost at
    most half of the d weakest. A single flip of the two weakest wins in any code.
    """
    order, half = room.order, 0
    for place in range(distance):
        half += order[place] >> _POSITION_BITS
    half >>= 1
    for place in range(max(2, distance - 1)):
        if _is_syndrome(columns, order[place] & _POSITION, -1, room):
            word[order[place] & _POSITION] ^= 1
            return order[place] >> _POSITION_BITS
    for place in range(1, distance - 1):
        for weaker in range(place):
            first, second = order[place] & _POSITION, order[weaker] & _POSITION
            if _is_syndrome(columns, first, second, room):
                cost = (order[place] >> _POSITION_BITS) + (order[weaker] >> _POSITION_BITS)
                if cost > half:
                    return -1
                word[first] ^= 1
                word[second] ^= 1
                return cost
    return -1


@step
def _is_syndrome(columns: Any, first: int, second: int, room: Any) -> bool:
    """Whether the columns at these positions add up to it. A `second` of −1 is none."""
    differs = np.uint64(0)
    for limb in range(len(columns)):
        added = columns[limb, second] if second >= 0 else np.uint64(0)
        differs |= columns[limb, first] ^ added ^ room.columns[limb, len(room.order)]
    return differs == 0


@step
def _sort(llrs: Any, room: Any) -> int:
    """A counting sort, since sizes have few values. Returns the sum of the sizes."""
    n, total, largest = len(llrs), 0, (1 << room.planes.shape[1]) - 1
    for first in range(0, n, LANES):
        values = simd.load_first(llrs, first, n - first)
        sizes = simd.where(values < 0, (values ^ -1) + 1, values)
        simd.store(room.sizes, first, simd.where(sizes > largest, largest, sizes))
    for first in range(0, largest + 1, LANES):
        sizes, smaller = simd.lane_numbers(np.int16) + first, simd.spread(0, np.uint16)
        for i in range(n):
            smaller = simd.where(sizes > room.sizes[i], smaller + 1, smaller)
        simd.store(room.starts, first, smaller)
    for i in range(n):
        size = np.uint16(room.sizes[i])
        place = room.starts[size]
        room.starts[size] = place + 1
        room.order[place] = (np.int32(size) << _POSITION_BITS) | i
        total += room.sizes[i]
    return total


@step
def _eliminate(columns: Any, room: Any) -> None:
    limbs, n = columns.shape
    for limb in range(limbs):
        room.taken[limb] = 0
        for place in range(n):
            room.columns[limb, place] = columns[limb, np.uint8(room.order[place])]
    rank = np.uint64(0)
    for place in range(n):
        key, limb = room.order[place], 0
        while limb < limbs and not room.columns[limb, place] & ~room.taken[limb]:
            limb += 1
        if limb < limbs:
            row = simd.lowest_one(room.columns[limb, place] & ~room.taken[limb])
            room.taken[limb] |= _ONE << np.uint64(row)
            room.pivots[64 * limb + row] = key
            _add_pivot(place, limb, _ONE << np.uint64(row), room)
        else:
            rank += _ONE
            room.positions[rank], room.costs[rank] = key & _POSITION, key >> _POSITION_BITS
            for limb in range(limbs):
                room.ranked[limb, rank] = room.columns[limb, place]
    for limb in range(limbs):
        low, high = simd.load(room.pivots, 64 * limb), simd.load(room.pivots, 64 * limb + LANES)
        for bit in range(room.planes.shape[1]):
            mask = 1 << (_POSITION_BITS + bit)
            halves = simd.to_bits(low & mask != 0), simd.to_bits(high & mask != 0)
            room.planes[limb, bit] = np.uint64(halves[0]) | (np.uint64(halves[1]) << np.uint64(32))


@step
def _add_pivot(place: int, limb: int, row: Any, room: Any) -> None:
    """Add the pivot's column, less its own row, to each later one that has that row set."""
    limbs, width = room.columns.shape
    for other in range(limbs):
        added = room.columns[other, place] ^ (row if other == limb else np.uint64(0))
        for first in range(place - place % LANES, width, LANES):
            has_row = simd.load(room.columns, limb * width + first) & row != 0
            old = simd.load(room.columns, other * width + first)
            simd.store(room.columns, other * width + first, simd.where(has_row, old ^ added, old))


@step
def _form_base(prefixes: Any, run: int, room: Any) -> None:
    for limb in range(len(room.base)):
        base = room.columns[limb, len(room.order)]
        for place in range(prefixes.shape[1]):
            base ^= room.ranked[limb, np.uint32(prefixes[run, place])]
        room.base[limb] = base


@step
def _search(runs: Any, most_batches: int, accepted: int, room: Any) -> Any:
    """The winner's distance, run and last rank, and the batches that the core would try.

    A walk in the list's order ends with the first batch that has an accepted pattern. So the winner
    has the earliest such batch, then the least distance, then the earliest place.
    """
    best, best_run, best_rank = (most_batches, _FAR, 0), 0, 0
    for run in range(len(runs.firsts)):
        if runs.earliest[run] // BATCH > best[0]:
            break
        first, cost = runs.firsts[run], 0
        for place in range(runs.prefixes.shape[1]):
            cost += room.costs[np.uint32(runs.prefixes[run, place])]
        # The pivots only add to the distance, so many runs are out before those are weighed.
        budget = min(max(best[1] + 1, accepted) - cost, _FAR)
        if room.costs[first + simd.lowest_one(runs.members[run])] >= budget:
            continue
        _form_base(runs.prefixes, run, room)
        added = simd.where(simd.from_bits(runs.members[run]), _weigh(first, room), _FAR)
        if not simd.to_bits(added < budget):
            continue
        # Only the run's least can win, unless a pattern in an earlier batch is accepted too.
        hopeful = simd.to_bits(added < max(simd.least(added) + 1, accepted - cost))
        simd.store(room.added, 0, added)
        while hopeful:
            lane = simd.lowest_one(hopeful)
            hopeful &= hopeful - 1
            distance, place = cost + room.added[lane], runs.places[run, lane]
            rival = (place // BATCH if distance < accepted else most_batches, distance, place)
            if rival < best:
                best, best_run, best_rank = rival, run, first + lane
    return best[1], best_run, best_rank, min(best[0] + 1, most_batches)


@step
def _weigh(first: int, room: Any) -> Any:
    """What each of 32 ranks would add to the prefix's cost: its own size, and the pivots'."""
    limbs, width = room.ranked.shape
    added = simd.load(room.costs, first)
    for limb in range(limbs):
        flips = simd.load(room.ranked, limb * width + first) ^ room.base[limb]
        for bit in range(room.planes.shape[1]):
            plane = room.planes[limb, bit]
            if plane != 0:  # Pivots are weak, so the top planes are often empty.
                added += simd.convert(simd.popcount(flips & plane), np.int32) << bit
    return added
