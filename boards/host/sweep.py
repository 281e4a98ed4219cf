"""Measure an error-rate curve with a board's tester, and check the board against the model."""

import hashlib
import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dualflip.model import Design, ToolError
from dualflip.model.tester.noise import SEED_BITS, NoisyFrames
from dualflip.sim import Curve, Point
from dualflip.sim.error_rates.chain import joined
from dualflip.sim.error_rates.channel import Channel, random_frames
from dualflip.sim.error_rates.checkpoint import Checkpoint
from dualflip.sim.error_rates.receiver import receiver_for
from dualflip.sim.error_rates.results import curve_of, point_of
from dualflip.sim.error_rates.run import RunSettings

from .host import BoardHost

_CHECKED_FRAMES = 256
_FIRST_BATCH = 256
_BATCH_GROWTH = 4  # A batch adds at most a quarter, so a point overshoots its errors by no more.
_BATCH_CYCLES = 2**26  # That is about a second.
_CHECK_EBN0_DB = (0, 3, 6)  # Frames then range from mostly undecodable to mostly clean.
_COUNTED_ALIKE = ("frames", "frame_errors", "undetected_errors", "bit_errors", "worst_iterations")
_ADVICE = "run `dualflip verify`, and if that passes, build with a lower --clock"


def check_decoding(host: BoardHost, frames: int, seed: int) -> None:
    """Decode noisy frames on the board, and raise ToolError unless they equal the model's."""
    design, count = host.design, math.ceil(frames / len(_CHECK_EBN0_DB))
    llrs = [random_frames(design.code, level, count, seed=seed).llrs for level in _CHECK_EBN0_DB]
    inputs = design.quantize(np.concatenate(llrs)[:frames])
    expected, found = design.decode(inputs), host.decode(inputs)
    as_messages = design.ports.output_data == "message"
    words = design.code.messages(expected.words) if as_messages else expected.words
    wrong = (words != found.words).any(axis=1)
    wrong |= (expected.is_codeword != found.is_codeword) | (expected.iterations != found.iterations)
    if wrong.any():
        raise ToolError(
            f"the board differs from the model on {wrong.sum()} of {frames} frames, first on frame "
            f"{wrong.argmax()}; {_ADVICE}"
        )


def expected_counts(design: Design, frames: NoisyFrames) -> dict[str, int]:
    """What the tester must count for these frames. A cleared flag always counts as an error."""
    code, decoded = design.code, design.decode(frames.inputs)
    wrong = (decoded.words != frames.sent).any(axis=1)
    return {
        "frames": len(wrong),
        "frame_errors": int((wrong | ~decoded.is_codeword).sum()),
        "undetected_errors": int((wrong & decoded.is_codeword).sum()),
        "bit_errors": int((code.messages(decoded.words) ^ code.messages(frames.sent)).sum()),
        "iterations": int(decoded.iterations.sum()),
        "worst_iterations": int(decoded.iterations.max()),
    }


def sweep(
    host: BoardHost,
    channels: Sequence[Channel],
    run: RunSettings,
    *,
    where: str,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[Curve], None] = lambda curve: None,
) -> Curve:
    """A curve as `ber` gives. `where` goes in its label, and tells a simulation from a board."""
    code, lanes = host.design.code, host.recipe.lanes
    receiver = receiver_for(host.design)
    kind = channels[0].kind
    identity = (
        receiver.settings,
        receiver.matrices,
        lanes,
        kind,
        run.seed,
        where,
        *receiver.encoding,
    )
    curve = curve_of(
        code,
        label=f"{receiver.label}, {where}",
        decoder=receiver.decoder,
        channel=kind,
        seed=run.seed,
        settings={"tester": where, "tester_lanes": lanes, "clock_mhz": host.clock_hz / 1e6},
        fingerprint=hashlib.sha256(repr(identity).encode()).hexdigest()[:32],
    )
    empty, grow = partial(_point, host, Counter()), partial(_grow, host, run)
    return Checkpoint(checkpoint).measure(curve, channels, empty, grow, progress)


def _point(host: BoardHost, counts: Mapping[str, int], channel: Channel) -> Point:
    """The tester's counts, as those of a simulation."""
    alike = {name: counts[name] for name in _COUNTED_ALIKE}
    return point_of(host.design.code, channel, total_iterations=counts["iterations"], **alike)


def _grow(host: BoardHost, run: RunSettings, point: Point, channel: Channel) -> Iterator[Point]:
    """Yield the point as it stands, then after each batch, until it meets a limit.

    A batch's seed and size follow from the frames before it, so a resumed run counts the same.
    """
    yield point
    if run.is_met_by(point):
        return
    pace = _load_and_check(host, channel, _batch_seed(run.seed, channel, -1))
    largest = max(_FIRST_BATCH, int(_BATCH_CYCLES / pace))
    started = time.monotonic() - point.seconds
    while not run.is_met_by(point):
        size = max(_FIRST_BATCH, point.frames // _BATCH_GROWTH)
        size = min(size, largest, run.max_frames - point.frames)
        counts = host.run(_batch_seed(run.seed, channel, point.frames), size, pace)
        pace = counts["cycles"] / size
        point = joined(point, _point(host, counts, channel))
        point = replace(point, seconds=time.monotonic() - started)
        yield point


def _load_and_check(host: BoardHost, channel: Channel, seed: int) -> float:
    """Set the channel, and replay a batch in the model. Returns its cycles to a frame."""
    recipe = host.recipe
    if channel.kind == "bsc":
        entries = recipe.table.binary_symmetric(channel.crossover)
    else:
        entries = recipe.table.gaussian(channel.sigma)
    host.load(entries)
    counts = host.run(seed, _CHECKED_FRAMES)
    expected = expected_counts(host.design, recipe.frames(entries, seed, _CHECKED_FRAMES))
    for name, value in expected.items():
        if counts[name] != value:
            raise ToolError(
                f"at {channel.ebn0_db:.2f} dB the tester counted {counts[name]} for {name}, "
                f"and its model {value}; {_ADVICE}"
            )
    return counts["cycles"] / _CHECKED_FRAMES


def _batch_seed(seed: int, channel: Channel, first_frame: int) -> int:
    name = f"{seed} {channel.kind} {channel.ebn0_db:.6f} {first_frame}"
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[: SEED_BITS // 8], "little")
