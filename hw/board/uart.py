"""A serial line with 8 data bits, no parity and one stop bit.

`divisor`, the clock cycles to a bit, is an input so that one Verilog file serves a board, where it
is a constant, and a simulation, where it is small.
"""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.cdc import FFSynchronizer

from dualflip.hw.blocks.component import Component, In, Out

DIVISOR_BITS = 16
_SYMBOL_BITS = 10


class UartReceiver(Component):
    """Sample each bit in its middle. A byte without a stop bit is dropped.

    Ports
    -----
    line : in
        It may be asynchronous.
    divisor : in
        Cycles to a bit, at least 4.
    o : stream of bytes, out, always ready
        Valid for one cycle, about 3 cycles after the middle of the stop bit.
    """

    line: Signal
    divisor: Signal
    o: stream.Interface

    def __init__(self) -> None:
        received = stream.Signature(8, always_ready=True)
        super().__init__(line=In(1, init=1), divisor=In(DIVISOR_BITS), o=Out(received))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.line, level, init=1)
        timer = Signal(DIVISOR_BITS)
        bits_left = Signal(range(_SYMBOL_BITS + 1))

        m.d.sync += [timer.eq(timer - 1), self.o.valid.eq(0)]
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self.divisor >> 1)
            with m.If(~level):
                m.d.sync += bits_left.eq(_SYMBOL_BITS)
        with m.Elif(timer == 1):
            m.d.sync += [timer.eq(self.divisor), bits_left.eq(bits_left - 1)]
            with m.If((bits_left == _SYMBOL_BITS) & level):  # It was a glitch, not a start bit.
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.o.valid.eq(level)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level))
        return m


class UartTransmitter(Component):
    """Send each byte, low bit first.

    Ports
    -----
    i : stream of bytes, in
        It takes one in every 10 × `divisor` + 1 cycles.
    divisor : in
        Cycles to a bit.
    line : out
        From a register. The start bit begins in the cycle after the transfer.
    """

    i: stream.Interface
    divisor: Signal
    line: Signal

    def __init__(self) -> None:
        sending = stream.Signature(8)
        super().__init__(i=In(sending), divisor=In(DIVISOR_BITS), line=Out(1, init=1))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(DIVISOR_BITS)
        bits_left = Signal(range(_SYMBOL_BITS + 1))
        waiting = Signal(8)
        symbol = Cat(self.line, waiting)

        m.d.comb += self.i.ready.eq(bits_left == 0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready):
            m.d.sync += timer.eq(self.divisor)
            with m.If(self.i.valid):
                m.d.sync += [symbol.eq(Cat(0, self.i.payload)), bits_left.eq(_SYMBOL_BITS)]
        with m.Elif(timer == 1):
            m.d.sync += [
                timer.eq(self.divisor),
                symbol.eq(Cat(waiting, 1)),
                bits_left.eq(bits_left - 1),
            ]
        return m
