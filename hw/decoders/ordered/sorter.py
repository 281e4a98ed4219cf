"""Order a frame's positions by size, weakest first. Short and long codes do it differently."""

import operator

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import delayed, flagged, named, registered, tree
from dualflip.hw.blocks.ram import Ram
from dualflip.hw.top.verilog import KEPT
from dualflip.model.decoders.ordered.engine_plan import EnginePlan

from .signals import is_less, item_layout

# What every cell needs is held in a register for each run of cells, so that no wire is long.
_CELLS_PER_COPY = 12


class Sorter(Component):
    """Works in rounds of n steps: one frame comes in while the frame before leaves, sorted.

    Among equal sizes, the item that came last leaves first.

    Ports
    -----
    step, first : in
        High for the n cycles of a round, and for its first. Rounds start `plan.round_cycles` or
        more apart.
    item : in
        The next item. In a round with no frame it may be anything, and `push` is low.
    push : in
    sorted : out
        The next item of the round before.

    Latency
    -------
    `plan.sorter_cycles` cycles from each step to its `sorted`.
    """

    step: InBit
    first: InBit
    push: InBit
    item: data.View
    sorted: data.View

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, item = plan, item_layout(plan)
        super().__init__(item=In(item), sorted=Out(item))


class InsertionSorter(Sorter):
    """A row of n cells. At each step the old frame moves down a cell, and so does each item of the
    new frame that is less than the newcomer, which takes the gap."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, layout = self._plan.n, self.item.shape()
        upcoming = layout(registered(m, self.item, "upcoming"))
        cells = [Signal(layout, name=f"cell_{place}", reset_less=True) for place in range(n)]
        # A flip-flop can be set for no LUT only if it also starts as 1.
        moves = Signal(n, init=(1 << n) - 1, reset_less=True)
        is_old = Signal(n, init=(1 << n) - 1, reset_less=True)
        less = Signal(n + 1)
        is_rising = is_less(upcoming.size, self.item.size)
        for low in range(0, n, _CELLS_PER_COPY):
            high = min(n, low + _CELLS_PER_COPY)
            newcomer = registered(m, upcoming, f"{KEPT}newcomer_{low}")
            size = registered(m, self.item.size, f"{KEPT}size_{low}")
            flags = Cat(self.first, self.step, is_rising)
            starts, steps, rises = registered(m, flags, f"{KEPT}flags_{low}")
            for place in range(low, high):
                above = (
                    Mux(moves[place + 1], cells[place + 1], newcomer) if place < n - 1 else newcomer
                )
                with m.If(moves[place]):
                    m.d.sync += cells[place].eq(above)
                m.d.comb += less[place].eq(is_old[place] | is_less(cells[place].size, size))

            # Items are compared a step ahead, before the newcomer is among them. One more is then
            # less if the newcomer is, and one fewer because the lowest cell has left.
            moving = Mux(rises, less[low:high], less[low + 1 : high + 1]) & steps.replicate(
                high - low
            )
            m.d.sync += [
                moves[low:high].eq(Mux(starts, -1, moving)),
                is_old[low:high].eq(Mux(starts, -1, is_old[low + 1 : high + 1])),
            ]
        m.d.comb += self.sorted.eq(cells[0])
        return m


class BucketSorter(Sorter):
    """A bucket in block RAM for each size, in two banks: one fills while the other is read."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, item = self._plan, self.item
        buckets, place_bits = 1 << plan.size_bits, len(item.position)
        # Each of these holds the last place in use of each bucket, for one reader.
        tops = [Ram(width=place_bits, lines=2 * buckets, block=False, latency=1) for _ in range(2)]
        m.submodules.filling_tops, m.submodules.reading_tops = tops
        m.submodules.buckets = entries = Ram(
            width=place_bits + 1, lines=2 * buckets << place_bits, block=True, latency=2
        )
        read_bank, occupied = Signal(), Signal(buckets, reset_less=True)
        arriving = Cat(self.push & (item.size == size) for size in range(buckets))
        m.d.sync += occupied.eq(Mux(self.first, 0, occupied) | arriving)
        with m.If(self.first):
            m.d.sync += read_bank.eq(~read_bank)
        self._fill(m, tops, entries, Cat(item.size, read_bank ^ ~self.first), occupied)
        self._read(m, tops[1], entries, read_bank, occupied)
        return m

    def _fill(
        self, m: Module, tops: list[Ram], entries: Ram, bucket: Cat, occupied: Signal
    ) -> None:
        item = self.item
        m.d.comb += tops[0].address.eq(bucket)
        write, written = flagged(m, self.push, 1, "write"), registered(m, bucket, "written")
        is_used = registered(m, occupied.bit_select(item.size, 1) & ~self.first, "is_used")
        # The memory is a cycle behind when two items in a row share a bucket.
        is_repeat = registered(m, bucket == written, "is_repeat")
        last_place = Signal.like(item.position, name="last_place", reset_less=True)
        top = Mux(is_repeat, last_place, tops[0].data)
        place = named(m, Mux(is_used, top + 1, 0), "place", len(last_place))
        m.d.sync += last_place.eq(place)
        for copy in tops:
            m.d.comb += [copy.write.eq(write), copy.write_address.eq(written)]
            m.d.comb += copy.write_data.eq(place)
        m.d.comb += [
            entries.write.eq(flagged(m, write, 1, "store")),
            entries.write_address.eq(Cat(last_place, registered(m, written, "stored"))),
            entries.write_data.eq(delayed(m, Cat(item.sign, item.position), 2, "entry")),
        ]

    def _read(self, m: Module, tops: Ram, entries: Ram, bank: Signal, occupied: Signal) -> None:
        """The next occupied buckets wait in a pipeline, which advances as each bucket runs out."""
        sizes = range(len(occupied))
        remaining, lowest = (Signal(len(occupied), name=name) for name in ("remaining", "lowest"))
        queued, following, current = (Signal(sizes, name=f"bucket_{stage}") for stage in range(3))
        place, advance = Signal.like(tops.data, name="read_place"), Signal(init=1)
        rest = named(m, remaining - 1, "rest", len(remaining))
        encoded = tree(operator.or_, [Mux(lowest[size], Const(size, sizes), 0) for size in sizes])
        m.d.comb += tops.address.eq(Cat(Mux(advance, queued, following), bank))
        with m.If(advance):
            m.d.sync += [remaining.eq(remaining & rest), lowest.eq(remaining & ~rest)]
            m.d.sync += [queued.eq(encoded), following.eq(queued), current.eq(following)]
        with m.If(self.first):
            m.d.sync += remaining.eq(occupied)
        reads_next = flagged(m, self.step, 4, "reads_next")
        m.d.sync += [
            place.eq(Mux(advance, tops.data, place - 1)),
            advance.eq(~reads_next | Mux(advance, tops.data == 0, place == 1)),
        ]
        m.d.comb += [
            entries.address.eq(Cat(place, current, bank)),
            self.sorted.eq(Cat(delayed(m, current, 2, "size"), entries.data)),
        ]
