"""One ordered engine: sort, eliminate, search and finish, each stage on a frame of its own."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring

from dualflip.hw.blocks.arithmetic import size_of
from dualflip.hw.blocks.component import Component, In, InBit, Out, OutBit
from dualflip.hw.blocks.logic import delayed, flagged, named, registered
from dualflip.hw.decoders.engine import result_shape
from dualflip.model.decoders.ordered.engine_plan import EnginePlan
from dualflip.model.decoders.ordered.model import check_basis
from dualflip.model.decoders.ordered.rule import OrderedRule

from .collector import Collector
from .eliminator import Eliminator
from .finisher import Finisher
from .search import Search
from .sorter import BucketSorter, InsertionSorter

# One step of a round: `push` if it takes an LLR of a new frame, `pop` if it gives a sorted one.
_ROUND = data.StructLayout({"step": 1, "first": 1, "last": 1, "push": 1, "pop": 1})


class OrderedPipeline(Component):
    """Decodes frames that it reads an LLR at a time. Results leave in order.

        sorter ─► eliminator ─► collector ─► search ─► finisher ─► o
           ▲                                    │
           └──────────── two credits ───────────┘

    Nothing between the sorter and the search can stall. So a frame leaves the sorter only while
    fewer than two others are on their way to the search.

    Ports
    -----
    offered : in
    ready : out
        A frame is taken in a cycle in which both are high.
    position : out
        n − 1 in that cycle, and one less in each that follows.
    llr : in
        The frame's LLR at `position`, `plan.source_cycles` cycles later.
    o : stream, out

    Latency
    -------
    At most `plan.latency` cycles when idle, and a frame every `plan.period` cycles or better.
    """

    offered: InBit
    ready: OutBit
    position: Signal
    llr: Signal
    o: stream.Interface

    def __init__(self, rule: OrderedRule, plan: EnginePlan) -> None:
        self._rule, self._plan = rule, plan
        super().__init__(
            position=Out(range(plan.n)),
            llr=In(plan.size_bits + 1),
            o=Out(stream.Signature(result_shape(rule))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, rule = self._plan, self._rule
        kind = BucketSorter if plan.sorts_in_buckets else InsertionSorter
        m.submodules.sorter = sorter = kind(plan)
        m.submodules.eliminator = eliminator = Eliminator(plan, check_basis(rule.code))
        m.submodules.collector = collector = Collector(plan)
        m.submodules.search = search = Search(plan, rule.ordered)
        m.submodules.finisher = finisher = Finisher(plan, result_shape(rule))

        sized_at = plan.source_cycles + 1
        now = _ROUND(flagged(m, self._rounds(m, search.started), sized_at, "round"))
        sized = registered(m, Cat(size_of(self.llr), self.llr[-1]), "sized")
        received = Signal(plan.n, reset_less=True)
        m.d.sync += received.eq(Cat(sized[-1], received))
        leaving = flagged(m, Cat(now.pop, now.pop & now.last), plan.sorter_cycles, "leaving")
        m.d.comb += [
            Cat(sorter.step, sorter.first, sorter.push).eq(Cat(now.step, now.first, now.push)),
            sorter.item.eq(Cat(sized, delayed(m, self.position, sized_at, "position"))),
            Cat(eliminator.valid, eliminator.last).eq(leaving),
            eliminator.item.eq(sorter.sorted),
            collector.valid.eq(eliminator.reduced_valid),
            collector.last.eq(eliminator.reduced_last),
            collector.item.eq(eliminator.reduced_item),
            collector.column.eq(eliminator.column),
            collector.is_pivot.eq(eliminator.is_pivot),
            search.ranked.eq(collector.ranked),
            finisher.placed.eq(collector.placed),
            finisher.received.eq(received),
            finisher.has_received.eq(flagged(m, now.push & now.last, 1, "has_received")),
        ]
        wiring.connect(m, collector.o, search.i)
        wiring.connect(m, search.o, finisher.i)
        wiring.connect(m, finisher.o, wiring.flipped(self.o))
        return m

    def _rounds(self, m: Module, credit: Signal) -> Cat:
        """A round starts for a new frame, or to empty the sorter. Gives each cycle's `_ROUND`."""
        n, end = self._plan.n, self._plan.n - self._plan.round_cycles
        place = Signal(range(end, n), init=n - 1)
        is_running, holds_frame, pops, on_their_way = Signal(), Signal(), Signal(), Signal(2)
        start = named(m, self.ready & (self.offered | holds_frame), "start")
        at_end = Signal()
        m.d.sync += [
            at_end.eq(is_running & (place == end + 1)),
            on_their_way.eq(on_their_way + (self.ready & holds_frame) - credit),
            self.ready.eq(Mux(is_running, at_end, ~start) & ~(holds_frame & on_their_way[1])),
        ]
        with m.If(start | is_running):
            m.d.sync += [place.eq(Mux(at_end, n - 1, place - 1)), is_running.eq(~at_end)]
        with m.If(self.ready):
            m.d.sync += [holds_frame.eq(self.offered), pops.eq(holds_frame)]
        m.d.comb += self.position.eq(place)
        goes_on = is_running & (place >= 0)
        return Cat(
            start | goes_on,
            start,
            is_running & (place == 0),
            Mux(self.ready, self.offered, goes_on & holds_frame),
            Mux(self.ready, holds_frame, goes_on & pops),
        )
