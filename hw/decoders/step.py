"""What a decoder gives the loop: one iteration, as a pipeline of fixed latency."""

from typing import Any

from amaranth import Module, Signal, Value

from dualflip.hw.blocks.component import Component, In, InBit, Out, OutBit
from dualflip.hw.blocks.parity import CodewordTest
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.model.checks.basis import light_basis
from dualflip.model.decoders.loop_rule import LoopRule


class Step(Component):
    """Base class of one iteration.

    Parameters
    ----------
    state_bits
        All that a frame carries from one turn of the loop to the next.

    Ports
    -----
    start : 1 bit, in
        Starts are at least `interval` cycles apart.
    state : in
        It holds for `interval` cycles from `start`.
    next : out
        The new state.
    finished, is_codeword : 1 bit each, out
        Whether the frame may leave, and its flag. The loop also ends it at `max_iterations`.

    Latency
    -------
    `latency` cycles, which `stages` divides by name. With an interval of 3, a latency of 4 and
    `stable` of 2:

        cycle      0   1   2   3   4   5   6   7
        start      1           1
        state      a   a   a   b   b   b
        finished                   a           b
        next                       a   a       b

    A `preparer` is a pipeline from `frame` to `prepared` that each new frame passes once.
    """

    start: InBit
    state: Signal
    next: Signal
    finished: OutBit
    is_codeword: OutBit
    interval: int
    latency: int
    stages: dict[str, int]
    stable: int = 1
    preparer: Any = None

    def __init__(self, state_bits: int) -> None:
        super().__init__(state=In(state_bits), next=Out(state_bits))

    def initial(self, frame: Value) -> Value:
        """The state of a new frame, from the core's input as flat bits, or the preparer's."""
        return frame

    def word(self, state: Value) -> Value:
        """The word to give out for a frame that leaves in this state."""
        return state


class UntilCodeword(Step):
    """A step whose frame is finished as soon as its word is a codeword.

    The subclass's `update` gives the new state after all its `stages`, for `updated_for` cycles.
    """

    def __init__(
        self,
        rule: LoopRule,
        state_bits: int,
        *,
        interval: int,
        stages: dict[str, int],
        updated_for: int,
    ) -> None:
        updated_at = sum(stages.values())
        self._test = CodewordTest(light_basis(rule.code, rule.checks))
        self._updated = updated_at, updated_at + updated_for - 1
        self.interval = interval
        self.latency = updated_at + self._test.latency
        # The state waits for the test in registers that each keep it for an interval.
        self.stable = (updated_for - 1 - self._test.latency) % interval + 1
        self.stages = {**stages, "codeword test": self._test.latency}
        super().__init__(state_bits)

    def update(self, m: Module, time: Timeline, state: Timed) -> Value:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        time = Timeline(m, self.start, self.interval)
        state = self.update(m, time, Timed(self.state, 0, self.interval - 1))
        m.submodules.test = test = self._test
        m.d.comb += [
            test.word.eq(self.word(state)),
            self.next.eq(time.carry(Timed(state, *self._updated), self.latency, "next").value),
            self.finished.eq(test.is_codeword),
            self.is_codeword.eq(test.is_codeword),
        ]
        return m
