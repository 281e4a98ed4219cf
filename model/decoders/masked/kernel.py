"""The masked decoder in integers, compiled.

Each lane of a vector holds another frame. A lane is refilled as soon as its frame is finished.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Checks, Code, Decoded, gf2
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import aligned_zeros, empty_results, pack_rows
from dualflip.model.kernels.simd import LANES
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Array, Bits

from .parameters import LARGEST_BELIEF, LARGEST_MAGNITUDE, LEAK_FRACTION_BITS, MaskedParameters
from .retries import weakened
from .scaling import Scaling

_NO_CODEWORD = 2**31 - 1


class _Rows(NamedTuple):
    starts: NDArray[np.uint32]  # Row i is places[starts[i] : starts[i + 1]].
    places: NDArray[np.uint32]


class _Rule(NamedTuple):
    checks: _Rows  # Places are offsets into arrays of vectors.
    basis: _Rows
    syndromes: NDArray[np.uint64]  # A column is a position's, and a row holds 64 checks.
    factors: NDArray[np.int64]
    cutoffs: NDArray[np.int64]
    largest_input: int
    scale_shift: int
    thresholds: NDArray[np.int16]
    votes: NDArray[np.int16]
    changes: NDArray[np.int16]  # Row j is what attempt j adds to each magnitude.
    gain_factor: int
    gain_shift: int
    leak: int
    echo: int
    iterations: int
    accept: int
    confirmations: int


class _Lanes(NamedTuple):
    """A vector for each position, then a mask of lanes for each, then a number for each lane."""

    anchor: Array
    belief: Array
    before: Array
    symbols: Array  # twice the level, plus the bit
    sums: Array
    received: NDArray[np.uint32]
    flipped: NDArray[np.uint32]
    magnitudes: NDArray[np.int16]  # a row for each lane
    frame: NDArray[np.int32]
    attempt: NDArray[np.int32]
    steps: NDArray[np.int32]
    distance: NDArray[np.int32]
    repeats: NDArray[np.int32]


def _rows(matrix: Bits, stride: int) -> _Rows:
    starts = np.concatenate([[0], np.cumsum(matrix.sum(axis=1, dtype=np.int64))])
    return _Rows(starts.astype(np.uint32), (np.nonzero(matrix)[1] * stride).astype(np.uint32))


class Masked:
    """Call it on a C-contiguous int16 batch. Threads may share it."""

    def __init__(
        self,
        code: Code,
        checks: Checks,
        parameters: MaskedParameters,
        llr: LlrFormat,
        iterations: int,
    ) -> None:
        scaling, votes = Scaling(n=code.n, llr_bits=llr.llr_bits), parameters.votes
        basis = gf2.row_reduce(code.parity_check)[0][: code.n - code.k]
        basis = min(basis, code.parity_check, key=np.count_nonzero)
        changes = np.zeros((parameters.effort + 1, code.n), np.int16)
        for attempt in range(1, len(changes)):
            changes[attempt] = parameters.perturbation * np.where(weakened(code.n, attempt), -1, 1)
        largest_sum = int(checks.words.sum(axis=0).max()) * int(np.abs(votes).max())
        self._lane_type = np.int16 if largest_sum < 2**15 else np.int32
        self._rule = _Rule(
            _rows(checks.words, LANES),
            _rows(basis, 1),
            pack_rows(np.ascontiguousarray(basis.T), np.uint64).T.copy(),
            np.array(scaling.factors),
            np.array(scaling.cutoffs),
            scaling.largest_input,
            scaling.shift,
            np.array(parameters.thresholds, np.int16),
            votes,
            changes,
            parameters.gain_factor,
            parameters.gain_shift,
            parameters.leak_eighths,
            parameters.echo_eighths,
            iterations,
            parameters.accept,
            parameters.confirmations,
        )

    def __call__(self, inputs: NDArray[np.int16]) -> Decoded:
        n = inputs.shape[1]
        vectors = [aligned_zeros((n * LANES,), self._lane_type) for _ in range(5)]
        masks, numbers = np.zeros((2, n), np.uint32), np.zeros((5, LANES), np.int32)
        lanes = _Lanes._make([*vectors, *masks, np.zeros((LANES, n), np.int16), *numbers])
        decoded = empty_results(inputs)
        _decode(self._rule, lanes, inputs, *decoded)
        return decoded


@step
def _is_clean(rule: Any, frame: Any) -> bool:
    failed = np.uint64(0)
    for part in range(len(rule.syndromes)):
        syndrome = np.uint64(0)
        for i in range(len(frame)):
            syndrome ^= rule.syndromes[part, i] if frame[i] < 0 else np.uint64(0)
        failed |= syndrome
    return failed == 0


@step
def _begin_try(rule: Any, lanes: Any, lane: int, attempt: int) -> None:
    lanes.attempt[lane], lanes.steps[lane] = attempt, 0
    for i in range(len(lanes.received)):
        anchor = lanes.magnitudes[lane, i] + rule.changes[attempt, i]
        lanes.anchor[np.uint64(i * LANES + lane)] = anchor


@step
def _admit(rule: Any, lanes: Any, lane: int, frame: Any) -> None:
    total, choice, bit = 0, 0, np.uint32(1 << lane)
    for i in range(len(frame)):
        total += min(abs(frame[i]), rule.largest_input)
    for index in range(len(rule.cutoffs)):
        choice += total < rule.cutoffs[index]
    factor = rule.factors[choice]
    for i in range(len(frame)):
        scaled = min(abs(frame[i]), rule.largest_input) * factor >> rule.scale_shift
        lanes.magnitudes[lane, i] = min(scaled, LARGEST_MAGNITUDE)
    for i in range(len(frame)):
        lanes.received[i] = lanes.received[i] & ~bit | (bit if frame[i] < 0 else np.uint32(0))
    lanes.distance[lane] = _NO_CODEWORD
    _begin_try(rule, lanes, lane, 0)


@step
def _quantize(rule: Any, lanes: Any, fresh: Any) -> None:
    """Start the `fresh` lanes from their anchors, and give every bit its symbol."""
    restart = simd.from_bits(fresh)
    for i in range(len(lanes.received)):
        at = i * LANES
        anchor = simd.load(lanes.anchor, at)
        belief = simd.where(restart, anchor, simd.load(lanes.belief, at))
        simd.store(lanes.belief, at, belief)
        simd.store(lanes.before, at, simd.where(restart, anchor, simd.load(lanes.before, at)))
        zero, size = belief & 0, simd.maximum(belief, belief ^ -1)
        r = simd.from_bits(lanes.received[i] ^ simd.to_bits(belief < 0))
        symbol = simd.where(r, zero + 1, zero)
        for j in range(len(rule.thresholds)):
            symbol = simd.where(size < rule.thresholds[j], symbol, symbol + 2)
        simd.store(lanes.symbols, at, symbol)
        simd.store(lanes.sums, at, zero)


@step
def _vote(rule: Any, lanes: Any) -> None:
    starts, places, votes = rule.checks.starts, rule.checks.places, rule.votes
    levels, zero = len(rule.thresholds), simd.load(lanes.sums, 0) & 0
    for check in range(len(starts) - 1):
        parity, least = zero, zero + 2 * levels
        second = least
        for edge in range(starts[check], starts[check + 1]):
            symbol = simd.load(lanes.symbols, places[edge])
            parity ^= symbol
            second = simd.minimum(second, simd.maximum(least, symbol))
            least = simd.minimum(least, symbol)
        failed, usual, weakest = parity & 1 != 0, zero, zero
        for level in range(1, levels + 1):
            vote = simd.where(failed, zero + votes[1, 0, level], votes[0, 0, level])
            usual = simd.where(least < 2 * level, usual, vote)
            vote = simd.where(failed, zero + votes[1, 1, level], votes[0, 1, level])
            weakest = simd.where(second < 2 * level, weakest, vote)
        least |= 1
        for edge in range(starts[check], starts[check + 1]):
            at = places[edge]
            vote = simd.where(simd.load(lanes.symbols, at) > least, usual, weakest)
            simd.store(lanes.sums, at, simd.load(lanes.sums, at) + vote)


@step
def _update(rule: Any, lanes: Any) -> None:
    for i in range(len(lanes.received)):
        at = i * LANES
        anchor, belief = simd.load(lanes.anchor, at), simd.load(lanes.belief, at)
        drift = (belief - anchor) * rule.leak - (simd.load(lanes.before, at) - anchor) * rule.echo
        kept = simd.convert(anchor + (drift >> LEAK_FRACTION_BITS), np.int32)
        votes = simd.convert(simd.load(lanes.sums, at), np.int32)
        push = votes * rule.gain_factor >> rule.gain_shift
        total = simd.where(belief < 0, kept - push, kept + push)
        total = simd.maximum(simd.minimum(total, LARGEST_BELIEF), ~LARGEST_BELIEF)
        simd.store(lanes.before, at, belief)
        simd.store(lanes.belief, at, simd.convert(total, lanes.belief.dtype.type))
        lanes.flipped[i] = simd.to_bits(total < 0)


@step
def _failing_lanes(rule: Any, lanes: Any) -> Any:
    failing = np.uint32(0)
    for row in range(len(rule.basis.starts) - 1):
        parity = np.uint32(0)
        for edge in range(rule.basis.starts[row], rule.basis.starts[row + 1]):
            i = rule.basis.places[edge]
            parity ^= lanes.received[i] ^ lanes.flipped[i]
        failing |= parity
    return failing


@step
def _end_try(rule: Any, lanes: Any, lane: int, found: bool, word: Any) -> bool:
    """Keep the lane's word if it is the best so far, and say whether the frame is finished."""
    last, best = lanes.attempt[lane] == len(rule.changes) - 1, lanes.distance[lane]
    distance = 0 if found else _NO_CODEWORD
    if found and len(rule.changes) > 1:
        for i in range(len(word)):
            distance += lanes.magnitudes[lane, i] * np.int64(lanes.flipped[i] >> lane & 1)
    if distance < best or best == _NO_CODEWORD:
        lanes.distance[lane], lanes.repeats[lane] = distance, 0
        for i in range(len(word)):
            word[i] = (lanes.received[i] ^ lanes.flipped[i]) >> lane & 1
    elif distance == best:
        lanes.repeats[lane] += 1
    return last or distance < rule.accept or lanes.repeats[lane] == rule.confirmations


