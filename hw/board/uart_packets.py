"""SLIP framing and the CRC-32 of the packets in model/tester/protocol.py."""

from amaranth.hdl import Cat, Module, Mux, Signal, ValueLike
from amaranth.lib import data, stream
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from dualflip.hw.blocks.component import Component, In, Out
from dualflip.model.tester.protocol import CRC_BYTES, END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE


class PacketReceiver(Component):
    """Undo the SLIP framing, and deliver each packet whose CRC is right.

    Parameters
    ----------
    longest
        The most bytes to keep of a packet, without its CRC.

    Ports
    -----
    i : stream of bytes, in
        It takes one in every 3 cycles, and none while a packet waits at `o`.
    o : stream of packets, out
        Valid 2 cycles after the closing END. `body` has no CRC and has its last byte lowest.
        `length` is in bytes, and is `longest` + 1 for a packet that was too long to keep.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, longest: int) -> None:
        self.longest = longest
        packet = data.StructLayout({"body": 8 * longest, "length": range(longest + 2)})
        super().__init__(i=In(stream.Signature(8)), o=Out(stream.Signature(packet)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        packet = self.o.payload
        latest = Signal(8 * CRC_BYTES, reset_less=True)
        body = Signal.like(packet.body, reset_less=True)
        filled = Signal(range(CRC_BYTES + 1))
        raw = Signal(8, reset_less=True)
        escaped = Signal()
        m.d.comb += packet.body.eq(body)

        with m.FSM():
            with m.State("clear"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [filled.eq(0), packet.length.eq(0), escaped.eq(0)]
                m.next = "wait"
            with m.State("wait"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += raw.eq(self.i.payload)
                with m.If(self.i.valid):
                    m.next = "unescape"
            with m.State("unescape"):
                m.d.sync += escaped.eq(raw == ESCAPE)
                m.d.sync += crc.data.eq(Mux(escaped, Mux(raw == ESCAPED_END, END, ESCAPE), raw))
                with m.If((raw == END) & crc.match_detected & (packet.length != 0)):
                    m.next = "deliver"
                with m.Elif(raw == END):
                    m.next = "clear"
                with m.Elif(raw == ESCAPE):
                    m.next = "wait"
                with m.Else():
                    m.next = "keep"
            with m.State("keep"):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += Cat(latest, body).eq(Cat(crc.data, latest, body))
                with m.If(filled != CRC_BYTES):
                    m.d.sync += filled.eq(filled + 1)
                with m.Elif(packet.length != self.longest + 1):
                    m.d.sync += packet.length.eq(packet.length + 1)
                m.next = "wait"
            with m.State("deliver"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "clear"
        return m


class PacketSender(Component):
    """Add the CRC and the SLIP framing to a packet.

    Parameters
    ----------
    longest
        The most bytes in a packet, without its CRC.

    Ports
    -----
    i : stream of packets, in
        The lowest `length` bytes of `body` are sent, highest first. Both are read in place, so
        `i.ready` rises only after the last byte has left.
    o : stream of bytes, out
        The opening END is valid 1 cycle after `i.valid`, and a byte of the body takes 4 cycles.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, longest: int) -> None:
        packet = data.StructLayout({"body": 8 * longest, "length": range(longest + 1)})
        super().__init__(i=In(stream.Signature(packet)), o=Out(stream.Signature(8)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        packet = self.i.payload
        index = Signal.like(packet.length)
        crc_index = Signal(range(CRC_BYTES + 1))
        byte = crc.data

        def send(value: ValueLike, then: str) -> None:
            m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(value)]
            with m.If(self.o.ready):
                m.next = then

        with m.FSM():
            with m.State("idle"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [index.eq(packet.length), crc_index.eq(0)]
                with m.If(self.i.valid):
                    m.next = "open"
            with m.State("open"):
                send(END, "advance")
            with m.State("advance"):
                with m.If(index != 0):
                    m.d.sync += index.eq(index - 1)
                    m.next = "fetch"
                with m.Elif(crc_index != CRC_BYTES):
                    m.d.sync += byte.eq(crc.crc.word_select(crc_index, 8))
                    m.d.sync += crc_index.eq(crc_index + 1)
                    m.next = "send"
                with m.Else():
                    m.next = "close"
            with m.State("fetch"):
                m.d.sync += byte.eq(packet.body.word_select(index, 8))
                m.next = "checksum"
            with m.State("checksum"):
                m.d.comb += crc.valid.eq(1)
                m.next = "send"
            with m.State("send"):
                with m.If((byte == END) | (byte == ESCAPE)):
                    send(ESCAPE, "escape")
                with m.Else():
                    send(byte, "advance")
            with m.State("escape"):
                send(Mux(byte == END, ESCAPED_END, ESCAPED_ESCAPE), "advance")
            with m.State("close"):
                send(END, "done")
            with m.State("done"):
                m.d.comb += self.i.ready.eq(1)
                m.next = "idle"
        return m
