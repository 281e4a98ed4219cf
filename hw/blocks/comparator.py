"""Find the least or the greatest of many values."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from .component import Component, In, InBit, Out
from .logic import chunks, delayed, named, registered
from .timeline import Timeline


class _Entry(NamedTuple):
    value: Value
    place: Value


def _either(second_wins: Value, first: _Entry, second: _Entry) -> _Entry:
    place = Cat(Mux(second_wins, second.place, first.place), second_wins)
    return _Entry(Mux(second_wins, second.value, first.value), place)


class ComparatorTree(Component):
    """The least or the greatest of many values: min(WT) in Algorithm 1, and max(WT) for PAD.

    Parameters
    ----------
    count, width
        How many unsigned values come in every cycle, and their bits.
    greatest
        Find the greatest, not the least.
    radix
        The entries that a stage settles, 2 or 4. Radix 4 takes half the cycles of radix 2, and
        twice the comparators.

    Ports
    -----
    values : array of `count` values, in
    best : `width` bits, out
    index : range(count), out
        The lowest place where `best` stands.

    Latency
    -------
    `latency` cycles: the logarithm of `count` to the base `radix`, rounded up.
    """

    values: data.View
    best: Signal
    index: Signal

    def __init__(self, *, count: int, width: int, greatest: bool = False, radix: int = 2) -> None:
        if radix not in (2, 4):
            raise ValueError(f"radix must be 2 or 4, not {radix}")
        self._greatest, self._radix = greatest, radix
        self.latency = ceil((count - 1).bit_length() / (radix // 2))
        values = data.ArrayLayout(width, count)
        super().__init__(values=In(values), best=Out(width), index=Out(range(count)))

    def beats(self, challenger: Value, holder: Value) -> Value:
        return holder < challenger if self._greatest else challenger < holder

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entries = [_Entry(value, Const(0, 0)) for value in self.values]
        for stage in range(self.latency):
            winners = [self._winner(m, group) for group in chunks(entries, self._radix)]
            entries = [
                _Entry(
                    registered(m, winner.value, f"best_{stage}_{number}"),
                    registered(m, winner.place, f"index_{stage}_{number}"),
                )
                for number, winner in enumerate(winners)
            ]
        m.d.comb += [self.best.eq(entries[0].value), self.index.eq(entries[0].place)]
        return m

    def _winner(self, m: Module, group: Sequence[_Entry]) -> _Entry:
        if len(group) == 1:
            return group[0]
        # All comparisons run side by side. The later half wins if one of its entries beats every
        # entry of the earlier half.
        half = (len(group) + 1) // 2
        early, late = group[:half], group[half:]
        wins = Cat(Cat(self.beats(b.value, a.value) for a in early).all() for b in late).any()
        first, second = self._winner(m, early), self._winner(m, late)
        return _either(named(m, wins, "late_wins"), first, second)


class FrameExtreme(Component):
    """The least or the greatest of a frame's n values, which may arrive over several beats.

    Parameters
    ----------
    n, lanes
        The values in a frame, and in each beat.
    width, greatest, radix
        As for `ComparatorTree`.

    Ports
    -----
    before : 1 bit, in
        High in the cycle before a frame's first beat.
    values : array of `lanes` values, in
        The beats follow each other with no gap.
    best : `width` bits, out
    beat, lane : out
        `best` first stood at position beat · lanes + lane.

    Latency
    -------
    The outputs hold for one cycle, `latency` cycles after the first beat. For three full beats
    and a tree of two stages, that is 5:

        cycle    -1   0   1   2   3   4   5
        before    1
        values        v0  v1  v2
        tree                  v0  v1  v2
        best                              valid
    """

    before: InBit
    values: data.View
    best: Signal
    beat: Signal
    lane: Signal

    def __init__(
        self, *, n: int, lanes: int, width: int, greatest: bool = False, radix: int = 2
    ) -> None:
        self._tree = ComparatorTree(count=lanes, width=width, greatest=greatest, radix=radix)
        self._beats, self._last_lanes = ceil(n / lanes), n % lanes
        self._first = self._tree.latency + bool(self._last_lanes)
        self.latency = self._first + (self._beats if self._beats > 1 else 0)
        super().__init__(
            values=In(data.ArrayLayout(width, lanes)),
            best=Out(width),
            beat=Out(range(self._beats)),
            lane=Out(range(lanes)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tree = tree = self._tree
        time = Timeline(m, self.before, self._beats)
        values = list(self.values)
        if self._last_lanes:  # Lanes past the frame's end repeat lane 0, which wins the tie.
            last = time.pulse(self._beats)
            spare = [Mux(last, values[0], value) for value in values[self._last_lanes :]]
            values = [delayed(m, Cat(*values[: self._last_lanes], *spare), 1, "filled")]
        m.d.comb += tree.values.eq(Cat(values))
        if self._beats == 1:
            m.d.comb += [self.best.eq(tree.best), self.lane.eq(tree.index)]
            return m
        beat, first = time.beat(self._first + 1, self._beats), time.pulse(self._first + 1)
        with m.If(first | tree.beats(tree.best, self.best)):
            m.d.sync += [self.best.eq(tree.best), self.beat.eq(beat), self.lane.eq(tree.index)]
        return m
