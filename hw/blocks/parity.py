"""AND-XOR parity trees, and the codeword test made of them."""

from math import ceil

import numpy as np
from amaranth import Cat, Module, Signal, Value

from dualflip.model.support.arrays import Bits

from .component import Component, In, Out, OutBit
from .logic import chunks, delayed, fields, registered

# Inputs that two levels of four-input LUTs can take, which is what we put between registers.
_STAGE_INPUTS = 16


def _stages(inputs: int, fan_in: int) -> int:
    return 1 if inputs <= fan_in else 1 + _stages(ceil(inputs / fan_in), fan_in)


class ParityTree(Component):
    """AND-XOR trees: the inner product of a word with each of many rows, in every cycle.

    Parameters
    ----------
    rows
        The places that each tree is wired to, one row a tree.
    masked
        Whether the rows are also ANDed with `covers`, as when a ROM gives the checks.

    Ports
    -----
    word : n bits, in
    covers : n bits for each row, in
        Only with `masked`. Row 0 has the low bits.
    failed : 1 bit for each row, out
        The parity of `word` over that row.

    Latency
    -------
    `latency` cycles: 1 for rows of up to 16 places, and 2 for up to 256. A masked place counts
    as two.
    """

    word: Signal
    covers: Signal
    failed: Signal

    def __init__(self, rows: Bits, *, masked: bool = False) -> None:
        self._rows, self._masked = rows, masked
        count, n = rows.shape
        self.latency = _stages(int(rows.sum(axis=1).max()) * (1 + masked), _STAGE_INPUTS)
        covers = {"covers": In(count * n)} if masked else {}
        super().__init__(word=In(n), **covers, failed=Out(count))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = [self.word] * len(self._rows)
        if self._masked:
            words = [self.word & cover for cover in fields(self.covers, len(self._rows))]
        pending: list[list[Value]] = [
            [word[int(place)] for place in np.flatnonzero(row)]
            for word, row in zip(words, self._rows, strict=True)
        ]
        for stage in range(self.latency):
            fan_in = _STAGE_INPUTS // (2 if self._masked and stage == 0 else 1)
            groups = [chunks(bits, fan_in) or [[]] for bits in pending]
            parities = Cat(Cat(group).xor() for row in groups for group in row)
            results = iter(registered(m, parities, f"parity_{stage}"))
            pending = [[next(results) for _ in row] for row in groups]
        m.d.comb += self.failed.eq(Cat(bits[0] for bits in pending))
        return m


class CodewordTest(Component):
    """Whether a word's syndrome is zero. It takes a word in every cycle.

    Parameters
    ----------
    basis
        A basis of the dual code. Lighter rows make a smaller test.

    Ports
    -----
    word : n bits, in
    is_codeword : 1 bit, out

    Latency
    -------
    `latency` cycles: the parity trees', and 1 more for up to 64 rows or else 2.
    """

    word: Signal
    is_codeword: OutBit

    def __init__(self, basis: Bits) -> None:
        self._tree = ParityTree(basis)
        self.latency = self._tree.latency + _stages(len(basis), 4 * _STAGE_INPUTS)
        super().__init__(word=In(basis.shape[1]))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.syndrome = tree = self._tree
        m.d.comb += tree.word.eq(self.word)
        passed: Value = ~tree.failed
        for stage in range(self.latency - tree.latency):
            groups = chunks(list(passed), 4 * _STAGE_INPUTS)
            passed = delayed(m, Cat(Cat(group).all() for group in groups), 1, f"passed{stage}")
        m.d.comb += self.is_codeword.eq(passed)
        return m
