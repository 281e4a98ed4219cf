"""The shell of a cascade: it hands hard frames from one engine to another, and keeps the order."""

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import delayed, flagged, named, registered
from dualflip.hw.blocks.merger import Merger
from dualflip.hw.blocks.ram import Queue


class HandOver(Component):
    """Nothing is dropped: when a queue fills, the first engine stalls, and then the input.

        i ─┬─► first ──────┬─► screen ─┬─────────── results ────────────┬─► o
           └─► frames ─────┘           └─► hard frames ─► second ───────┘

    Parameters
    ----------
    frame, result
        Their shapes.
    first_capacity
        The most frames that the first engine holds.
    screen_latency
        Cycles from `screened_frame` and `from_first` to `is_doubtful`. At least 1.
    hard_depth, waiting_depth
        Of the queues of hard frames and of results: powers of two, over `screen_latency` + 2.

    Ports
    -----
    i : stream, in
    o : stream, out
    to_first, to_second : stream, out
    from_first, from_second : stream, in
        Each engine answers every frame, in order, after any time.
    screened_frame : out
        The frame of the result that `from_first` offers.
    is_doubtful : in

    Latency
    -------
    Beside the engines', `screen_latency` + `Merger.latency` cycles, for either kind of frame.
    """

    i: stream.Interface
    o: stream.Interface
    to_first: stream.Interface
    from_first: stream.Interface
    to_second: stream.Interface
    from_second: stream.Interface
    screened_frame: Signal
    is_doubtful: InBit

    def __init__(
        self,
        frame: ShapeLike,
        result: ShapeLike,
        *,
        first_capacity: int,
        screen_latency: int,
        hard_depth: int,
        waiting_depth: int,
    ) -> None:
        self._screen_latency = screen_latency
        # This one can hold more than the first engine can, so it never needs to say no.
        self._frames = Queue(frame, depth=1 << first_capacity.bit_length())
        self._hard = Queue(frame, depth=hard_depth, slack=screen_latency + 1)
        self._merger = Merger(result, depth=waiting_depth, slack=screen_latency + 1)
        self.latency = screen_latency + Merger.latency
        self.capacity = first_capacity + self._merger.capacity
        frames, results = stream.Signature(frame), stream.Signature(result)
        super().__init__(
            i=In(frames),
            to_first=Out(frames),
            to_second=Out(frames),
            o=Out(results),
            from_first=In(results),
            from_second=In(results),
            screened_frame=Out(frame),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frames = frames = self._frames
        m.submodules.hard_frames = hard = self._hard
        m.submodules.merger = merger = self._merger
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.to_first))
        wiring.connect(m, hard.o, wiring.flipped(self.to_second))
        wiring.connect(m, wiring.flipped(self.from_second), merger.late)
        wiring.connect(m, merger.o, wiring.flipped(self.o))

        has_room, cycles = Signal(), self._screen_latency
        m.d.sync += has_room.eq(hard.has_room & merger.has_room)
        taken = named(m, self.from_first.valid & self.from_first.ready, "taken")
        is_screened = flagged(m, taken, cycles, "is_screened")
        m.d.comb += [
            frames.write.eq(flagged(m, self.i.valid & self.i.ready, 1, "came")),
            frames.entry.eq(registered(m, self.i.payload, "new_frame")),
            self.from_first.ready.eq(has_room & frames.o.valid),
            frames.o.ready.eq(has_room & self.from_first.valid),
            Value.cast(self.screened_frame).eq(frames.o.payload),
            hard.write.eq(is_screened & self.is_doubtful),
            hard.entry.eq(delayed(m, Cat(frames.o.payload), cycles, "screened_frame")),
            merger.write.eq(is_screened),
            merger.passed.eq(self.is_doubtful),
            merger.result.eq(delayed(m, Cat(self.from_first.payload), cycles, "screened_result")),
        ]
        return m
