"""The scenarios that `verify` plays."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .scenario import Pace, RtlSubject, Scenario
from .stimulus import Stimulus
from .vectors import Vectors, decoder_vectors, encoder_vectors

_CYCLES_FOR_A_KIND = 4_000  # Frames of one kind take at most this many, over all scenarios.
_CASES = (2, 32)
_LONG_RUN_CYCLES = 200_000
_LONG_RUN_FRAMES = (100, 5_000)
_LONGEST_STALL = 10_000
_CHUNK = 25_000
_BURST_EVERY = 12_500  # A burst gathers the garbage among this many frames, one in twenty.


def default_cases(subject: RtlSubject) -> int:
    timing = subject.timing
    cycles = 4 * timing.worst_cycles_per_frame + timing.worst_latency_cycles / 4
    return int(np.clip(_CYCLES_FOR_A_KIND / cycles, *_CASES))


def default_long_run(subject: RtlSubject) -> int:
    return int(np.clip(_LONG_RUN_CYCLES / subject.timing.worst_cycles_per_frame, *_LONG_RUN_FRAMES))


def decoder_scenarios(subject: RtlSubject, stimulus: Stimulus, cases: int) -> list[Scenario]:
    """`cases` frames of each kind go into each of the main scenarios."""
    count = 2 * subject.timing.busy_frames + 2
    hardest = decoder_vectors(stimulus.design, stimulus.hardest(count), "hardest")
    scenarios = _scenarios(subject, stimulus.corners, cases)
    return [*scenarios, Scenario("hardest frames, back to back", hardest)]


def encoder_scenarios(subject: RtlSubject, stimulus: Stimulus) -> list[Scenario]:
    design = stimulus.design

    def messages(count: int) -> Vectors:
        return encoder_vectors(design, count * 2, stimulus.random)

    every_row = Scenario("unit messages", messages(design.code.k // 2 + 1))
    return [every_row, *_scenarios(subject, messages, 8)]


def _scenarios(subject: RtlSubject, frames: Callable[[int], Vectors], cases: int) -> list[Scenario]:
    timing, few = subject.timing, math.ceil(cases / 4)
    # A stall this long, with this many frames to send, backs up all the way to the input.
    crowd = timing.capacity + 8
    filling = int(min(crowd * timing.worst_cycles_per_frame, _LONGEST_STALL))
    filling += timing.loaded_latency_cycles
    many = frames(cases)
    many = many[np.arange(max(len(many), crowd)) % len(many)]
    in_flight = subject.layout.input.beats + timing.worst_latency_cycles // 3
    stalled = 2 * subject.layout.input.beats + timing.loaded_latency_cycles
    return [
        Scenario("idle core", frames(few), Pace(one_at_a_time=True)),
        Scenario("back to back", frames(cases)),
        Scenario("input gaps", frames(few), Pace(gap_chance=0.7)),
        Scenario("long output stalls", many, Pace(stall_chance=0.2, long_stall=filling)),
        Scenario("gaps and stalls", frames(cases), Pace(gap_chance=0.4, stall_chance=0.6)),
        Scenario("reset as a frame comes in", frames(1), reset_after=2),
        Scenario("reset in mid-frame", frames(few), reset_after=in_flight + 2),
        Scenario("reset while stalled", frames(few), Pace(stall_chance=0.5), reset_after=stalled),
    ]


def long_run(subject: RtlSubject, stimulus: Stimulus, frames: int) -> Iterator[Scenario]:
    """In parts that fit in memory, each at another pace. Every third has its hopeless frames in
    bursts, and all but the first begin with other traffic and a reset."""
    paces = [
        Pace(),
        Pace(gap_chance=0.3, stall_chance=0.3),
        Pace(gap_chance=0.6),
        Pace(stall_chance=0.1, long_stall=subject.timing.loaded_latency_cycles),
    ]
    size = min(_CHUNK, math.ceil(frames / len(paces)))
    for part, first in enumerate(range(0, frames, size)):
        vectors = stimulus.traffic(min(size, frames - first))
        if part % 3 == 0:
            places = np.arange(len(vectors))
            places -= (vectors.kinds == "garbage") * (places % _BURST_EVERY)
            vectors = vectors[np.argsort(places, kind="stable")]
        cut = part and int(stimulus.random.integers(1, 2 * subject.timing.worst_latency_cycles + 2))
        yield Scenario(f"long run from frame {first}", vectors, paces[part % len(paces)], cut)
