"""Turn the best pattern into a word: flip its positions in the received word, one a cycle."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import delayed, flagged, named, registered
from dualflip.hw.blocks.ram import Ram
from dualflip.model.decoders.ordered.engine_plan import FRAMES_INSIDE, EnginePlan, bits_for

from .signals import found_layout, next_bank, placed_layout, plan_ram


class Finisher(Component):
    """Holds each frame's hard decisions and positions until its search has ended.

    Parameters
    ----------
    result
        The layout of a result: `word`, `is_codeword` and `iterations`.

    Ports
    -----
    received, has_received : in
        Each frame's hard decisions, with a strobe.
    placed : in
        Writes of the frames' positions.
    i : stream, in
        The best pattern of each frame.
    o : stream, out
        The result.

    Latency
    -------
    `plan.stages["finisher"]` cycles. It takes the next pattern in the cycle after a result leaves.
    """

    received: Signal
    has_received: InBit
    placed: data.View
    i: stream.Interface
    o: stream.Interface

    def __init__(self, plan: EnginePlan, result: data.StructLayout) -> None:
        self._plan = plan
        super().__init__(
            received=In(plan.n),
            placed=In(placed_layout(plan)),
            i=In(stream.Signature(found_layout(plan))),
            o=Out(stream.Signature(result)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, found = self._plan, self.i.payload
        is_idle, is_walking, at_pivots = Signal(init=1), Signal(), Signal(reset_less=True)
        count = Signal(range(plan.r + plan.order), reset_less=True)
        flips = Signal(found.flips.shape(), reset_less=True)
        status = Signal(1 + len(found.batches), reset_less=True)
        is_last = named(m, is_walking & (count == plan.r + plan.order - 1), "is_last")
        with m.If(is_idle):
            m.d.sync += [flips.eq(found.flips), status.eq(Cat(found.trusted, found.batches))]
            m.d.sync += [is_idle.eq(~self.i.valid), is_walking.eq(self.i.valid)]
            m.d.sync += [count.eq(0), at_pivots.eq(1)]
        with m.Else():
            m.d.sync += [count.eq(count + 1), flips.unflipped.eq(flips.unflipped >> 1)]
            with m.If(~at_pivots):
                m.d.sync += flips.ranks.eq(flips.ranks.as_value() >> len(flips.ranks[0]))
            with m.If(count == plan.r - 1):
                m.d.sync += at_pivots.eq(0)
            with m.If(is_last):
                m.d.sync += is_walking.eq(0)

        bank, rank = Signal(range(self._plan.position_banks)), flips.ranks[0]
        index = Mux(at_pivots, count, rank + (plan.r - 1))
        position = self._position(m, registered(m, index, "index", len(self.placed.index)), bank)
        flip = is_walking & Mux(at_pivots, ~flips.unflipped[0], rank != 0)
        flip = flagged(m, flip, 1 + plan.read_cycles, "flip")
        word = self._mend(m, self._next_received(m, is_idle), is_idle, flip, position)
        with m.If(flagged(m, is_last, plan.read_cycles + 2, "is_mended")):
            m.d.sync += [self.o.valid.eq(1), bank.eq(next_bank(bank, self._plan.position_banks))]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), is_idle.eq(1)]
        m.d.comb += [self.i.ready.eq(is_idle), self.o.payload.eq(Cat(word, status))]
        return m

    def _position(self, m: Module, index: Value, bank: Value) -> Value:
        placed, lines = self.placed, self._plan.n << len(bank)
        m.submodules.positions = ram = plan_ram(self._plan, width=len(index), lines=lines)
        m.d.comb += [
            ram.write.eq(placed.write),
            ram.write_address.eq(Cat(placed.bank, placed.index)),
            ram.write_data.eq(placed.position),
            ram.address.eq(Cat(bank, index)),
        ]
        return ram.data

    def _next_received(self, m: Module, is_idle: Value) -> Value:
        lines = 1 << bits_for(FRAMES_INSIDE)
        m.submodules.words = ram = Ram(width=self._plan.n, lines=lines, block=False, latency=1)
        m.d.comb += [ram.write.eq(self.has_received), ram.write_data.eq(self.received)]
        with m.If(self.has_received):
            m.d.sync += ram.write_address.eq(ram.write_address + 1)
        with m.If(is_idle & self.i.valid):
            m.d.sync += ram.address.eq(ram.address + 1)
        return ram.data

    def _mend(self, m: Module, received: Value, is_idle: Value, flip: Value, at: Value) -> Value:
        """The word stands in a grid. A row's enable and a column's bit pick one place, so that
        each place takes a single LUT."""
        n, low = self._plan.n, len(at) // 2
        word, width = Signal(n, reset_less=True), 1 << low
        loads = delayed(m, is_idle, 1, "loads")
        columns = registered(m, Cat(at[:low] == place for place in range(width)), "columns")
        for row, start in enumerate(range(0, n, width)):
            part = slice(start, start + width)
            with m.If(registered(m, is_idle | (flip & (at[low:] == row)), f"row_{row}")):
                m.d.sync += word[part].eq(Mux(loads, received[part], word[part] ^ columns))
        return word
