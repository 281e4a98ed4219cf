"""Several ordered engines that take frames in turn, behind a bypass for clean frames."""

import math

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from dualflip.hw.blocks.component import Component, In, InBit, Out, OutBit
from dualflip.hw.blocks.logic import delayed, fields, flagged, named
from dualflip.hw.blocks.merger import Merger
from dualflip.hw.blocks.parity import CodewordTest
from dualflip.hw.decoders.engine import InOrderEngine, Timing, result_shape
from dualflip.model.decoders.ordered.architecture import OrderedArchitecture, pool_depth
from dualflip.model.decoders.ordered.engine_plan import (
    BEAT_LLRS,
    FRAMES_INSIDE,
    EnginePlan,
    bits_for,
)
from dualflip.model.decoders.ordered.model import check_basis
from dualflip.model.decoders.ordered.rule import OrderedRule

from .pipeline import OrderedPipeline
from .selector import Selector, one_hot_choice
from .signals import plan_ram

_SLOTS = 2


class FrameSlots(Component):
    """Room for two frames in front of an engine. They come in beats, so few wires cross the chip.

    Ports
    -----
    reserve : in
    has_room : out
        A pulse of `reserve` claims a slot.
    write, beat, llrs : in
        The beats of `BEAT_LLRS` LLRs, the highest first. Beat 0 completes the frame.
    offered, ready, position, llr
        The other ends of the `OrderedPipeline` ports of these names.

    Latency
    -------
    One cycle from the last beat to `offered`, and `plan.source_cycles` from `position` to `llr`.
    """

    reserve: InBit
    has_room: OutBit
    write: InBit
    beat: Signal
    llrs: Signal
    offered: OutBit
    ready: InBit
    position: Signal
    llr: Signal

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, llr_bits = plan, plan.size_bits + 1
        super().__init__(
            beat=In(range(math.ceil(plan.n / BEAT_LLRS))),
            llrs=In(BEAT_LLRS * llr_bits),
            position=In(range(plan.n)),
            llr=Out(llr_bits),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, low = self._plan, bits_for(BEAT_LLRS - 1)
        lines = _SLOTS << len(self.beat)
        m.submodules.frames = ram = plan_ram(plan, width=len(self.llrs), lines=lines)
        m.submodules.serializer = selector = Selector(count=BEAT_LLRS, width=len(self.llr))
        write_slot, read_slot, is_reading = Signal(), Signal(), Signal()
        claimed, complete = Signal(range(_SLOTS + 1)), Signal(range(_SLOTS + 1))
        filled = named(m, self.write & (self.beat == 0), "filled")
        taken = named(m, self.offered & self.ready, "taken")
        emptied = named(m, is_reading & (self.position == 0), "emptied")
        m.d.sync += [
            claimed.eq(claimed + self.reserve - emptied),
            complete.eq(complete + filled - taken),
            write_slot.eq(write_slot ^ filled),
            read_slot.eq(read_slot ^ emptied),
            is_reading.eq(taken | (is_reading & ~emptied)),
        ]
        beat = Cat(self.position[low:], Const(0, len(self.beat)))[: len(self.beat)]
        m.d.comb += [
            self.has_room.eq(claimed != _SLOTS),
            self.offered.eq(complete != 0),
            ram.write.eq(self.write),
            ram.write_address.eq(Cat(self.beat, write_slot)),
            ram.write_data.eq(self.llrs),
            ram.address.eq(Cat(beat, read_slot)),
            selector.index.eq(delayed(m, self.position[:low], plan.read_cycles - 1, "place")),
            selector.values.eq(ram.data),
            self.llr.eq(selector.chosen),
        ]
        return m


class EnginePool(InOrderEngine):
    """A frame is tested where it stands, in the input register. A codeword goes to the merger,
    and any other frame is cut into beats for the next engine in turn.

    Its ports are those of `InOrderEngine`. `timing` states its latency, and `stages` the parts.
    """

    def __init__(self, rule: OrderedRule, architecture: OrderedArchitecture) -> None:
        self._plan = plan = rule.plan(architecture)
        self._engines = [OrderedPipeline(rule, plan) for _ in range(architecture.engines)]
        self._slots = [FrameSlots(plan) for _ in self._engines]
        self._test = CodewordTest(check_basis(rule.code))
        self._beats = math.ceil(plan.n / BEAT_LLRS)
        self._cutter = Selector(count=self._beats, width=len(self._slots[0].llrs))
        self._merger = Merger(result_shape(rule), depth=pool_depth(plan, architecture.engines))

        entering = self._test.latency + 2 + self._beats
        self.stages = {"dispatch": entering + self._cutter.latency + 1, **plan.stages, "merger": 2}
        idle = sum(self.stages.values())
        # An engine may have begun to empty its sorter just before the frame came.
        period = max(plan.period, entering * len(self._engines))
        self.timing = Timing(
            worst_latency_cycles=idle,
            loaded_latency_cycles=idle
            + (FRAMES_INSIDE + _SLOTS + 2) * period
            + self._merger.capacity,
            worst_cycles_per_frame=math.ceil(period / len(self._engines)),
            loop_cycles=idle,
            interval=self._test.latency + 2,
            capacity=self._merger.capacity + 1,
        )
        super().__init__(rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.merger = self._merger
        for number, (engine, slots) in enumerate(zip(self._engines, self._slots, strict=True)):
            m.submodules[f"engine_{number}"], m.submodules[f"slots_{number}"] = engine, slots
            m.d.comb += [
                engine.offered.eq(slots.offered),
                slots.ready.eq(engine.ready),
                slots.position.eq(engine.position),
                engine.llr.eq(slots.llr),
            ]
        self._dispatch(m)
        self._collect(m)
        wiring.connect(m, self._merger.o, wiring.flipped(self.o))
        return m

    def _dispatch(self, m: Module) -> None:
        m.submodules.test, m.submodules.cutter = test, cutter = self._test, self._cutter
        frame = Signal(len(Value.cast(self.i.payload)), reset_less=True)
        signs = Cat(llr[-1] for llr in fields(frame, self._plan.n))
        is_tested, is_cutting, was_reset = Signal(), Signal(), Signal(init=1)
        turn = Signal(len(self._slots), init=1)
        beat = Signal(range(self._beats), reset_less=True)
        has_slot = named(m, (turn & Cat(slots.has_room for slots in self._slots)).any(), "has_slot")
        leaves = named(
            m, is_tested & self._merger.has_room & (test.is_codeword | has_slot), "leaves"
        )
        is_passed, is_cut = leaves & ~test.is_codeword, is_cutting & (beat == 0)
        tested = flagged(m, self.i.valid & self.i.ready, test.latency, "testing")
        frees = was_reset | (leaves & test.is_codeword) | is_cut
        m.d.sync += [
            was_reset.eq(0),
            self.i.ready.eq(frees | (self.i.ready & ~self.i.valid)),
            is_tested.eq(tested | (is_tested & ~leaves)),
            is_cutting.eq(is_passed | (is_cutting & ~is_cut)),
            beat.eq(self._beats - 1),
        ]
        with m.If(self.i.ready):
            m.d.sync += frame.eq(self.i.payload)
        with m.If(is_cutting):
            m.d.sync += beat.eq(beat - 1)
        with m.If(is_cut):
            m.d.sync += turn.eq(turn.rotate_left(1))
        m.d.comb += [
            test.word.eq(signs),
            cutter.values.eq(frame),
            cutter.index.eq(beat),
            self._merger.write.eq(leaves),
            self._merger.result.eq(Cat(signs, 1)),
            self._merger.passed.eq(~test.is_codeword),
        ]
        # The beats have a register of their own, for the long way to the engines.
        writes = flagged(m, turn & is_cutting.replicate(len(turn)), cutter.latency + 1, "writes")
        written = delayed(m, beat, cutter.latency + 1, "written")
        llrs = delayed(m, cutter.chosen, 1, "llrs")
        for slots, is_next, write in zip(self._slots, turn, writes, strict=True):
            m.d.comb += [slots.reserve.eq(is_cut & is_next), slots.write.eq(write)]
            m.d.comb += [slots.beat.eq(written), slots.llrs.eq(llrs)]

    def _collect(self, m: Module) -> None:
        late, results = self._merger.late, [engine.o for engine in self._engines]
        turn = Signal(len(results), init=1, name="result_turn")
        payload = Signal(len(Value.cast(late.payload)), reset_less=True)
        is_there = (turn & Cat(result.valid for result in results)).any()
        with m.If(~late.valid):
            chosen = one_hot_choice([Value.cast(result.payload) for result in results], turn)
            m.d.sync += [payload.eq(chosen), late.valid.eq(is_there)]
            with m.If(is_there):
                m.d.sync += turn.eq(turn.rotate_left(1))
        with m.Elif(late.ready):
            m.d.sync += late.valid.eq(0)
        m.d.comb += late.payload.eq(payload)
        m.d.comb += [r.ready.eq(mine & ~late.valid) for r, mine in zip(results, turn, strict=True)]
