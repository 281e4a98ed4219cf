"""An error-rate tester: it feeds a core with noisy frames and counts what comes back wrong."""

from operator import add

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import chunks, delayed, registered, tree
from dualflip.hw.top.encoder import message_of
from dualflip.model import Code
from dualflip.model.tester.noise import FrameRecipe
from dualflip.model.tester.protocol import BATCH, COUNTS

from .noise import TABLE_WRITE, FrameSource

_GROUP_BITS = 12


class ErrorCounter(Component):
    """Add up results. A word that is not a codeword is a frame error, whatever else it shows.

    Parameters
    ----------
    code
        Bit errors are counted in its messages.
    word_bits
        The width of a result: n for a word, or k for a message.
    iteration_bits
        The width of a result's count of iterations.

    Ports
    -----
    i : stream, in, always ready
        `wrong` has a one for each bit of the result that differs from what was sent.
    clear, running : 1 bit, in
        Zero the counts; count this cycle in `counts.cycles`.
    counts : struct of `COUNTS`, out
        A result shows here three cycles after it came.
    """

    i: stream.Interface
    clear: InBit
    running: InBit
    counts: data.View

    def __init__(self, code: Code, word_bits: int, iteration_bits: int) -> None:
        self.code = code
        outcome = {"wrong": word_bits, "is_codeword": 1, "iterations": iteration_bits}
        super().__init__(
            i=In(stream.Signature(data.StructLayout(outcome), always_ready=True)),
            counts=Out(data.StructLayout(COUNTS)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        outcome, counts = self.i.payload, self.counts
        wrong_bits = outcome.wrong
        if len(wrong_bits) == self.code.n:
            # The offset is in both words, and so not in their difference.
            wrong_bits = message_of(self.code.with_offset([0] * self.code.n), wrong_bits)
        groups = chunks(list(wrong_bits), _GROUP_BITS)
        subtotals = [registered(m, tree(add, group), "subtotal") for group in groups]
        bit_errors = registered(m, tree(add, subtotals), "bit_errors")
        valid = delayed(m, self.i.valid, 2, "valid")
        differs = delayed(m, outcome.wrong.any(), 2, "differs")
        is_codeword = delayed(m, outcome.is_codeword, 2, "is_codeword")
        iterations = delayed(m, outcome.iterations, 2, "iterations")
        increments = {
            "frames": 1,
            "frame_errors": differs | ~is_codeword,
            "undetected_errors": differs & is_codeword,
            "bit_errors": bit_errors,
            "iterations": iterations,
        }
        with m.If(valid):
            m.d.sync += [counts[name].eq(counts[name] + step) for name, step in increments.items()]
            with m.If(iterations > counts.worst_iterations):
                m.d.sync += counts.worst_iterations.eq(iterations)
        with m.If(self.running):
            m.d.sync += counts.cycles.eq(counts.cycles + 1)
        with m.If(self.clear):
            m.d.sync += counts.eq(0)
        return m


class Tester(Component):
    """Run a batch of frames from a seed. `counts` is complete when `batch.ready` rises.

    Parameters
    ----------
    recipe
        The code, the channel's table, and the positions that are drawn in a cycle.
    result
        The layout of the core's result, whose `word` has n bits, or k if it is a message.
    core_capacity
        The most frames that the core can have inside it.

    Ports
    -----
    write : stream, in, always ready
        A row of the noise table, between batches.
    batch : stream of `BATCH`, in
        The seed and the number of frames. It is held until the last result has been counted.
    counts : struct of `COUNTS`, out
    frames, results : streams, out and in
        To and from the core, which may take any time but keeps the order.
    """

    write: stream.Interface
    batch: stream.Interface
    counts: data.View
    frames: stream.Interface
    results: stream.Interface

    def __init__(self, recipe: FrameRecipe, result: data.StructLayout, core_capacity: int) -> None:
        self._code, self._word_bits = recipe.code, result["word"].width
        self._source = FrameSource(recipe)
        self._depth = core_capacity + self._source.capacity + 2
        self._counter = ErrorCounter(self._code, self._word_bits, result["iterations"].width)
        super().__init__(
            write=In(TABLE_WRITE),
            batch=In(stream.Signature(data.StructLayout(BATCH))),
            counts=Out(data.StructLayout(COUNTS)),
            frames=Out(stream.Signature(len(self._source.o.payload))),
            results=In(stream.Signature(result)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.source = source = self._source
        m.submodules.counter = counter = self._counter
        m.submodules.sent = sent = SyncFIFOBuffered(width=self._word_bits, depth=self._depth)
        wiring.connect(m, wiring.flipped(self.write), source.write)
        wiring.connect(m, source.o, wiring.flipped(self.frames))
        batch, result = self.batch.payload, self.results.payload

        unordered = Signal.like(batch.frames)
        pending = Signal(range(self._depth + 1))
        ordered = source.order.valid & source.order.ready
        returned = self.results.valid & self.results.ready
        m.d.comb += [
            source.seed.eq(batch.seed),
            source.order.valid.eq((unordered != 0) & (pending != self._depth)),
            sent.w_data.eq(self._expected(source.sent.payload)),
            sent.w_en.eq(source.sent.valid),
            sent.r_en.eq(self.results.valid),
            self.results.ready.eq(sent.r_rdy),
            self.counts.eq(counter.counts),
        ]
        m.d.sync += [
            pending.eq(pending + ordered - returned),
            counter.i.valid.eq(returned),
            counter.i.payload.wrong.eq(result.word ^ sent.r_data),
            counter.i.payload.is_codeword.eq(result.is_codeword),
            counter.i.payload.iterations.eq(result.iterations),
        ]
        with m.If(ordered):
            m.d.sync += unordered.eq(unordered - 1)

        with m.FSM():
            with m.State("idle"):
                with m.If(self.batch.valid):
                    m.next = "start"
            with m.State("start"):
                m.d.comb += [source.reseed.eq(1), counter.clear.eq(1)]
                m.d.sync += unordered.eq(batch.frames)
                m.next = "run"
            with m.State("run"):
                m.d.comb += counter.running.eq(1)
                with m.If(counter.counts.frames == batch.frames):
                    m.next = "done"
            with m.State("done"):
                m.d.comb += self.batch.ready.eq(1)
                m.next = "idle"
        return m

    def _expected(self, codeword: Value) -> Value:
        return codeword if self._word_bits == self._code.n else message_of(self._code, codeword)
