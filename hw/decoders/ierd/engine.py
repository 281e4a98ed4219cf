"""IERD's engine: its step in a loop, with or without the finishing table."""

from dataclasses import replace

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFO

from dualflip.hw.blocks.logic import delayed, registered
from dualflip.hw.blocks.reorder import ReorderBuffer
from dualflip.hw.decoders.engine import InOrderEngine, result_shape
from dualflip.hw.decoders.loop import Loop
from dualflip.hw.decoders.shell import admit, loop_timing
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.architecture.schedule import LOOP_REGISTERS, loop_slots, reorder_depth
from dualflip.model.decoders.ierd.finishing_table import finishing_table
from dualflip.model.decoders.ierd.rule import IerdRule

from .finishing_table import LastFlips, TableLookup, table_memories
from .step import FinishingStep, IerdStep

# Deeper queues would gain under 2% in rate, and lengthen the worst wait.
_QUEUE_DEPTH = 8


def make_engine(rule: IerdRule, architecture: Architecture) -> "Loop | FinishingCore":
    if architecture.table_flips:
        return FinishingCore(rule, architecture)
    return Loop(rule, IerdStep(rule, architecture))


class FinishingCore(InOrderEngine):
    """IERD that looks a word up in the finishing table at the entry, and after every flip.

                     ┌─ found ──► queue ─────────────────────┐
        i ─► table ──┤                                       ├─► last flips ─► reorder ─► o
                     └─ not ────► queue ─► flip ─► table ────┘
                                            ▲        │ not found
                                            └────────┘

    Only a fast core has the two queues. They keep a frame that waits for a slot from holding up
    one that waits for the buffer's write port, and the reverse.

    Parameters
    ----------
    rule, architecture
        The architecture's `table_flips` is 1 or 2.

    Ports
    -----
    Those of `InOrderEngine`.

    Latency
    -------
    `timing` gives the bounds, and `stages` their parts. A frame that ends within T flips saves up
    to `table_flips` turns. Any other takes all T.
    """

    def __init__(self, rule: IerdRule, architecture: Architecture) -> None:
        self._flips, self._queued = rule.table_flips(architecture), not architecture.folded
        table = finishing_table(rule.code, rule.checks, self._flips)
        self._memories = table_memories(table)
        self._table = TableLookup(table, self._memories)
        self._last_flips = LastFlips(rule.code.n, table.shape)
        step = FinishingStep(rule, architecture, TableLookup(table, self._memories))
        slots, _ = loop_slots(step.latency + LOOP_REGISTERS, step.interval)
        depth = reorder_depth(slots, rule.iterations, self._flips)
        self._buffer = buffer = ReorderBuffer(result_shape(rule), depth=depth)
        self._loop = loop = Loop(rule, step, tag_bits=len(buffer.tag))

        before = {"input queue": 1 + self._queued, "table at the entry": self._table.latency}
        after = {"last flips": LastFlips.latency, "reorder buffer": 1 + buffer.latency}
        self.stages = before | loop.stages | after
        queued = 1 + self._table.latency + _QUEUE_DEPTH * self._queued
        outside = sum((before | after).values())
        timing = loop_timing(loop, buffer, turns=rule.iterations, outside=outside, queued=queued)
        # A found frame yields the write port to the loop. In a folded core that costs each frame
        # one cycle at most. In a fast one, any frame that can be inside with it may go first.
        yielding = queued + (_QUEUE_DEPTH + slots + depth) * self._queued
        self.timing = replace(timing, loaded_latency_cycles=timing.loaded_latency_cycles + yielding)
        super().__init__(rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.loop = loop = self._loop
        m.submodules.reorder = buffer = self._buffer
        for side, memory in enumerate(self._memories):
            m.submodules[f"table{side}"] = memory
        wiring.connect(m, buffer.o, wiring.flipped(self.o))

        found, unfound = self._sorted(m)
        n = len(self.i.payload)
        m.d.comb += [
            unfound.ready.eq(loop.free),
            loop.enter.eq(unfound.valid & loop.free),
            loop.state.eq(loop.initial(unfound.payload[:n])),
            loop.new_tag.eq(unfound.payload[n:]),
            found.ready.eq(~loop.leaving),
        ]

        m.submodules.last_flips = flips = self._last_flips
        tag, writing = Signal.like(buffer.tag, name="ending_tag"), Signal()
        ending = Mux(loop.leaving, Cat(loop.word, loop.tag), found.payload)
        is_codeword = registered(m, ~loop.leaving | loop.is_codeword, "is_codeword")
        turns = registered(m, Mux(loop.leaving, loop.iterations, 0), "turns")
        iterations = turns + registered(m, flips.ending.count, "skipped_turns")
        result = Cat(flips.flipped, is_codeword, iterations[: len(turns)])
        m.d.sync += [writing.eq(loop.leaving | found.valid), buffer.write.eq(writing)]
        m.d.comb += [
            Cat(flips.word, flips.ending, tag).eq(ending),
            buffer.result.eq(registered(m, result, "result")),
            buffer.tag.eq(delayed(m, tag, 1 + flips.latency, "result_tag")),
        ]
        return m

    def _sorted(self, m: Module) -> tuple[stream.Interface, stream.Interface]:
        """New frames as two streams: those in the table, as word, ending and tag, and the others,
        as word and tag."""
        advance, queue = Signal(), Module()
        m.submodules.queue = EnableInserter(advance)(queue)
        m.submodules.table = table = self._table
        present = admit(m, self.i, self._buffer, advance, 1 + table.latency)
        frame = registered(queue, self.i.payload, "frame")
        word = delayed(queue, frame, table.latency, "queued")
        m.d.comb += [table.word.eq(frame), table.allowed.eq(self._flips), table.enable.eq(advance)]
        tag = Signal.like(self._buffer.tag, name="next_tag")
        with m.If(present & advance):
            m.d.sync += tag.eq(tag + 1)

        offers: dict[str, tuple[Value, Value]] = {
            "found": (present & table.found, Cat(word, table.ending, tag)),
            "unfound": (present & ~table.found, Cat(word, tag)),
        }
        streams, has_room = [], []
        for name, (valid, payload) in offers.items():
            if self._queued:
                m.submodules[f"{name}_queue"] = fifo = SyncFIFO(
                    width=len(payload), depth=_QUEUE_DEPTH
                )
                entry, valid = fifo.w_stream, valid & advance
                streams.append(fifo.r_stream)
                has_room.append(fifo.level < _QUEUE_DEPTH - 1)
            else:
                entry = stream.Signature(len(payload)).create(path=(name,))
                streams.append(entry)
                has_room.append(~valid | entry.ready)
            m.d.comb += [entry.valid.eq(valid), entry.payload.eq(payload)]
        # `advance` steers hundreds of registers, so behind queues it is a register itself.
        m.d["sync" if self._queued else "comb"] += advance.eq(Cat(has_room).all())
        return streams[0], streams[1]
