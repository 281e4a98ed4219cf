"""The shell of a fast first stage, whose input pipeline never stalls."""

from amaranth import Cat, Module, Signal, Value

from dualflip.hw.blocks.logic import flagged
from dualflip.hw.blocks.ram import Queue
from dualflip.hw.decoders.engine import TaggedEngine
from dualflip.hw.decoders.shell import Shell, take
from dualflip.model.decoders.rule import CoreRule


class FifoShell(Shell):
    """A `Shell` whose prepared frames wait in a FIFO. To stall the pipeline instead takes one
    enable for thousands of registers, and in a crowded device that net sets the clock.

    Parameters
    ----------
    rule, engine
        As for `Shell`.
    depth
        Of the FIFO: a power of two. It must hold all that the pipeline does, and enough more to
        feed the loop while the pipeline fills again.

    Ports
    -----
    Those of `InOrderEngine`.

    Latency
    -------
    That of a `Shell`, and `Queue.latency` more.
    """

    _fifo_latency = Queue.latency

    def __init__(self, rule: CoreRule, engine: TaggedEngine, *, depth: int = 32) -> None:
        self._depth = depth
        super().__init__(rule, engine)

    def _most_queued(self) -> int:
        return self._depth + 2

    def _oldest(self, m: Module, advance: Signal) -> tuple[Value, Value, Value, Value]:
        m.submodules.queue = queue = Module()
        entry, stages = Cat(self._prepare(queue)), self._queue_length
        m.submodules.fifo = fifo = Queue(len(entry), depth=self._depth, slack=stages)
        transfer = take(m, self.i, self._buffer, fifo.has_room)
        m.d.comb += [
            fifo.write.eq(flagged(m, transfer, stages, "is_queued")),
            fifo.entry.eq(entry),
            fifo.o.ready.eq(advance),
        ]
        oldest, n = fifo.o.payload, self._n
        return fifo.o.valid, oldest[: -n - 1], oldest[-n - 1 : -1], oldest[-1]
