"""Sort the eliminator's output into what the search and the finisher need."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import flagged, registered
from dualflip.model.decoders.ordered.engine_plan import COLUMN_BANKS, EnginePlan, bits_for

from .signals import item_layout, next_bank, placed_layout, ranked_layout, summary_layout


class Collector(Component):
    """Numbers the information positions by rank, and gathers each frame's summary.

    Ports
    -----
    valid, last, item, column, is_pivot : in
        From the `Eliminator`.
    ranked, placed : out
        Writes to the lanes' columns, and to the finisher's positions. Frames take banks in turn.
    o : stream, out
        The summary. It must have been taken by the cycle after the next frame's first `valid`.

    Latency
    -------
    Two cycles, to each write and from `last` to the summary.
    """

    valid: InBit
    last: InBit
    item: data.View
    column: Signal
    is_pivot: InBit
    ranked: data.View
    placed: data.View
    o: stream.Interface

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        super().__init__(
            item=In(item_layout(plan)),
            column=In(plan.r),
            ranked=Out(ranked_layout(plan)),
            placed=Out(placed_layout(plan)),
            o=Out(stream.Signature(summary_layout(plan))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, r = self._plan, self._plan.r
        valid, last = flagged(m, Cat(self.valid, self.last), 1, "flags")
        item = self.item.shape()(registered(m, self.item, "arrived"))
        column = registered(m, self.column, "arrived_column")
        is_pivot = registered(m, self.is_pivot, "arrived_pivot")
        pivot_bit = registered(m, Mux(self.valid & self.is_pivot, self.column, 0), "pivot_bit")
        digits = range(bits_for(r - 1))
        row = Cat(Cat(self.column[p] for p in range(r) if p >> d & 1).any() for d in digits)
        row = registered(m, row, "row", len(self.placed.index))

        summary = Signal(self.o.payload.shape(), reset_less=True)
        for bit, weight in zip(pivot_bit, summary.weights, strict=True):
            with m.If(bit):
                m.d.sync += weight.eq(item.size)
        rank, is_first = Signal(len(self.ranked.rank), init=1), Signal(init=1)
        column_bank, position_bank = Signal(range(COLUMN_BANKS)), Signal(range(plan.position_banks))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(valid):
            # The reduced syndrome is the sum of the reduced columns of the ones received.
            syndrome = Mux(is_first, 0, summary.syndrome) ^ (column & item.sign.replicate(r))
            m.d.sync += [
                summary.syndrome.eq(syndrome),
                summary.total.eq(Mux(is_first, 0, summary.total) + item.size),
                rank.eq(rank + ~is_pivot),
                is_first.eq(last),
            ]
        with m.If(last):
            m.d.sync += [
                self.o.valid.eq(1),
                rank.eq(1),
                column_bank.eq(next_bank(column_bank, COLUMN_BANKS)),
                position_bank.eq(next_bank(position_bank, plan.position_banks)),
            ]
        index = Mux(is_pivot, row, rank + (r - 1))[: len(row)]
        ranked = Cat(valid & ~is_pivot, column_bank, rank, column, item.size)
        placed = Cat(valid, position_bank, index, item.position)
        m.d.comb += [
            self.ranked.eq(registered(m, ranked, "ranked_write")),
            self.placed.eq(registered(m, placed, "placed_write")),
            self.o.payload.eq(summary),
        ]
        return m
