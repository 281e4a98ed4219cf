"""Sum a set of checks' terms for every position, in tiles that stand in a chain."""

from collections.abc import Callable

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data

from dualflip.hw.blocks.adders import Addition, add_all
from dualflip.hw.blocks.column_adder import ColumnAdder
from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import delayed, registered
from dualflip.hw.top.verilog import KEPT
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.architecture.schedule import tile_count
from dualflip.model.support.arrays import Bits

from .bank import Bank


def tiles(rows: Bits, largest_term: int) -> list[list[int]]:
    """Split rows evenly into tiles whose members overlap much, so that they feed few columns."""
    count = tile_count(len(rows), largest_term)
    matrix = rows.astype(np.int64)
    overlap = (matrix @ matrix.T) ** 2
    free = np.ones(len(rows), dtype=bool)
    groups = []
    for part in np.array_split(np.arange(len(rows)), count):
        pull, group = np.zeros(len(rows), dtype=np.int64), []
        for _ in part:
            member = int(np.where(free, pull, -1).argmax())
            free[member] = False
            pull += overlap[member]
            group.append(member)
        groups.append(sorted(group))
    return groups


class Tally(Component):
    """For each position, the sum of the terms of the checks that cover it.

    This class wires every check. Its subclasses in folded.py serve the other architectures.

    Parameters
    ----------
    words
        The checks, one a row.
    architecture, steps
        `steps` is from `architecture.steps`, for all the sets that are counted side by side.
    make_bank
        Gives the hardware that turns a tile's rows into terms.
    largest_term
        The most that one check adds to one position.

    Ports
    -----
    start : 1 bit, in
        Starts are at least `interval` cycles apart.
    symbols : the banks' symbols, in
        The frame, which must hold for `interval` cycles from `start`.
    sums : array of `lanes` sums, out
        Position 0 comes first, and a beat in every cycle.
    total : out
        The sum of the banks' column n. It holds through all the beats.

    Latency
    -------
    The first beat comes `latency` cycles after `start`.
    """

    start: InBit
    symbols: Signal
    sums: data.View
    total: Signal

    def __init__(
        self,
        words: Bits,
        architecture: Architecture,
        steps: int,
        make_bank: Callable[[Bits, Architecture], Bank],
        *,
        largest_term: int = 1,
    ) -> None:
        self._n = n = words.shape[1]
        self._lanes, self._steps = architecture.lanes, steps
        self._schedule = architecture.schedule(words, steps)
        self._tiles = tiles(self._schedule.rows, largest_term)
        self._banks = [make_bank(self._schedule.rows[tile], architecture) for tile in self._tiles]
        self._adders = [ColumnAdder(bank.terms, n + 1) for bank in self._banks]
        self._tile_latencies = [
            bank.latency + adder.latency
            for bank, adder in zip(self._banks, self._adders, strict=True)
        ]
        # Tiles stand in a chain: the frame and the sums so far move on one tile a cycle.
        self._chained = len(self._banks) > 1
        chain_latency = len(self._banks) if self._chained else 0
        self.interval = architecture.interval(n, steps)
        self.latency = self._folding_cycles() + max(self._tile_latencies) + chain_latency
        largest_sum = int(words.sum(axis=0).max()) * largest_term
        largest_total = len(words) * largest_term if self._adders[0].largest[n] else 0
        super().__init__(
            symbols=In(len(self._banks[0].symbols)),
            sums=Out(data.ArrayLayout(max(1, largest_sum.bit_length()), architecture.lanes)),
            total=Out(largest_total.bit_length()),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sums = self._count(m)
        m.d.comb += [lane.eq(total) for lane, total in zip(self.sums, sums, strict=False)]
        m.d.comb += self.total.eq(sums[self._n])
        return m

    def _folding_cycles(self) -> int:
        return 0

    def _count(self, m: Module) -> list[Value]:
        """n sums, of which the first `lanes` are given out, and then the total."""
        return self._through_tiles(m, self.symbols, [])

    def _through_tiles(self, m: Module, symbols: Value, controls: list[Value]) -> list[Value]:
        sums: list[Value] = list(self._adders[0].sums)
        largest, slowest = self._adders[0].largest, max(self._tile_latencies)
        # The first two tiles start together, since the first addition needs both.
        since = 0
        for number, (bank, adder) in enumerate(zip(self._banks, self._adders, strict=True)):
            m.submodules[f"tile{number}"], m.submodules[f"tile{number}_adder"] = bank, adder
            start = max(1, number) if self._chained else 0
            lag = slowest - self._tile_latencies[number]
            copy = delayed(m, symbols, start - since, f"{KEPT}symbols{number}")
            if number:
                symbols, since = copy, start
            m.d.comb += bank.symbols.eq(delayed(m, copy, lag, f"late_symbols{number}"))
            if controls:
                control = Cat(controls[row] for row in self._tiles[number])
                m.d.comb += bank.control.eq(delayed(m, control, start + lag, f"control{number}"))
            if number:
                largest = [held + added for held, added in zip(largest, adder.largest, strict=True)]
                widths = [bound.bit_length() for bound in largest]
                additions = list(map(Addition, sums, adder.sums, [None] * len(sums), widths))
                totals = enumerate(add_all(m, additions, f"link{number}"))
                sums = [registered(m, total, f"sum{number}_{i}") for i, total in totals]
        return sums
