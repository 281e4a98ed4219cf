"""Measure an error-rate curve."""

import hashlib
import json
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Never

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model import InputError
from dualflip.model.support.setting import Settings, require_known, setting

from .chain import Block, Chain, joined
from .channel import CHANNELS, Channel
from .checkpoint import Checkpoint
from .receiver import ARITHMETICS, Subject, receiver_for
from .results import Curve, Point, curve_of
from .workers import Workers, workers_for

MAX_POINTS = 1000
_FIRST_BLOCK = 16


class RunSettings(Settings):
    channel: str | None = setting(
        None, "the channel (awgn, or bsc with --crossover)", choices=CHANNELS
    )
    frame_errors: int = setting(100, "end a point at this many frame errors", between=(1, 10**15))
    max_frames: int = setting(10**7, "end a point at this many frames", between=(1, 10**15))
    max_seconds: float | None = setting(None, "end a point after this long", between=(0.01, 10**9))
    seed: int = setting(1, "seed of the codewords and the noise", between=(0, 2**64 - 1))
    arithmetic: str = setting(
        "exact",
        "the core's own integers, floating point, or PAD as the paper prints it",
        choices=ARITHMETICS,
    )
    llr_gain: float = setting(
        1.0, "multiply the LLRs by this, as a wrong noise estimate would", between=(0.001, 1000)
    )
    jobs: int | None = setting(None, "threads to use (one a core)", between=(1, 1024))
    scheduler: str | None = setting(None, "run on the Dask cluster at this address")

    def is_met_by(self, point: Point) -> bool:
        out_of_time = self.max_seconds is not None and point.seconds >= self.max_seconds
        enough = point.frame_errors >= self.frame_errors or point.frames >= self.max_frames
        return enough or out_of_time

    def channels(
        self, ebn0_db: ArrayLike | None, crossover: ArrayLike | None, rate: float
    ) -> list[Channel]:
        if (ebn0_db is None) == (crossover is None):
            raise InputError("give the noise levels as Eb/N0 or as crossover, one of the two")
        if crossover is not None and self.channel == "awgn":
            raise InputError("a crossover probability belongs to the BSC; give Eb/N0 for AWGN")
        levels = np.asarray(crossover if ebn0_db is None else ebn0_db).ravel()
        if levels.dtype.kind not in "iuf" or not 1 <= len(levels) <= MAX_POINTS:
            raise InputError(f"give from 1 to {MAX_POINTS} noise levels, as numbers")
        distinct = dict.fromkeys(levels.tolist())
        if ebn0_db is None:
            return [Channel.at_crossover(level, rate) for level in distinct]
        return [Channel.at_ebn0(level, rate, self.channel or "awgn") for level in distinct]


def simulate(
    design: Subject,
    ebn0_db: ArrayLike | None = None,
    *,
    crossover: ArrayLike | None = None,
    channel: str | None = None,
    frame_errors: int = RunSettings.frame_errors,
    max_frames: int = RunSettings.max_frames,
    max_seconds: float | None = None,
    seed: int = RunSettings.seed,
    arithmetic: str = RunSettings.arithmetic,
    llr_gain: float = RunSettings.llr_gain,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[Curve], None] | None = None,
    **unknown: Never,
) -> Curve:
    """Measure a decoder on random codewords, as `dualflip ber` does.

    A point ends at the very frame that meets a limit, so the counts depend on the seed alone.

    Args:
        design: A `Design` or a `Baseline`.
        ebn0_db: One noise level or several, in dB.
        crossover: The noise levels of a binary symmetric channel, in place of `ebn0_db`.
        channel: "awgn", or "bsc" for the hard decisions at each Eb/N0.
        frame_errors, max_frames, max_seconds: A point ends at the first of these.
        seed: Fixes the codewords and the noise, which are the same for every decoder.
        arithmetic: "exact" for the core's integers, "float", or "literal" for PAD as printed.
        llr_gain: Multiplies the LLRs, as a wrong noise estimate would.
        jobs: The number of threads, by default one for each core.
        scheduler: The address of a Dask cluster to run on.
        checkpoint: A JSON file in which the counts are saved, and from which they are taken up.
        progress: Is called with the curve so far.

    >>> from dualflip.model import make_design
    >>> design = make_design(code="bch:15,7", decoder="ierd", checks=30)
    >>> simulate(design, [3, 4], frame_errors=20).points[1].frame_errors
    20
    """
    require_known(unknown, RunSettings.names())
    run = RunSettings.pick(locals())
    simulation = Simulation(design, run, checkpoint)
    return simulation.measure(run.channels(ebn0_db, crossover, simulation.rate), run, progress)


