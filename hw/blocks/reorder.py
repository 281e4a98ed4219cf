"""Put results back in the order in which their frames came."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.memory import Memory

from dualflip.model.architecture.schedule import DEEPEST_LUT_RAM

from .component import Component, In, InBit, Out, OutBit
from .logic import named

_FLAGS_PER_BANK = 64


class ReorderBuffer(Component):
    """Takes results under the tags 0, 1, 2 … (mod `depth`) in any order, and gives them in order.

    Parameters
    ----------
    shape
        Of a result.
    depth
        The results that it has room for: a power of two, at least 4.

    Ports
    -----
    write : 1 bit, in
        Store `result` under `tag`. A write is never refused.
    tag : range(depth), in
        It must not be used again until `released` has pulsed for it.
    result : `shape`, in
    released : 1 bit, out
        Pulses once for each tag, in order, as its result moves to the `output_registers`.
    o : stream of `shape`, out

    Latency
    -------
    A result whose turn it is becomes valid `latency` cycles after its write:

        cycle   0       1          2          3            4
                write   flag set   released   RAM's data   o.valid
    """

    write: InBit
    tag: Signal
    result: Signal | data.View
    released: OutBit
    o: stream.Interface
    latency = 4
    output_registers = 2

    def __init__(self, shape: Any, *, depth: int) -> None:
        if depth < 4 or depth & depth - 1:
            raise ValueError(f"depth must be a power of two, at least 4, not {depth}")
        self.depth = depth
        super().__init__(tag=In(range(depth)), result=In(shape), o=Out(stream.Signature(shape)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        style = "block" if self.depth > DEEPEST_LUT_RAM else "distributed"
        m.submodules.results = results = Memory(
            shape=len(Cat(self.result)),
            depth=self.depth,
            init=[],
            attrs={"ram_style": style, "no_rw_check": 1},
        )
        writer, reader = results.write_port(), results.read_port()
        m.d.comb += [
            writer.en.eq(self.write),
            writer.addr.eq(self.tag),
            writer.data.eq(self.result),
        ]

        head = Signal(range(self.depth))
        fetched = Signal()
        payload = Signal.like(reader.data, reset_less=True)
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        m.d.comb += [
            self.released.eq(advance & self._head_is_written(m, head)),
            reader.addr.eq(head),
            reader.en.eq(advance),
            self.o.payload.eq(payload),
        ]
        with m.If(self.released):
            m.d.sync += head.eq(head + 1)
        with m.If(advance):  # Block RAM is slow to read, so its data goes straight to a register.
            m.d.sync += [fetched.eq(self.released), self.o.valid.eq(fetched)]
            m.d.sync += payload.eq(reader.data)
        return m

    def _head_is_written(self, m: Module, head: Signal) -> Value:
        """A flag for each tag toggles at each write. Neighbouring tags lie in different banks, so
        a bank has a whole cycle to look up its next flag."""
        flags = Signal(self.depth)
        half = len(self.tag) // 2
        low = named(m, Cat(self.tag[:half] == value for value in range(1 << half)), "tag_low")
        rows = (self.write & (self.tag[half:] == row) for row in range(self.depth >> half))
        m.d.sync += flags.eq(flags ^ Cat(low & row.replicate(len(low)) for row in rows))

        banks = max(2, self.depth // _FLAGS_PER_BANK)
        turn = head[: banks.bit_length() - 1]
        written = Signal(banks)
        for bank in range(banks):
            # The top bit counts laps. A flag that differs from it was written in this lap.
            place = Signal(range(2 * self.depth // banks), name=f"place_{bank}")
            leaving = self.released & (turn == bank)
            flag = flags[bank::banks].bit_select(place[:-1], 1)
            m.d.sync += written[bank].eq((flag != place[-1]) & ~leaving)
            with m.If(leaving):
                m.d.sync += place.eq(place + 1)
        return written.bit_select(turn, 1)
