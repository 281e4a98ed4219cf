"""Pipelined sums of single bits, for all columns at once."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from math import ceil
from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value

from .adders import Column, Operand, halved
from .component import Component
from .logic import chunks, registered

LEVELS_PER_STAGE = 2


class Term(NamedTuple):
    """One bit, worth 2**power in each of `columns`."""

    bit: Value
    power: int
    columns: Sequence[int]


class ColumnAdder(Component):
    """Adder trees that count bits, one tree for each column. It takes new bits in every cycle.

    Parameters
    ----------
    terms
        The bits to add. They are the caller's own signals, and serve as the input ports.
    columns
        How many sums there are.

    Ports
    -----
    sums : list of Signal, out
        `sums[c]` is the sum of column c's terms, and is at most `largest[c]`.

    Latency
    -------
    `latency` cycles: one for every two levels of the deepest tree, and at least one.
    """

    def __init__(self, terms: Sequence[Term], columns: int) -> None:
        heaps: list[dict[int, list[Value]]] = [defaultdict(list) for _ in range(columns)]
        for term in terms:
            for column in term.columns:
                heaps[column][term.power].append(term.bit)
        self._columns = [_arranged(heap) for heap in heaps]
        self.largest = [sum(len(bits) << power for power, bits in h.items()) for h in heaps]
        self.sums = [
            Signal(range(largest + 1), name=f"sum_{column}")
            for column, largest in enumerate(self.largest)
        ]
        depths = sorted(max(0, len(column.operands) - 1).bit_length() for column in self._columns)
        self._levels = depths[-1]
        # A last level that only one column needs, such as a total, is too small to merit a stage.
        alone = (
            len(depths) > 1 and depths[-2] < self._levels and self._levels > 2 * LEVELS_PER_STAGE
        )
        self.latency = max(1, ceil((self._levels - alone) / LEVELS_PER_STAGE))
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = self._columns
        for stage in range(self.latency):
            first = stage * LEVELS_PER_STAGE
            end = self._levels if stage == self.latency - 1 else first + LEVELS_PER_STAGE
            for level in range(first, end):
                columns = halved(m, columns, f"level{level}")
            columns = _registered(m, columns, f"stage{stage}")
        for total, column in zip(self.sums, columns, strict=True):
            m.d.comb += [total.eq(operand.value) for operand in column.operands]
        return m


def _arranged(heap: dict[int, list[Value]]) -> Column:
    stacks = [heap.get(power, []) for power in range(max(heap, default=0) + 1)]
    rows = []
    for bits in zip_longest(*stacks):
        largest = sum(1 << power for power, bit in enumerate(bits) if bit is not None)
        filled = [Const(0, 1) if bit is None else bit for bit in bits[: largest.bit_length()]]
        rows.append(Operand(Cat(filled), largest))
    singles = sum(row.largest == 1 for row in rows)  # These come last.
    kept = len(rows) - min(singles, max(0, len(rows) - 1) // 2)
    return Column(rows[:kept], [row.value for row in rows[kept:]])


def _registered(m: Module, columns: list[Column], name: str) -> list[Column]:
    values = [v for c in columns for v in (*(o.value for o in c.operands), *c.carries)]
    stored = []
    for number, group in enumerate(chunks(values, 8)):
        register, start = registered(m, Cat(group), f"{name}_{number}"), 0
        for value in group:
            stored.append(register[start : start + len(value)])
            start += len(value)
    outputs = iter(stored)
    return [
        Column(
            [Operand(next(outputs), operand.largest) for operand in operands],
            [next(outputs) for _ in carries],
        )
        for operands, carries in columns
    ]
