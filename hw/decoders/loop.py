"""Run frames through a step until each is finished, as many at once as the step has room for."""

from amaranth import Cat, Module, Mux, Signal, Value

from dualflip.hw.blocks.logic import named, registered
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.model.architecture.schedule import LOOP_REGISTERS, loop_slots, reorder_depth
from dualflip.model.checks.basis import light_basis
from dualflip.model.decoders.loop_rule import LoopRule

from .engine import TaggedEngine
from .step import Step


class Loop(TaggedEngine):
    """A ring of `slots` slots, `interval` cycles apart, that takes `cycles` cycles to go round.

    Parameters
    ----------
    rule
        It gives the most turns that a frame may take.
    step
        Each turn is one pass through it. `stages` are those of one turn.
    tag_bits
        By default, enough for a reorder buffer that keeps the ring busy.

    Ports
    -----
    Those of `TaggedEngine`.

    Latency
    -------
    A whole number of turns, from `enter` to `leaving`. A frame's slot is `free` as it leaves:

        cycle   0       1            …   cycles − 1       cycles
                enter   step.start       step.finished    leaving, or it enters again
    """

    def __init__(self, rule: LoopRule, step: Step, *, tag_bits: int | None = None) -> None:
        self._step, self._max_iterations = step, rule.max_iterations
        self.slots, self.interval = loop_slots(step.latency + LOOP_REGISTERS, step.interval)
        self.cycles = self.slots * self.interval
        self.stages = step.stages | {"loop return": self.cycles - step.latency}
        self.preparer, self.codeword_checks = step.preparer, light_basis(rule.code, rule.checks)
        if tag_bits is None:
            tag_bits = reorder_depth(self.slots, rule.max_iterations).bit_length() - 1
        super().__init__(rule, state_bits=len(step.state), tag_bits=tag_bits)
        # A step may give out more than the n bits.
        self.word = Signal(len(step.word(step.state)), name="word")

    def initial(self, frame: Value) -> Value:
        return self._step.initial(frame)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.step = step = self._step
        time = Timeline(m, step.start, self.interval)
        state = Signal.like(step.state, name="entered_state", reset_less=True)
        tag = Signal.like(self.tag, name="entered_tag", reset_less=True)
        count = Signal.like(self.iterations, name="entered_count", reset_less=True)
        m.d.comb += step.state.eq(state)

        # The verdict has a register of its own, because it steers every bit of the state.
        judged_at, end = self.cycles - 2, self.cycles - 1
        flags = Timed(Cat(step.finished, step.is_codeword), step.latency, step.latency)
        finished, is_codeword = time.carry(flags, judged_at, "flags").value
        counted = time.carry(Timed(Cat(count, tag), 0, self.interval - 1), judged_at, "label")
        finished |= counted.value[: len(count)] == self._max_iterations
        label = time.carry(counted, end, "label").value
        updated = Timed(step.next, step.latency, step.latency + step.stable - 1)
        returning = time.carry(updated, end, "state").value
        arriving = time.pulse(judged_at)
        staying = named(m, arriving & ~finished, "staying")
        again = Signal()
        slot_is_next, at_slot = self._slot_clock(m)
        m.d.sync += [
            again.eq(staying),
            self.leaving.eq(arriving & finished),
            self.free.eq(slot_is_next & ~staying),
            step.start.eq(again | self.enter),
        ]
        m.d.comb += [
            Cat(self.iterations, self.tag).eq(label),
            self.word.eq(step.word(returning)),
            self.is_codeword.eq(registered(m, is_codeword, "was_codeword")),
        ]
        with m.If(at_slot):
            m.d.sync += [
                state.eq(Mux(again, returning, self.state)),
                tag.eq(Mux(again, self.tag, self.new_tag)),
                count.eq(Mux(again, self.iterations + 1, 1)),
            ]
        return m

    def _slot_clock(self, m: Module) -> tuple[Value | int, Value | int]:
        """Whether a slot passes the entry in the next cycle, and in this one. An empty loop stands
        still with a slot at the entry, so that a frame in an idle core never waits."""
        if self.interval == 1:
            return 1, 1
        at_slot = Signal(init=1)
        frames = Signal(range(self.slots + 1))
        wait = Signal(range(self.interval))
        slot_is_next = Signal()
        m.d.sync += [frames.eq(frames + self.enter - self.leaving), at_slot.eq(slot_is_next)]
        with m.If(at_slot):
            m.d.comb += slot_is_next.eq(~self.enter & (frames == self.leaving))
            m.d.sync += wait.eq(self.interval - 2)
        with m.Else():
            m.d.comb += slot_is_next.eq(wait == 0)
            m.d.sync += wait.eq(wait - 1)
        return slot_is_next, at_slot
