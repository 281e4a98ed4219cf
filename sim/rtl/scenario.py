"""What a bench is asked to do, what it saw, and whether that is right."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dualflip.hw.top.axis import PortTiming
from dualflip.model.design.ports import PortLayout
from dualflip.model.support.arrays import Integers

from .vectors import Bytes, Vectors, as_integer, user_field

# The cycles at which a port changed, each with every port as a string of bits.
Trace = list[tuple[int, dict[str, str]]]

_FAULTS = {
    "unknown": "an output is X or Z",
    "stall": "the output changed while it was stalled",
    "extra": "a result came out with no frame to answer",
    "tlast": "m_axis_tlast is on the wrong beat",
    "tuser": "m_axis_tuser changed within a result",
    "silent": "the core stopped: it neither took a frame nor gave a result",
}


@dataclass(frozen=True)
class RtlSubject:
    """The Verilog under test, and the bounds that are stated for it."""

    sources: tuple[Path, ...]
    top: str
    layout: PortLayout
    timing: PortTiming

    @property
    def timeout_cycles(self) -> int:
        """Cycles with no transfer after which the core has finished, or has hung."""
        return self.timing.loaded_latency_cycles + 64


@dataclass(frozen=True)
class Pace:
    """The chances, each cycle, of an input gap and an output stall, and a long stall's cycles."""

    gap_chance: float = 0.0
    stall_chance: float = 0.0
    long_stall: int = 0
    one_at_a_time: bool = False


@dataclass(frozen=True)
class Scenario:
    """With `reset_after`, other traffic runs for that many cycles first and is cut by a reset."""

    name: str
    vectors: Vectors
    pace: Pace = field(default_factory=Pace)
    reset_after: int = 0


@dataclass(frozen=True)
class Observed:
    """For each result: the cycles of its frame's transfer and of its first beat, and its value."""

    accepted: Integers
    offered: Integers
    data: Bytes
    user: Integers
    cycles: int
    fault: str | None

    @property
    def latencies(self) -> Integers:
        return self.offered - self.accepted


class Failure(NamedTuple):
    frame: int
    reason: str


def judge(subject: RtlSubject, scenario: Scenario, observed: Observed) -> Failure | None:
    """The first thing that is wrong: a value, then the protocol, then a stated bound."""
    expected = scenario.vectors[: len(observed.data)]
    wrong = (observed.data != expected.data).any(axis=1) | (observed.user != expected.user)
    if wrong.any():
        frame = int(wrong.argmax())
        return Failure(frame, _difference(expected, observed, frame))
    if observed.fault or len(expected) < len(scenario.vectors):
        return Failure(len(expected), _FAULTS[observed.fault or "silent"])
    return _broken_bound(subject.timing, scenario, observed)


def _difference(expected: Vectors, observed: Observed, frame: int) -> str:
    given, wanted = as_integer(observed.data[frame]), as_integer(expected.data[frame])
    parts = [f"m_axis_tdata is {given:#x}, the model gives {wanted:#x}"] * (given != wanted)
    for name in expected.layout.user_fields:
        given = user_field(expected.layout, observed.user[frame], name)
        wanted = expected.field(name)[frame]
        parts += [f"{name} is {given}, the model gives {wanted}"] * int(given != wanted)
    return "; ".join(parts) + f" (input {as_integer(expected.inputs[frame]):#x})"


def _broken_bound(timing: PortTiming, scenario: Scenario, observed: Observed) -> Failure | None:
    pace, vectors = scenario.pace, scenario.vectors
    if pace.stall_chance or pace.long_stall:
        return None
    key = "worst_latency_cycles" if pace.one_at_a_time else "loaded_latency_cycles"
    frame = int(observed.latencies.argmax())
    if (latency := observed.latencies[frame]) > getattr(timing, key):
        return Failure(frame, f"it took {latency} cycles, but {key} is {getattr(timing, key)}")
    if pace != Pace():
        return None
    extra_beats = np.maximum(vectors.lengths - vectors.layout.input.beats, 0).sum()
    allowed = timing.loaded_latency_cycles + (len(vectors) - 1) * timing.worst_cycles_per_frame
    # A clean frame waits while others leave, so each of those can cost one cycle more.
    if "iterations" in vectors.layout.user_fields and not vectors.field("iterations").all():
        allowed += int(np.count_nonzero(vectors.field("iterations")))
    if (taken := observed.offered[-1] - observed.accepted[0]) > allowed + extra_beats:
        return Failure(
            len(vectors) - 1,
            f"{len(vectors)} frames took {taken} cycles, but worst_cycles_per_frame is "
            f"{timing.worst_cycles_per_frame:g}",
        )
    return None
