"""All of a board build but its pins and PLL: the serial link, the tester and the core."""

from amaranth.hdl import Cat, ClockSignal, Const, Instance, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.top.axis import decoder_layout
from dualflip.hw.top.beats import BeatGatherer, BeatSplitter
from dualflip.hw.top.verilog import to_verilog
from dualflip.model import Design
from dualflip.model.design.ports import is_input
from dualflip.model.tester import protocol
from dualflip.model.tester.noise import FrameRecipe, NoiseTable
from dualflip.model.tester.protocol import Command

from .tester import Tester
from .uart import DIVISOR_BITS, UartReceiver, UartTransmitter
from .uart_packets import PacketReceiver, PacketSender

_TRAILER_BYTES = protocol.size(protocol.TRAILER)


class CoreInstance(Component):
    """The module of core.v, as it was verified, behind streams of whole frames.

    Parameters
    ----------
    design
        Gives the module's name and the layout of its ports.

    Ports
    -----
    i : stream of frames, in
        The bits of `s_axis_tdata`, without padding.
    o : stream of `result`, out
        The word or message, the flag and the iterations.

    Latency
    -------
    The core's, and the cycles that the beats of a narrow port take.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, design: Design) -> None:
        self.top = design.top
        self.layout = decoder_layout(design)
        self.result = data.StructLayout(
            {"word": self.layout.output.bits, **dict(self.layout.status)}
        )
        super().__init__(
            i=In(stream.Signature(self.layout.input.bits)), o=Out(stream.Signature(self.result))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = {name: Signal(width, name=name) for name, width in self.layout.signals.items()}
        m.submodules.core = Instance(
            self.top,
            ("i", "clk", ClockSignal()),
            ("i", "rst", ResetSignal()),
            *(("i" if is_input(name) else "o", name, signal) for name, signal in port.items()),
        )

        entry, frame = self.i, self.i.payload
        if self.layout.input.has_last:
            m.submodules.splitter = splitter = BeatSplitter(self.layout.input)
            wiring.connect(m, wiring.flipped(self.i), splitter.i)
            entry, frame = splitter.o, splitter.o.payload.data
            m.d.comb += port["s_axis_tlast"].eq(entry.payload.last)
        m.d.comb += [
            port["s_axis_tdata"].eq(frame),
            port["s_axis_tvalid"].eq(entry.valid),
            entry.ready.eq(port["s_axis_tready"]),
        ]

        word, status = port["m_axis_tdata"], port["m_axis_tuser"]
        valid, ready = port["m_axis_tvalid"], port["m_axis_tready"]
        if self.layout.output.has_last:
            m.submodules.gatherer = gatherer = BeatGatherer(self.layout.output)
            held = Signal.like(status)
            m.d.comb += [
                gatherer.i.payload.data.eq(word),
                gatherer.i.payload.last.eq(port["m_axis_tlast"]),
                gatherer.i.valid.eq(valid),
                ready.eq(gatherer.i.ready),
            ]
            with m.If(ready):
                m.d.sync += held.eq(status)
            word, status = gatherer.o.payload.data, held
            valid, ready = gatherer.o.valid, gatherer.o.ready
        m.d.comb += [
            self.o.payload.eq(Cat(word[: self.layout.output.bits], status)),
            self.o.valid.eq(valid),
            ready.eq(self.o.ready),
        ]
        return m


class BoardLogic(Component):
    """Answer the requests of model/tester/protocol.py, one at a time and in order.

    Parameters
    ----------
    design
        That of the core.v which it instantiates.
    identity
        What HELLO reports as the design.
    tester_lanes
        Channel outputs that the tester makes in a cycle. With 0 there is no tester.
    core_capacity
        The most frames that the core can have inside it.

    Ports
    -----
    rx, tx : in and out
        The serial lines.
    busy : out
        High while a request is served.
    divisor, clock_khz : in
        Cycles to a serial bit, and the clock that HELLO reports. Both are constant.

    Latency
    -------
    A reply starts a few cycles after its request has come in, or after the core or tester ends.
    """

    rx: Signal
    tx: Signal
    busy: Signal
    divisor: Signal
    clock_khz: Signal

    def __init__(
        self, design: Design, *, identity: int, tester_lanes: int, core_capacity: int
    ) -> None:
        self.design = design
        self.identity = identity
        self.core_capacity = core_capacity
        self.tester_lanes = tester_lanes
        super().__init__(
            rx=In(1, init=1),
            tx=Out(1, init=1),
            busy=Out(1),
            divisor=In(DIVISOR_BITS),
            clock_khz=In(protocol.IDENTITY["clock_khz"]),
        )

    @property
    def top(self) -> str:
        """Never a core's name, since those have no double underscore."""
        return f"{self.design.top}__board_logic"

    def verilog(self) -> str:
        """To be read together with core.v."""
        ports = [getattr(self, name) for name in self.signature.members]
        return to_verilog(self, name=self.top, ports=ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.decoder = core = CoreInstance(self.design)
        known = protocol.exchanges(
            core.layout.input.bits, core.layout.output.bits, tester=self.tester_lanes > 0
        )
        request, reply = self._add_link(m, known)
        trailer = data.StructLayout(protocol.TRAILER)
        asked = trailer(request.payload.body[: trailer.size])
        payload = request.payload.body[trailer.size :]
        command = Signal(8)
        identity = {
            "version": protocol.VERSION,
            "design": self.identity,
            "tester_lanes": self.tester_lanes,
            "clock_khz": self.clock_khz,
        }
        replies = {
            Command.HELLO: Cat(
                (Const(0, bits) | identity[name])[:bits] for name, bits in protocol.IDENTITY.items()
            ),
            Command.DECODE: Value.cast(core.o.payload),
        }
        testing, loaded = Signal(), Signal()
        m.d.comb += core.i.payload.eq(payload)
        if self.tester_lanes:
            tester = self._add_tester(m, core, payload)
            replies[Command.RUN] = Value.cast(tester.counts)

        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += command.eq(Command.REFUSED)
                for code, exchange in known.items():
                    length = protocol.size(exchange.request) + _TRAILER_BYTES
                    allowed = loaded if code == Command.RUN else 1
                    with m.If(
                        (asked.command == code) & (request.payload.length == length) & allowed
                    ):
                        m.d.sync += command.eq(code)
                with m.If(request.valid):
                    m.next = "dispatch"
            with m.State("dispatch"):
                m.next = "reply"
                with m.If(command == Command.DECODE):
                    m.next = "send frame"
                if self.tester_lanes:
                    m.d.sync += tester.write.valid.eq(command == Command.LOAD)
                    with m.If(command == Command.RUN):
                        m.d.sync += testing.eq(1)
                        m.next = "test"
            with m.State("send frame"):
                m.d.comb += core.i.valid.eq(1)
                with m.If(core.i.ready):
                    m.next = "await result"
            with m.State("await result"):
                with m.If(core.o.valid):
                    m.next = "reply"
            if self.tester_lanes:
                with m.State("test"):
                    with m.If(tester.batch.ready):
                        m.d.sync += testing.eq(0)
                        m.next = "reply"
            with m.State("reply"):
                m.d.comb += reply.valid.eq(1)
                with m.If(reply.ready):
                    m.next = "release"
            with m.State("release"):  # The core held its result, and the receiver the tag.
                m.d.comb += [core.o.ready.eq(1), request.ready.eq(1)]
                m.next = "idle"
        m.d.sync += self.busy.eq(~fsm.ongoing("idle"))

        if self.tester_lanes:
            with m.If(tester.write.valid):
                m.d.sync += [tester.write.valid.eq(0), loaded.eq(1)]
            m.d.comb += [tester.batch.valid.eq(testing), tester.results.payload.eq(core.o.payload)]
            with m.If(testing):
                m.d.comb += [
                    core.i.payload.eq(tester.frames.payload),
                    core.i.valid.eq(tester.frames.valid),
                    core.o.ready.eq(tester.results.ready),
                    tester.frames.ready.eq(core.i.ready),
                    tester.results.valid.eq(core.o.valid),
                ]

        answer = Const(0)
        m.d.sync += reply.payload.length.eq(_TRAILER_BYTES)
        for code, value in replies.items():
            answer |= Mux(command == code, value, 0)
            with m.If(command == code):
                m.d.sync += reply.payload.length.eq(
                    protocol.size(known[code].reply) + _TRAILER_BYTES
                )
        m.d.comb += reply.payload.body.eq(Cat(asked.tag, command, answer))
        return m

    def _add_link(
        self, m: Module, known: dict[Command, protocol.Exchange]
    ) -> tuple[stream.Interface, stream.Interface]:
        """Returns the streams of requests and of replies."""
        longest_request, longest_reply = (
            max(map(protocol.size, side)) + _TRAILER_BYTES
            for side in zip(*known.values(), strict=True)
        )
        m.submodules.uart_in = uart_in = UartReceiver()
        m.submodules.uart_out = uart_out = UartTransmitter()
        m.submodules.buffer = buffer = SyncFIFOBuffered(width=8, depth=protocol.BUFFER_BYTES + 1)
        m.submodules.receiver = receiver = PacketReceiver(longest_request)
        m.submodules.sender = sender = PacketSender(longest_reply)
        m.d.comb += [
            uart_in.line.eq(self.rx),
            uart_in.divisor.eq(self.divisor),
            uart_out.divisor.eq(self.divisor),
            self.tx.eq(uart_out.line),
            buffer.w_data.eq(uart_in.o.payload),
            buffer.w_en.eq(uart_in.o.valid),
        ]
        wiring.connect(m, buffer.r_stream, receiver.i)
        wiring.connect(m, sender.o, uart_out.i)
        return receiver.o, sender.i

    def _add_tester(self, m: Module, core: CoreInstance, payload: Value) -> Tester:
        recipe = FrameRecipe(self.design.code, NoiseTable(self.design.llr), self.tester_lanes)
        m.submodules.tester = tester = Tester(recipe, core.result, self.core_capacity)
        m.d.comb += [tester.write.payload.eq(payload), tester.batch.payload.eq(payload)]
        return tester
