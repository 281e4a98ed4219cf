"""The two kinds of engine, and the one way to find a rule's."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from amaranth import Signal, Value, signed
from amaranth.lib import data, stream

from dualflip.hw.blocks.component import Component, In, InBit, Out, OutBit
from dualflip.model import InputError
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.support.arrays import Bits


@dataclass(frozen=True)
class Timing:
    """A core's bounds, in cycles. Latency runs from a frame's transfer to its result's `valid`."""

    worst_latency_cycles: int
    """For one frame in an idle core."""
    loaded_latency_cycles: int
    """For any frame among any others, while the output is never stalled."""
    worst_cycles_per_frame: int
    """The sustained rate when every frame takes the most iterations. In a fast core, clean frames
    placed among those can cost up to one cycle a frame more."""
    loop_cycles: int
    """One iteration of one frame."""
    interval: int
    """Between the starts of two iterations, of different frames."""
    capacity: int
    """The most frames inside, when the output is stalled."""


def frame_shape(rule: CoreRule) -> Any:
    """n bits, bit j for position j, or for soft input an array of n signed LLRs."""
    return data.ArrayLayout(signed(rule.llr.llr_bits), rule.code.n) if rule.llr else rule.code.n


def result_shape(rule: CoreRule) -> data.StructLayout:
    iterations = range(rule.max_iterations + 1)
    return data.StructLayout({"word": rule.code.n, "is_codeword": 1, "iterations": iterations})


class InOrderEngine(Component):
    """Base class of an engine that is a whole core: results leave in order, and can be stalled.

    Ports:
        i: a stream of frames, each a `frame_shape(rule)`.
        o: a stream of results, each a `result_shape(rule)`.

    The subclass sets `timing`, and `stages`: the cycles of each stage, by name, for reports.
    """

    i: stream.Interface
    o: stream.Interface
    timing: Timing
    stages: dict[str, int]

    def __init__(self, rule: CoreRule) -> None:
        frames, results = stream.Signature(frame_shape(rule)), stream.Signature(result_shape(rule))
        super().__init__(i=In(frames), o=Out(results))


class TaggedEngine(Component):
    """Base class of an engine that gives results in any order, and cannot be stalled.

    A `Shell` makes a core of it. It works on `slots` frames at once, which start `interval` cycles
    apart. A frame leaves after from 1 to `rule.max_iterations` turns of `cycles` cycles each.

    Ports:
        free (out), enter (in): a frame may enter in a cycle in which `free` is high.
        state, new_tag (in): `initial(frame)` of the frame that enters, and its tag.
        leaving (out): high for one cycle with each result.
        tag, word, is_codeword, iterations (out): that result.

    A `preparer` is a pipeline from `frame` to `prepared` that each frame passes before `initial`.
    `codeword_checks` are rows that span the dual. Frames that pass them all need not enter.
    """

    free: Signal
    enter: InBit
    state: Signal
    new_tag: Signal
    leaving: OutBit
    tag: Signal
    word: Signal
    is_codeword: OutBit
    iterations: Signal
    slots: int
    interval: int
    cycles: int
    stages: dict[str, int]
    codeword_checks: Bits
    preparer: Any = None

    def __init__(self, rule: CoreRule, *, state_bits: int, tag_bits: int) -> None:
        super().__init__(
            free=Out(1, init=1),
            state=In(state_bits),
            new_tag=In(tag_bits),
            tag=Out(tag_bits),
            word=Out(rule.code.n),
            iterations=Out(range(rule.max_iterations + 1)),
        )

    def initial(self, frame: Value) -> Value:
        """The state of a new frame, from the core's input as flat bits, or the preparer's."""
        return frame


def engine_for(rule: CoreRule, architecture: Any) -> InOrderEngine | TaggedEngine:
    """What `make_engine(rule, architecture)` of hw/decoders/<the rule's name>/engine.py gives."""
    home = f"{__package__}.{rule.name}.engine"
    try:
        module = import_module(home)
    except ModuleNotFoundError as error:
        if not home.startswith(error.name or " "):
            raise
        raise InputError(f"the {rule.name} decoder has no hardware: {home} is missing") from error
    return module.make_engine(rule, architecture)
