"""Count a core's cycles through its ports in RTL simulation, on frames from a Gaussian channel."""

import math
import os
from contextlib import suppress
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from dualflip.model import InputError, fast_decoder
from dualflip.model.support.stored import MEASUREMENT, valid
from dualflip.sim.build_folder.folder import CACHE, open_folder
from dualflip.sim.build_folder.ownership import require_ours
from dualflip.sim.build_folder.records import core_hash, write_record
from dualflip.sim.error_rates.channel import random_frames
from dualflip.sim.toolchain.tools import Progress, quiet

from .scenario import Observed, Pace, Scenario
from .stimulus import Stimulus
from .stream_bench import StreamBench
from .vectors import decoder_vectors

MEASURE = "measure.json"
MAX_FRAMES = 1_000_000

_FRAMES = (2_000, 20_000)  # The default is as many as fit in _CYCLES, within this range.
_CYCLES = 500_000
_MOST_CYCLES = 5_000_000  # For the slowest cores, this limit overrides that range.
_IDLE_FRAMES = 1_000
_HARDEST_CYCLES = 50_000
_BATCHES = 20
_FIGURES = (
    "ebn0_db frames frame_errors fer mean_iterations cycles_per_frame mean_latency_cycles "
    "max_latency_cycles hardest_latency_cycles hardest_cycles_per_frame worst_latency_cycles "
    "loaded_latency_cycles worst_cycles_per_frame"
)


def measure(
    folder: str | os.PathLike[str],
    ebn0_db: float = 6.0,
    *,
    frames: int | None = None,
    seed: int = 1,
    jobs: int = 1,
    progress: Progress = quiet,
) -> dict[str, Any]:
    """Measure the folder's core.v, save measure.json and return the figures.

    The file holds the latest figures, and under `other_levels` the latest at each other Eb/N0.
    Every result is checked against the compiled model, and every count against the stated bounds.

    Args:
        folder: A build folder.
        ebn0_db: The noise level.
        frames: How many to send; by default 2,000 to 20,000, or fewer to a very slow core.
        seed: Fixes the frames, which are those that `simulate` draws.
        jobs: Compilers to run at once.
        progress: Takes a line about each stage.
    """
    folder, design, subject = open_folder(folder)
    require_ours(folder, [MEASURE])
    timing = subject.timing
    fewest = 2 * timing.capacity + _BATCHES + 1
    if frames is not None and not fewest <= frames <= MAX_FRAMES:
        raise InputError(f"frames must be from {fewest} to {MAX_FRAMES} here, not {frames}")
    digest, decode = core_hash(folder), fast_decoder(design)
    progress("preparing core.v with Verilator")
    bench = StreamBench(folder, folder / CACHE, subject, jobs=jobs)
    if frames is None:
        inputs = design.quantize(random_frames(design.code, ebn0_db, 2 * fewest).llrs)
        few = decoder_vectors(design, inputs, "noisy", decode=decode)
        trial = bench.check(Scenario("trial", few), seed)
        frames = max(_affordable_frames(_cycles_per_frame(trial, timing.capacity)[0]), 2 * fewest)
    sent, llrs = random_frames(design.code, ebn0_db, frames, seed=seed)
    inputs = design.quantize(llrs)
    decoded = decode(inputs)
    vectors = decoder_vectors(design, inputs, "noisy", decode=lambda _: decoded)
    busy = timing.busy_frames
    count = int(np.clip(_HARDEST_CYCLES / timing.worst_cycles_per_frame, 6 * busy, 200 * busy))
    count += _BATCHES
    hardest = decoder_vectors(
        design, Stimulus(design, seed, decode).hardest(count), "hardest", decode=decode
    )

    progress(f"counting cycles over {frames:,} frames at {ebn0_db:g} dB")
    singly = Pace(one_at_a_time=True)
    loaded = bench.check(Scenario("back to back", vectors), seed)
    idle = bench.check(Scenario("idle core", vectors[:_IDLE_FRAMES], singly), seed)
    hardest_loaded = bench.check(Scenario("hardest frames, back to back", hardest), seed)
    hardest_idle = bench.check(Scenario("hardest frames, idle core", hardest[:4], singly), seed)

    frame_errors = int((decoded.words != sent).any(axis=1).sum())
    cycles_per_frame, standard_error = _cycles_per_frame(loaded, timing.capacity)
    record = {
        "format": MEASUREMENT.format,
        "core_sha256": digest,
        "ebn0_db": float(ebn0_db),
        "seed": seed,
        "frames": frames,
        "frame_errors": frame_errors,
        "fer": frame_errors / frames,
        "mean_iterations": float(decoded.iterations.mean()),
        "cycles_per_frame": cycles_per_frame,
        "cycles_per_frame_error": standard_error,
        "mean_latency_cycles": float(idle.latencies.mean()),
        "max_latency_cycles": int(idle.latencies.max()),
        "mean_loaded_latency_cycles": float(loaded.latencies.mean()),
        "hardest_iterations": int(hardest.field("iterations").max()),
        "hardest_latency_cycles": int(hardest_idle.latencies.max()),
        "hardest_cycles_per_frame": _cycles_per_frame(hardest_loaded, busy)[0],
        **asdict(timing),
    }
    others = []
    with suppress(InputError):
        others = [level for level in read_measures(folder) if level["ebn0_db"] != ebn0_db]
    write_record(folder / MEASURE, record | {"other_levels": others})
    return record


def _affordable_frames(cycles_per_frame: float) -> int:
    usual = np.clip(_CYCLES / cycles_per_frame, *_FRAMES)
    return int(min(usual, _MOST_CYCLES / cycles_per_frame))


def _cycles_per_frame(observed: Observed, margin: int) -> tuple[float, float]:
    """The mean and its standard error, leaving out the frames that fill the core and drain it."""
    steady = observed.offered[margin:-margin]
    intervals = np.diff(steady)
    batches = [batch.mean() for batch in np.array_split(intervals, _BATCHES)]
    return float(intervals.mean()), float(np.std(batches, ddof=1) / math.sqrt(_BATCHES))


def read_measure(
    folder: str | os.PathLike[str], ebn0_db: float | None = None
) -> dict[str, Any] | None:
    """The saved figures at `ebn0_db`, or else the latest. None if this core.v has none."""
    levels = (level for level in read_measures(folder) if ebn0_db in (None, level["ebn0_db"]))
    return next(levels, None)


def read_measures(folder: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """The saved figures of the folder's present core.v at each Eb/N0, the latest first."""
    path = Path(folder) / MEASURE
    if not path.exists():
        return []
    digest = core_hash(path.parent)
    return MEASUREMENT.load(path, lambda r: _levels(r) if r.get("core_sha256") == digest else [])


def _levels(latest: dict[str, Any]) -> list[dict[str, Any]]:
    levels = [latest, *latest.pop("other_levels", [])]
    for level, key in product(levels, _FIGURES.split()):
        valid(level, key, int | float, 1e-9 if "cycles" in key else -98, 10**12 - 1)
    return levels
