"""What surrounds any engine: the code's offset, and a limit on corrections."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, EnableInserter, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from dualflip.hw.blocks.logic import chunks, delayed, forward, registered, tree
from dualflip.hw.decoders.engine import InOrderEngine
from dualflip.model import Design

from .encoder import plus_offset

_TERMS_A_CYCLE = 6
_FIFO_LATENCY = 2


class OffsetRemover(InOrderEngine):
    """Takes the offset of `design.code` off each frame for `inner`, and adds it to each result.

    It has the ports of any engine, and no register, so the latency is that of `inner`.
    """

    def __init__(self, design: Design, inner: InOrderEngine) -> None:
        self._design, self._inner = design, inner
        self.timing, self.stages = inner.timing, inner.stages
        super().__init__(design.rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.linear = inner = self._inner
        code, frame = self._design.code, self.i.payload
        if self._design.llr:
            frame = Cat(_negated(frame[i]) if code.offset[i] else frame[i] for i in range(code.n))
        else:
            frame = plus_offset(code, frame)
        result = inner.o.payload
        word = plus_offset(code, result.word)
        forward(m, self.i, inner.i, frame)
        forward(m, inner.o, self.o, Cat(word, result.is_codeword, result.iterations))
        return m


def _negated(llr: Value) -> Value:
    """−llr, saturated, with no carry chain: each bit above the lowest one that is set inverts."""
    size, sign = llr[:-1], llr[-1]
    is_lowest = sign & ~size.any()
    bits = [size[0], *(size[bit] ^ size[:bit].any() for bit in range(1, len(size)))]
    return Cat(*(bit | is_lowest for bit in bits), ~sign & size.any())


class CorrectionLimit(InOrderEngine):
    """Clears `is_codeword` where `inner` changed more than `design.max_corrections` bits.

    It has the ports of any engine for hard input. Received words wait in a FIFO for their results,
    and counting the changes adds from 3 to 6 cycles of latency, by the code's length.
    """

    def __init__(self, design: Design, inner: InOrderEngine) -> None:
        self._inner, self._limit = inner, design.max_corrections
        # One cycle finds the changes, some add them up, and one compares.
        self._cycles = cycles = 2 + next(
            levels for levels in range(1, 5) if _TERMS_A_CYCLE**levels >= design.code.n
        )
        before = inner.timing
        added = cycles + max(0, _FIFO_LATENCY - before.worst_latency_cycles)
        self.timing = replace(
            before,
            worst_latency_cycles=before.worst_latency_cycles + added,
            loaded_latency_cycles=before.loaded_latency_cycles + cycles + _FIFO_LATENCY,
            capacity=before.capacity + cycles,
        )
        self.stages = inner.stages | {"correction limit": added}
        super().__init__(design.rule)

    def elaborate(self, platform: object) -> Module:
        m, counting = Module(), Module()
        m.submodules.unlimited = inner = self._inner
        depth = inner.timing.capacity + _FIFO_LATENCY
        m.submodules.received = received = SyncFIFOBuffered(width=len(self.i.payload), depth=depth)
        wiring.connect(m, wiring.flipped(self.i), inner.i)
        advance, valid = Signal(), Signal(self._cycles)
        m.d.comb += [
            received.w_data.eq(self.i.payload),
            received.w_en.eq(self.i.valid & self.i.ready),
            advance.eq(self.o.ready | ~self.o.valid),
            inner.o.ready.eq(advance & received.r_rdy),
            received.r_en.eq(advance & inner.o.valid),
            self.o.valid.eq(valid[-1]),
        ]

        m.submodules.counting = EnableInserter(advance)(counting)
        counting.d.sync += valid.eq(Cat(inner.o.valid & received.r_rdy, valid))
        counts: list[Any] = list(
            registered(counting, inner.o.payload.word ^ received.r_data, "changed")
        )
        while len(counts) > 1:
            sums = (tree(Value.__add__, group) for group in chunks(counts, _TERMS_A_CYCLE))
            counts = [registered(counting, total, "changes") for total in sums]
        within = registered(counting, counts[0] <= self._limit, "within_limit")
        result = inner.o.payload.shape()(delayed(counting, inner.o.payload, self._cycles, "result"))
        m.d.comb += self.o.payload.eq(
            Cat(result.word, result.is_codeword & within, result.iterations)
        )
        return m
