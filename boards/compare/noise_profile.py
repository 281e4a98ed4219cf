"""A build over a range of noise levels, for the page's curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dualflip.boards.synthesis.whole_build import Steps
from dualflip.model import load_design
from dualflip.sim import Curve, Point, ebn0_at_fer
from dualflip.sim.toolchain.tools import Progress

from .noise_level import FRAME_ERRORS, cycle_counts, error_counts, error_rate, ml_point
from .summary import Summary

_LOWEST_FER = 1e-3  # The curves reach this, or a lower `at_fer`.
_POINT_SECONDS = 5.0
_MOST_SPEEDS = 5


@dataclass(frozen=True)
class NoiseProfile:
    """`errors` are the core's and `ml` those of maximum likelihood. `mbps` is by Eb/N0."""

    errors: tuple[Point, ...]
    ml: Curve
    mbps: dict[float, float]


def noise_profiles(builds: Sequence[Summary], steps: Steps) -> dict[Summary, NoiseProfile]:
    profiles = {}
    for build in builds:
        with steps(f"drawing the curves of {build.name}") as progress:
            profiles[build] = _profile(build, progress)
    return profiles


def _profile(build: Summary, progress: Progress) -> NoiseProfile:
    """Error rates from about 0.1 down, and the throughput in RTL simulation over the same range."""
    folder = Path(build.folder)
    design, counts = load_design(folder), error_counts(folder)
    fer = min(build.at_fer or 1, _LOWEST_FER)
    progress("measuring the error-rate curves")
    found = ebn0_at_fer(design, fer, max_seconds=_POINT_SECONDS, checkpoint=counts)
    ml = ml_point(design.code.linear, fer, FRAME_ERRORS, counts).curve
    by_level = {
        p.ebn0_db: p for p in (*found.curve.points, error_rate(folder, design, build.ebn0_db))
    }
    low, high = math.floor(min(by_level)), math.ceil(max(by_level))
    levels = {*range(high, low - 1, -math.ceil((high - low + 1) / _MOST_SPEEDS)), build.ebn0_db}
    cycles = {float(x): cycle_counts(folder, x, progress)["cycles_per_frame"] for x in levels}
    return NoiseProfile(
        errors=tuple(by_level[level] for level in sorted(by_level)),
        ml=replace(ml, points=tuple(point for point in ml.points if point.frame_errors)),
        mbps={level: build.k * build.fmax_mhz / cycles[level] for level in sorted(cycles)},
    )
