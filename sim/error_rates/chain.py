"""Send, decode and count one block of frames. This is what a worker runs."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import gf2
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel
from dualflip.model.kernels.simd import LANES
from dualflip.model.support.arrays import Array, Bits

from .channel import Channel, Source
from .receiver import Decode, Receiver
from .results import COUNTS, Point, point_of

_NAMES = ("frames", "frame_errors", *COUNTS)
_COUNTS = np.dtype([(name, np.int64) for name in _NAMES])


class Block(NamedTuple):
    """Frames to decode. The block ends early at the frame that brings `most_errors` errors."""

    channel: Channel
    first: int
    frames: int
    most_errors: int


class _Scoring(NamedTuple):
    is_counted: Bits  # These are the positions at which a wrong bit makes a frame error.
    message_bits: NDArray[np.uint64]
    saturates_at: float
    most_errors: int


@dataclass(frozen=True)
class Chain:
    """The way from random messages through the channel and the decoder to the counts."""

    receiver: Receiver
    seed: int
    llr_gain: float

    @cached_property
    def _decode(self) -> Decode:
        return self.receiver.build()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.receiver, self.seed, self.llr_gain)  # The decoder is built anew.

    @cached_property
    def _message_bits(self) -> Bits:
        """Row i holds the message bits that change with bit i of the word."""
        code = self.receiver.code if self.receiver.is_coded else self.receiver.code.linear
        return code.messages(np.eye(code.n, dtype=np.uint8) ^ code.offset)

    def empty_point(self, channel: Channel) -> Point:
        return self._point(channel, np.zeros(1, _COUNTS), 0.0)

    def run(self, block: Block) -> Point:
        receiver, code = self.receiver, self.receiver.code
        source = Source(code, block.channel, self.seed, self.llr_gain)
        decode, edge = self._decode, receiver.saturates_at or np.inf
        is_counted = self._message_bits.max(axis=1) | receiver.is_coded
        scoring = _Scoring(is_counted, gf2.pack(self._message_bits), edge, block.most_errors)
        counts, start = np.zeros(1, _COUNTS), time.perf_counter()
        batch = max(1, receiver.batch_values // code.n)
        for sent, llrs in source.batches(block.first, block.frames, batch):
            words, flags, used = decode(llrs)
            counted = _count(sent, llrs, np.ascontiguousarray(words), flags, used, scoring, counts)
            if (passed_on := receiver.passed_on(used[:counted])) is not None:
                counts["passed_on_frames"] += np.count_nonzero(passed_on)
            if counts["frame_errors"] == block.most_errors:
                break
        return self._point(block.channel, counts, time.perf_counter() - start)

    def _point(self, channel: Channel, counts: Array, seconds: float) -> Point:
        receiver = self.receiver
        taken = dict(zip(_NAMES, counts.item(), strict=True))
        if not receiver.saturates_at:
            del taken["saturated_inputs"]
        if not receiver.is_coded:
            del taken["false_rejections"]
        if receiver.passed_on(np.zeros(0, np.int32)) is None:
            del taken["passed_on_frames"]
        return point_of(receiver.code, channel, seconds=seconds, **taken)


def joined(earlier: Point, later: Point) -> Point:
    """The counts of two stretches of frames at one noise level."""
    merged: dict[str, Any] = {}
    for name in _NAMES:
        pair = getattr(earlier, name), getattr(later, name)
        merged[name] = None if None in pair else (max if name == "worst_iterations" else sum)(pair)
    return replace(earlier, **merged)


@kernel
def _count(
    sent: Any, llrs: Any, words: Any, flags: Any, used: Any, scoring: Any, counts: Any
) -> int:
    """Add a batch to `counts`. Return how many frames that took, as the last error ends it."""
    n, total = sent.shape[1], counts[0]
    frames = errors = iterations = worst = saturated = false_rejections = 0
    errors_wanted = scoring.most_errors - total.frame_errors
    is_counted, edge = scoring.is_counted, scoring.saturates_at
    while frames < len(sent) and errors < errors_wanted:
        frame, wrong = frames, 0
        for position in range(0, n, LANES):
            at, rest = frame * n + position, n - position
            differs = simd.load_first(sent, at, rest) ^ simd.load_first(words, at, rest)
            wrong |= simd.to_bits(differs & simd.load_first(is_counted, position, rest) != 0)
            llr = simd.load_first(llrs, at, rest)
            saturated += simd.count_ones(simd.to_bits(llr > edge) | simd.to_bits(llr < -edge))
        frames += 1
        iterations += used[frame]
        worst = max(worst, used[frame])
        if not wrong:
            false_rejections += not flags[frame]
            continue
        errors += 1
        advantage = 0.0  # This is the log of how much likelier the decoded word is than the sent.
        for i in range(n):
            if words[frame, i] != sent[frame, i]:
                advantage += llrs[frame, i] if sent[frame, i] else -llrs[frame, i]
        total.undetected_errors += flags[frame]
        total.ml_errors += flags[frame] and advantage > 0
        for limb in range(scoring.message_bits.shape[1]):
            changed = np.uint64(0)
            for i in range(n):
                if words[frame, i] != sent[frame, i]:
                    changed ^= scoring.message_bits[i, limb]
            total.bit_errors += simd.count_ones(changed)
    total.frames += frames
    total.frame_errors += errors
    total.false_rejections += false_rejections
    total.total_iterations += iterations
    total.worst_iterations = max(total.worst_iterations, worst)
    total.saturated_inputs += saturated
    return frames
