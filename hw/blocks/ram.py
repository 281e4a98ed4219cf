"""Memories whose read data goes straight to a register, and a queue made of one."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream
from amaranth.lib.memory import Memory

from dualflip.hw.top.verilog import UNSET

from .component import Component, In, InBit, Out, OutBit
from .logic import delayed, named

# To save a block, Yosys stacks deep memories behind a multiplexer, which costs 2 ns after the
# block's own 6 ns. It has no reason to for slices this narrow, of a depth that is a power of two.
_DEEPEST_WHOLE = 2048
_SLICE_BITS = 8


class Ram(Component):
    """A memory with one write port and one read port, or with `contents` a ROM.

    Parameters
    ----------
    width, lines
        Its size. A RAM starts as zeros, unless it has over 2048 lines.
    block
        Whether it is block RAM, and not LUTs.
    latency
        At least 1, and 2 for block RAM.

    Ports
    -----
    write, write_address, write_data : in
        A line may be read from the cycle after its write.
    address : in
    data : out
        The line, `latency` cycles after its address.
    """

    write: Signal
    write_address: Signal
    write_data: Signal
    address: Signal
    data: Signal

    def __init__(
        self, *, width: int, lines: int, block: bool, latency: int, contents: Sequence[int] = ()
    ) -> None:
        self._block, self._latency, self._contents = block, latency, contents
        self._lines = 1 << max(1, (lines - 1).bit_length()) if block or contents else max(2, lines)
        address = In(range(self._lines))
        writing = {"write": In(1), "write_address": address, "write_data": In(width)}
        super().__init__(**({} if contents else writing), address=address, data=Out(width))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, parts = len(self.data), []
        step = _SLICE_BITS if self._lines > _DEEPEST_WHOLE else width
        style = "block" if self._block else "logic" if self._contents else "distributed"
        unset = {UNSET: 1} if self._lines > _DEEPEST_WHOLE and not self._contents else {}
        for low in range(0, width, step):
            bits = min(step, width - low)
            m.submodules[f"bits{low}"] = memory = Memory(
                shape=bits,
                depth=self._lines,
                init=[(line >> low) % (1 << bits) for line in self._contents],
                attrs={"ram_style": style, "no_rw_check": 1, **unset},
            )
            if not self._contents:
                writer = memory.write_port()
                m.d.comb += [
                    writer.en.eq(self.write),
                    writer.addr.eq(self.write_address),
                    writer.data.eq(self.write_data[low : low + bits]),
                ]
            reader = memory.read_port(domain="sync" if self._block else "comb")
            m.d.comb += reader.addr.eq(self.address)
            parts.append(reader.data)
        m.d.comb += self.data.eq(delayed(m, Cat(parts), self._latency - self._block, "read"))
        return m


class Queue(Component):
    """First in, first out, in block RAM, for a writer that cannot stop at once.

    Parameters
    ----------
    shape, depth
        Of the entries. `depth` is a power of two.
    slack
        A write is safe up to this many cycles after one in which `has_room` was high.

    Ports
    -----
    write, entry : in
    has_room : out
    o : stream, out
        The entries, in order.

    Latency
    -------
    `latency` cycles from a write to `o.valid`.
    """

    write: InBit
    entry: Signal
    has_room: OutBit
    o: stream.Interface
    latency = 3

    def __init__(self, shape: ShapeLike, *, depth: int, slack: int = 0) -> None:
        if depth & (depth - 1) or depth < slack + 2:
            raise ValueError(f"depth must be a power of two, over slack + 1, not {depth}")
        self._depth, self._slack = depth, slack
        self.capacity = depth + 2
        super().__init__(entry=In(shape), o=Out(stream.Signature(shape)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        attrs = {"ram_style": "block", "no_rw_check": 1}
        m.submodules.entries = entries = Memory(
            shape=len(Cat(self.entry)), depth=self._depth, init=[], attrs=attrs
        )
        writer, reader = entries.write_port(), entries.read_port()
        stored = Signal(range(self._depth + 1))
        has_entry, fetched = Signal(), Signal()
        payload = Signal.like(reader.data, reset_less=True)
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        read = named(m, advance & has_entry, "read")
        m.d.comb += [
            writer.en.eq(self.write),
            writer.data.eq(self.entry),
            reader.en.eq(advance),
            self.o.payload.eq(payload),
        ]
        m.d.sync += [
            has_entry.eq(self.write | (stored > 1) | (has_entry & ~advance)),
            self.has_room.eq(stored < self._depth - self._slack - 1),
        ]
        with m.If(self.write):
            m.d.sync += writer.addr.eq(writer.addr + 1)
        with m.If(read):
            m.d.sync += reader.addr.eq(reader.addr + 1)
        with m.If(self.write != read):
            m.d.sync += stored.eq(stored + Cat(1, (~self.write).replicate(len(stored))))
        with m.If(advance):
            m.d.sync += [fetched.eq(has_entry), self.o.valid.eq(fetched), payload.eq(reader.data)]
        return m
