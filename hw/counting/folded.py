"""The tallies that take several cycles a frame, and the tally for each architecture."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from dualflip.hw.blocks.adders import Addition, add_all
from dualflip.hw.blocks.logic import delayed, fields, lookup, registered
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.model import gf2
from dualflip.model.architecture.kinds import Architecture, Fast, Rom, Rotate
from dualflip.model.architecture.schedule import DEEPEST_LOGIC_ROM, FETCH_CYCLES

from .tally import Tally


class FoldedTally(Tally):
    """A `Tally` whose rows serve other checks in each step, while the frame turns in a ring.

    With 3 steps, 2 beats and tiles that take 2 cycles, the interval is 5 and the latency 8:

        cycle          0   1   2   3   4   5   6   7   8   9
        start          1                   1
        rows count                 s0  s1  s2          s0  s1
        ring adds                          s0  s1  s2
        sums                                           b0  b1
    """

    def _folding_cycles(self) -> int:
        return FETCH_CYCLES + self._steps

    def _count(self, m: Module) -> list[Value]:
        time = Timeline(m, self.start, self.interval)
        symbols = self._turning(m, time)
        controls = self._controls(m, time.window(1, self._steps).index)
        return self._accumulated(m, time, self._through_tiles(m, symbols, controls))

    def _controls(self, m: Module, step: Value) -> list[Value]:
        """Each row's control, two cycles after `step`. Past the last step, all rows are off."""
        raise NotImplementedError

    def _turning(self, m: Module, time: Timeline) -> Value:
        """The frame in a ring, loaded as far from natural order as the steps will turn it."""
        held = Timed(self.symbols, 0, self.interval - 1)
        frame = time.carry(held, FETCH_CYCLES - 1, "symbols").value
        turn = self._lanes * len(frame) // self._n
        ring = Signal(len(frame), reset_less=True)
        load = time.pulse(FETCH_CYCLES - 1)
        m.d.sync += ring.eq(
            Mux(load, frame.rotate_left(turn * self._steps), ring.rotate_right(turn))
        )
        return ring

    def _accumulated(self, m: Module, time: Timeline, partial: list[Value]) -> list[Value]:
        """Sums in a ring that turns with the frame. Turning on then reads them out at one
        place, with no multiplexer. The last beat of a frame may be when the next clears it."""
        n, lanes = self._n, self._lanes
        ring = [Signal(len(self.sums[0]), name=f"ring_{i}", reset_less=True) for i in range(n)]
        held: list[Value] = [*ring, Signal(len(self.total), name="total", reset_less=True)]
        sources = [*((place + lanes) % n for place in range(n)), n]
        additions = [Addition(held[i], partial[i], None, len(held[i])) for i in sources]
        totals = add_all(m, additions, "ring")
        clear = time.pulse(self.latency - self._steps - 1)
        with m.If(clear):
            m.d.sync += [register.eq(0) for register in held]
        with m.Else():
            m.d.sync += [register.eq(total) for register, total in zip(held, totals, strict=True)]
        return held


class RomTally(FoldedTally):
    """A row's control is its check for this step, from a ROM."""

    def _controls(self, m: Module, step: Value) -> list[Value]:
        covers = self._schedule.covers
        assert covers is not None
        m.submodules.rom = rom = Memory(
            shape=covers[0].size,
            depth=self._steps + 1,
            init=gf2.to_integers(covers.reshape(self._steps, -1)),
            attrs={"rom_style": "block" if self._steps >= DEEPEST_LOGIC_ROM else "logic"},
        )
        port = rom.read_port()
        m.d.comb += port.addr.eq(step)
        return fields(registered(m, port.data, "covers"), covers.shape[1])


class RotatingTally(FoldedTally):
    """A row's control is one bit: whether the shift that it sees in this step is a check."""

    def _controls(self, m: Module, step: Value) -> list[Value]:
        assert self._schedule.enables is not None
        rows = [tuple(row) for row in self._schedule.enables.T.tolist()]
        patterns = sorted(set(rows))
        lines = Cat(lookup([*map(int, pattern), 0], step) for pattern in patterns)
        fetched = delayed(m, lines, FETCH_CYCLES - 1, "enables")
        return [fetched[patterns.index(row)] for row in rows]


TALLIES: dict[type[Architecture], type[Tally]] = {Fast: Tally, Rom: RomTally, Rotate: RotatingTally}
