"""Make a core of a tagged engine."""

import math

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from dualflip.hw.blocks.logic import delayed, fields, named, registered
from dualflip.hw.blocks.parity import CodewordTest
from dualflip.hw.blocks.reorder import ReorderBuffer
from dualflip.model.decoders.rule import CoreRule

from .engine import InOrderEngine, TaggedEngine, Timing, result_shape


class Shell(InOrderEngine):
    """An input queue, a bypass for clean frames and a reorder buffer, around a tagged engine.

    Parameters
    ----------
    rule
        It gives the shapes of frames and results.
    engine
        The buffer has a place for each of its tags.

    Ports
    -----
    Those of `InOrderEngine`.

    Latency
    -------
    `timing` gives the bounds, and `stages` their parts.
    """

    _fifo_latency = 0

    def __init__(self, rule: CoreRule, engine: TaggedEngine) -> None:
        self._n, self._loop, preparer = rule.code.n, engine, engine.preparer
        self._test = CodewordTest(engine.codeword_checks)
        self._queue_length = 1 + max(self._test.latency, preparer.latency if preparer else 0)
        self._buffer = ReorderBuffer(result_shape(rule), depth=1 << len(engine.tag))
        queue, reordering = self._queue_length + self._fifo_latency, 1 + self._buffer.latency
        self.timing = loop_timing(
            engine,
            self._buffer,
            turns=rule.max_iterations,
            outside=queue + reordering,
            queued=self._most_queued(),
        )
        self.stages = {"input queue": queue, **engine.stages, "reorder buffer": reordering}
        super().__init__(rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.loop = loop = self._loop
        m.submodules.reorder = buffer = self._buffer
        wiring.connect(m, buffer.o, wiring.flipped(self.o))

        # A frame that is a codeword already goes straight to the buffer, when the loop lets it.
        advance = Signal()
        present, frame, signs, clean = self._oldest(m, advance)
        m.d.comb += advance.eq(~present | Mux(clean, ~loop.leaving, loop.free))
        tag = Signal.like(buffer.tag, name="next_tag")
        with m.If(present & advance):
            m.d.sync += tag.eq(tag + 1)
        m.d.comb += [
            loop.enter.eq(present & ~clean & loop.free),
            loop.state.eq(loop.initial(frame)),
            loop.new_tag.eq(tag),
        ]
        decoded = Cat(loop.word, loop.is_codeword, loop.iterations)
        result = Mux(loop.leaving, decoded, Cat(signs, 1))
        m.d.sync += buffer.write.eq(loop.leaving | present & clean)
        m.d.comb += [
            buffer.result.eq(registered(m, result, "result")),
            buffer.tag.eq(registered(m, Mux(loop.leaving, loop.tag, tag), "result_tag")),
        ]
        return m

    def _most_queued(self) -> int:
        return self._queue_length

    def _oldest(self, m: Module, advance: Signal) -> tuple[Value, Value, Value, Value]:
        """Whether a frame waits for the loop, and what `_prepare` made of it. It goes when
        `advance` is high."""
        present, queue = admit(m, self.i, self._buffer, advance, self._queue_length), Module()
        m.submodules.queue = EnableInserter(advance)(queue)
        return present, *self._prepare(queue)

    def _prepare(self, queue: Module) -> tuple[Value, Value, Value]:
        """Pass new frames through a pipeline. Gives the prepared frame, its hard decisions, and
        whether those are a codeword."""
        test, preparer = self._test, self._loop.preparer
        stages = self._queue_length - 1
        frame = registered(queue, self.i.payload, "frame")
        signs = Cat(value[-1] for value in fields(frame, self._n))
        queue.submodules.test = test
        queue.d.comb += test.word.eq(signs)
        clean = delayed(queue, test.is_codeword, stages - test.latency, "clean")
        if preparer is None:
            frame = delayed(queue, frame, stages, "queued")
        else:
            queue.submodules.preparer = preparer
            queue.d.comb += preparer.frame.eq(frame)
            frame = delayed(queue, preparer.prepared, stages - preparer.latency, "queued")
        return frame, delayed(queue, signs, stages, "signs"), clean


def admit(
    m: Module, frames: stream.Interface, buffer: ReorderBuffer, advance: Value, stages: int
) -> Value:
    """Take a frame only if the buffer will have a place for it, into a queue of `stages` stages
    that moves while `advance` is high. Tells whether a frame stands at the queue's head."""
    transfer = take(m, frames, buffer, advance)
    present = Signal(stages)
    with m.If(advance):
        m.d.sync += present.eq(Cat(transfer, present))
    return present[-1]


def take(m: Module, frames: stream.Interface, buffer: ReorderBuffer, is_open: Value) -> Value:
    """Take frames while `is_open` and the buffer has places for them. Tells when one comes."""
    taken = Signal(range(buffer.depth + 1))
    has_room = Signal()
    transfer = named(m, frames.valid & frames.ready, "transfer")
    m.d.comb += frames.ready.eq(is_open & has_room)
    came, went = Signal(), Signal()  # These count a cycle late, to stay off the long paths.
    m.d.sync += [
        came.eq(transfer),
        went.eq(buffer.released),
        taken.eq(taken + came - went),
        has_room.eq(taken < buffer.depth - 2),
    ]
    return transfer


def loop_timing(
    loop: TaggedEngine, buffer: ReorderBuffer, *, turns: int, outside: int, queued: int
) -> Timing:
    """The bounds of a core whose frames take up to `turns` turns, and `outside` cycles before and
    after those. At most `queued` frames wait for the loop."""
    decoding = turns * loop.cycles
    # Within `decoding` cycles every slot comes free. Then each of a batch of queued frames
    # waits only for those of its own batch to pass the entry.
    batch = min(queued, loop.slots)
    waiting = math.ceil(queued / batch) * (decoding + batch * batch * loop.interval)
    return Timing(
        worst_latency_cycles=outside + decoding,
        loaded_latency_cycles=outside + decoding + waiting,
        worst_cycles_per_frame=turns * loop.interval,
        loop_cycles=loop.cycles,
        interval=loop.interval,
        capacity=buffer.depth + buffer.output_registers,
    )
