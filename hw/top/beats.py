"""Carry a frame over a narrow stream as several beats, low bits first."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream

from dualflip.hw.blocks.component import Component, In, Out
from dualflip.model.design.ports import StreamFormat


def _beat(form: StreamFormat) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": form.width, "last": 1}))


class BeatGatherer(Component):
    """Collect beats into a frame, which is valid one cycle after the beat that completes it.

    `last` alone says where a frame ends, so a wrong length never shifts later frames. A short
    frame is filled with zeros, and a long one loses its extra beats. Each is flagged.

    Ports:
        i: a stream of beats, each with `data` of `form.width` bits and `last`.
        o: a stream of frames, each with `data` of `form.bits` bits, `too_short` and `too_long`.
    """

    i: stream.Interface
    o: stream.Interface
    latency = 1

    def __init__(self, form: StreamFormat) -> None:
        self.form = form
        frame = data.StructLayout({"data": form.bits, "too_short": 1, "too_long": 1})
        super().__init__(i=In(_beat(form)), o=Out(stream.Signature(frame)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, frame = self.i.payload, self.o.payload
        index = Signal(range(self.form.beats))
        dropping = Signal()
        final = index == self.form.beats - 1

        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.i.valid & self.i.ready & dropping):
            m.d.sync += dropping.eq(~beat.last)
        with m.Elif(self.i.valid & self.i.ready):
            for place in range(self.form.beats):
                part = frame.data[place * self.form.width :][: self.form.width]
                with m.If(index == place):
                    m.d.sync += part.eq(beat.data)
                with m.Elif(index == 0):
                    m.d.sync += part.eq(0)
            m.d.sync += [
                index.eq(Mux(final | beat.last, 0, index + 1)),
                self.o.valid.eq(final | beat.last),
                frame.too_short.eq(~final),
                frame.too_long.eq(~beat.last),
                dropping.eq(final & ~beat.last),
            ]
        return m


class BeatSplitter(Component):
    """Send a frame as beats, with no delay. The frame is taken with its last beat.

    Ports:
        i: a stream of frames of `form.bits` bits.
        o: a stream of beats, each with `data` of `form.width` bits and `last`.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, form: StreamFormat) -> None:
        self.form = form
        super().__init__(i=In(stream.Signature(form.bits)), o=Out(_beat(form)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        form, beat = self.form, self.o.payload
        index = Signal(range(form.beats))
        padded = Cat(self.i.payload, Const(0, form.beats * form.width - form.bits))
        m.d.comb += [
            beat.data.eq(padded.word_select(index, form.width)),
            beat.last.eq(index == form.beats - 1),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready & beat.last),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += index.eq(Mux(beat.last, 0, index + 1))
        return m
