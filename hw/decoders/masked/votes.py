"""The masked decoder's checks: each votes on a bit by the least level of its other bits."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from dualflip.hw.blocks.column_adder import Term
from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.blocks.logic import chunks, delayed, fields, named, registered
from dualflip.hw.blocks.parity import ParityTree
from dualflip.hw.counting.bank import Bank
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.masked.parameters import MaskedParameters
from dualflip.model.support.arrays import Bits

# Gates are written a machine word at a time, which keeps the Verilog short and simulators fast.
_VECTOR = 32
_ROUNDS_PER_STAGE = 3
_LOW = Const(0, 1)


def _gates(
    make: Callable[..., Any], m: Module, gate: Callable[..., Value], name: str, *inputs: Any
) -> list[Value]:
    """`gate` on the bits at each place of the input lists. `make` is `named` or `registered`."""
    words = zip(*(chunks(bits, _VECTOR) for bits in inputs), strict=True)
    return [
        bit
        for number, operands in enumerate(words)
        for bit in make(m, gate(*map(Cat, operands)), f"{name}_{number}")
    ]


class WeakCounter(Component):
    """Counts each group's flags up to two. It takes new flags in every cycle.

    Parameters
    ----------
    sizes
        The flags in each group.

    Ports
    -----
    flags : in
        The groups lie one after another, group 0 lowest.
    some, several : 1 bit for each group, out
        Whether at least one of its flags is set, and whether at least two are.

    Latency
    -------
    `latency` cycles: 1 for groups of up to 8 flags, 2 for up to 64, and else 3.
    """

    flags: Signal
    some: Signal
    several: Signal

    def __init__(self, sizes: Sequence[int]) -> None:
        self._sizes = sizes
        self._rounds = max(1, (max(sizes) - 1).bit_length())
        self.latency = ceil(self._rounds / _ROUNDS_PER_STAGE)
        count = len(sizes)
        super().__init__(flags=In(sum(sizes)), some=Out(count), several=Out(count))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        flags = iter(self.flags)
        groups = [[(next(flags), _LOW) for _ in range(size)] for size in self._sizes]
        for number in range(1, self._rounds + 1):
            for group in groups:
                group += [(_LOW, _LOW)] * (len(group) % 2 if group else 2)
            entries = [entry for group in groups for entry in group]
            left, many_left = zip(*entries[::2], strict=True)
            right, many_right = zip(*entries[1::2], strict=True)
            ends_stage = number % _ROUNDS_PER_STAGE == 0 or number == self._rounds
            make = registered if ends_stage else named
            some = _gates(make, m, lambda a, b: a | b, f"some{number}", left, right)
            operands = left, right, many_left, many_right
            several = _gates(make, m, lambda a, b, c, d: a & b | c | d, f"many{number}", *operands)
            merged = zip(some, several, strict=True)
            groups = [[next(merged) for _ in range(len(group) // 2)] for group in groups]
        m.d.comb += [
            self.some.eq(Cat(group[0][0] for group in groups)),
            self.several.eq(Cat(group[0][1] for group in groups)),
        ]
        return m


class VoteBank(Bank):
    """A `Bank` whose checks vote on each bit that they cover.

    A symbol is a bit, with its level above it. A term is a vote plus `parameters.vote_offset`,
    which keeps it from being negative.

    Latency
    -------
    `latency` cycles: 1 to register the symbols, those of the `WeakCounter`s or the parity trees,
    1 to look up each row's two votes, and 1 for each bit to pick its own.
    """

    def __init__(
        self, rows: Bits, architecture: Architecture, parameters: MaskedParameters
    ) -> None:
        super().__init__(rows, architecture, symbol_bits=1 + parameters.levels.bit_length())
        self._parameters = parameters
        self._edges = [(int(row), int(place)) for row, place in np.argwhere(rows)]
        self._parity = ParityTree(rows, masked=architecture.masks_places)
        sizes = rows.sum(axis=1).tolist()
        self._counters = [WeakCounter(sizes) for _ in range(parameters.levels)]
        self._counted_at = 1 + max(self._parity.latency, self._counters[0].latency)
        self.latency = self._counted_at + 2
        self._planes = [
            [
                Signal(len(edges), name=f"terms{power}_{number}")
                for number, edges in enumerate(chunks(self._edges, _VECTOR))
            ]
            for power in range(parameters.largest_term.bit_length())
        ]
        self.terms = [
            Term(bit, power, [place])
            for power, plane in enumerate(self._planes)
            for bit, (_, place) in zip(
                (b for word in plane for b in word), self._edges, strict=True
            )
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count, n = self.rows.shape
        symbols = fields(self.symbols, n)
        controls = [self.control]
        for cycle in range(self.latency - 1 if len(self.control) else 0):
            controls.append(registered(m, controls[-1], f"control_{cycle}"))
        failed, some, several = self._count(
            m, symbols, controls[1] if self.architecture.masks_places else None
        )

        # For each check: the level of its weakest bit, the term for that bit, and for the others.
        least: list[Value] = []
        usual: list[Value] = []
        weakest: list[Value] = []
        table = (self._parameters.votes + self._parameters.vote_offset).tolist()
        for row in range(count):
            short_of = [flags[row] for flags in some]
            level = _by_level(short_of, range(len(some) + 1))
            least.append(registered(m, level, f"least_{row}", len(symbols[0]) - 1))
            for is_weakest, (terms, flags) in enumerate([(usual, some), (weakest, several)]):
                short_of = [bits[row] for bits in flags]
                if_passed, if_failed = (_by_level(short_of, votes[is_weakest]) for votes in table)
                term = Mux(failed[row], if_failed, if_passed)
                if self.architecture.masks_rows:
                    term = Mux(controls[self._counted_at][row], term, 0)
                terms.append(registered(m, term, f"term{is_weakest}_{row}", len(self._planes)))

        late = fields(delayed(m, self.symbols, self.latency - 1, "symbols"), n)
        matches = [late[place][1:] == least[row] for row, place in self._edges]
        matches = _gates(named, m, lambda word: word, "is_weakest", matches)
        covered = (
            list(controls[-1]) if self.architecture.masks_places else [Const(1, 1)] * len(matches)
        )
        for power, plane in enumerate(self._planes):
            choices = ([terms[row][power] for row, _ in self._edges] for terms in (weakest, usual))
            bits = _gates(registered, m, _chosen, f"votes{power}", covered, matches, *choices)
            m.d.comb += [w.eq(Cat(b)) for w, b in zip(plane, chunks(bits, _VECTOR), strict=True)]
        return m

    def _count(
        self, m: Module, symbols: Sequence[Value], covers: Value | None
    ) -> tuple[Value, list[Value], list[Value]]:
        """Which checks fail and, for each threshold, which have some and several bits under it."""

        def aligned(value: Value, latency: int, name: str) -> Value:
            return delayed(m, value, self._counted_at - 1 - latency, name)

        m.submodules.parity = parity = self._parity
        m.d.comb += parity.word.eq(registered(m, Cat(symbol[0] for symbol in symbols), "bits"))
        if covers is not None:
            m.d.comb += parity.covers.eq(covers)
        some, several = [], []
        for level, counter in enumerate(self._counters):
            m.submodules[f"count{level}"] = counter
            under = Cat(at_most(symbol[1:], level) for symbol in symbols)
            weak = registered(m, under, f"weak{level}")
            flags = Cat(weak[place] for _, place in self._edges)
            m.d.comb += counter.flags.eq(flags if covers is None else flags & covers)
            some.append(aligned(counter.some, counter.latency, f"some{level}"))
            several.append(aligned(counter.several, counter.latency, f"several{level}"))
        return aligned(parity.failed, parity.latency, "failed"), some, several


def at_most(value: Value, limit: int) -> Value:
    """value ≤ limit, for an unsigned value. Yosys would spend a carry chain on the operator."""
    result: Value = Const(1, 1)
    for place, bit in enumerate(value):
        result = ~bit | result if limit >> place & 1 else ~bit & result
    return result if limit < 1 << len(value) else Const(1, 1)


def level_of(size: Value, thresholds: Sequence[int]) -> Value:
    """How many of the rising thresholds an unsigned size reaches."""
    short_of = [at_most(size, threshold - 1) for threshold in thresholds]
    return _by_level(short_of, range(len(thresholds) + 1))


def _by_level(short_of: Sequence[Value], table: Sequence[int]) -> Value:
    """table[level], where short_of[j] says that the level is at most j."""
    entry: Value = Const(table[-1])
    for level in reversed(range(len(short_of))):
        entry = Mux(short_of[level], table[level], entry)
    return entry


def _chosen(covered: Value, is_weakest: Value, weakest: Value, usual: Value) -> Value:
    return covered & (is_weakest & weakest | ~is_weakest & usual)