@kernel
def _decode(rule: Any, lanes: Any, inputs: Any, words: Any, flags: Any, counts: Any) -> None:
    every_lane = (1 << LANES) - 1
    frame, busy, fresh = 0, 0, 0
    while True:
        while busy != every_lane and frame < len(inputs):
            flags[frame], counts[frame] = True, 0
            if _is_clean(rule, inputs[frame]):
                for i in range(words.shape[1]):
                    words[frame, i] = inputs[frame, i] < 0
            else:
                lane = simd.lowest_one(~busy)
                lanes.frame[lane] = frame
                _admit(rule, lanes, lane, inputs[frame])
                busy |= 1 << lane
                fresh |= 1 << lane
            frame += 1
        if busy == 0:
            return
        _quantize(rule, lanes, fresh)
        _vote(rule, lanes)
        _update(rule, lanes)
        found = ~np.int64(_failing_lanes(rule, lanes))
        steps = simd.load(lanes.steps, 0) + 1
        simd.store(lanes.steps, 0, steps)
        ended, fresh = busy & (found | np.int64(simd.to_bits(steps == rule.iterations))), 0
        while ended:
            lane = simd.lowest_one(ended)
            ended &= ended - 1
            owner = lanes.frame[lane]
            counts[owner] += lanes.steps[lane]
            if _end_try(rule, lanes, lane, found >> lane & 1 == 1, words[owner]):
                flags[owner] = lanes.distance[lane] != _NO_CODEWORD
                busy ^= 1 << lane
            else:
                _begin_try(rule, lanes, lane, lanes.attempt[lane] + 1)
                fresh |= 1 << lane