class Simulation:
    """A decoder and its counts so far. Each measurement goes on from those before it."""

    def __init__(
        self, subject: Subject, run: RunSettings, checkpoint: str | os.PathLike[str] | None
    ) -> None:
        self._chain = Chain(receiver_for(subject, run.arithmetic), run.seed, run.llr_gain)
        self._store = Checkpoint(checkpoint)
        self.rate = self._chain.receiver.rate

    def measure(
        self, channels: list[Channel], run: RunSettings, progress: Callable[[Curve], None] | None
    ) -> Curve:
        chain = self._chain
        with workers_for(chain, run.jobs, run.scheduler) as workers:
            curve, grow = _describe(chain, channels[0].kind), partial(_grow, run, workers)
            return self._store.measure(curve, channels, chain.empty_point, grow, progress)


def _describe(chain: Chain, channel: str) -> Curve:
    receiver, code = chain.receiver, chain.receiver.code
    settings = receiver.settings | {"llr_gain": chain.llr_gain}
    identity = [receiver.decoder, settings, receiver.matrices, channel, chain.seed]
    identity += receiver.encoding
    label = receiver.label
    for limit in "max_distance", "max_corrections":
        if settings.get(limit) is not None:
            label += f", {limit.replace('_', ' ')} {settings[limit]:g}"
    if chain.llr_gain != 1:
        label += f", LLRs × {chain.llr_gain:g}"
    return curve_of(
        code,
        label=label,
        decoder=receiver.decoder,
        channel=channel,
        seed=chain.seed,
        settings=json.loads(json.dumps(settings)),  # It must equal what a file gives back.
        fingerprint=hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32],
    )


def _grow(run: RunSettings, workers: Workers, point: Point, channel: Channel) -> Iterator[Point]:
    """Yield the point as it stands, then after each block, until it meets a limit."""
    yield point
    if run.is_met_by(point):
        return
    workers.result(workers.submit(Block(channel, 0, 1, 1)))  # Compile before the clock starts.
    started = time.monotonic() - point.seconds
    under_way: deque[tuple[Block, Any]] = deque()
    next_frame, size, slots = point.frames, _FIRST_BLOCK, 1
    try:
        while not run.is_met_by(point):
            wanted = run.frame_errors - point.frame_errors
            while len(under_way) < slots and next_frame < run.max_frames:
                block = Block(channel, next_frame, min(size, run.max_frames - next_frame), wanted)
                under_way.append((block, workers.submit(block)))
                next_frame += block.frames
            block, future = under_way.popleft()
            part = workers.result(future)
            if part.frame_errors >= wanted and block.most_errors > wanted:
                # It was sent before earlier blocks' errors were known, so it ran too far.
                _cancel(under_way)
                part = workers.result(workers.submit(block._replace(most_errors=wanted)))
            point = replace(joined(point, part), seconds=time.monotonic() - started)
            yield point
            slots = workers.slots()
            # The next block is at most eight times the last, takes about `block_seconds`, and
            # is not much more than one slot's share of the frames that the point still needs.
            in_time = part.frames * workers.block_seconds / max(part.seconds, 1e-6)
            to_go = (wanted - part.frame_errors) * point.frames / (point.frame_errors + 1)
            size = int(max(1, min(8 * part.frames, in_time, to_go / slots + _FIRST_BLOCK)))
    finally:
        _cancel(under_way)


def _cancel(under_way: deque[tuple[Block, Any]]) -> None:
    while under_way:
        under_way.pop()[1].cancel()
