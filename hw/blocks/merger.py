"""Join the results of two stages, in the order in which their frames came."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream

from .component import Component, In, InBit, Out, OutBit
from .logic import named
from .ram import Queue


class Merger(Component):
    """A first stage's results wait here behind those that a second stage still owes.

    Parameters
    ----------
    shape
        Of a result.
    depth, slack
        Of the `Queue` in which results wait.

    Ports
    -----
    write, result, passed : in
        Each frame's first result, in order. With `passed`, the next of `late` takes its place.
    has_room : out
        As in `Queue`.
    late : stream, in
        The second stage's results, in order.
    o : stream, out

    Latency
    -------
    `latency` cycles from a write, and one from `late`.
    """

    write: InBit
    result: Signal
    passed: InBit
    has_room: OutBit
    late: stream.Interface
    o: stream.Interface
    latency = Queue.latency + 1

    def __init__(self, shape: ShapeLike, *, depth: int, slack: int = 0) -> None:
        entry = data.StructLayout({"result": shape, "passed": 1})
        self._queue = Queue(entry, depth=depth, slack=slack)
        self.capacity = self._queue.capacity + 1
        results = stream.Signature(shape)
        super().__init__(result=In(shape), late=In(results), o=Out(results))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = self._queue
        head, late = queue.o, self.late
        payload = Signal(len(Cat(self.result)), reset_less=True)
        advance = named(m, ~self.o.valid | self.o.ready, "advance")
        is_settled = ~head.payload.passed | late.valid
        m.d.comb += [
            queue.write.eq(self.write),
            queue.entry.eq(Cat(self.result, self.passed)),
            self.has_room.eq(queue.has_room),
            head.ready.eq(advance & is_settled),
            late.ready.eq(advance & head.valid & head.payload.passed),
            self.o.payload.eq(payload),
        ]
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(head.valid & is_settled),
                payload.eq(Mux(head.payload.passed, late.payload, head.payload.result)),
            ]
        return m
