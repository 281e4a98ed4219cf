"""Sums and magnitudes that the soft-input decoders share."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value

from dualflip.model.decoders.masked.parameters import signed_digits

from .column_adder import ColumnAdder, Term
from .component import Component, In, Out
from .logic import chunks, registered


class FieldSum(Component):
    """Adds up the fields of a word, for a word in every cycle.

    Parameters
    ----------
    count, width
        How many unsigned fields there are, and the bits of each.

    Ports
    -----
    values : count · width bits, in
    total : out

    Latency
    -------
    `latency` cycles, those of a `ColumnAdder`.
    """

    values: Signal
    total: Signal

    def __init__(self, *, count: int, width: int) -> None:
        self._fields = [Signal(width, name=f"field_{index}") for index in range(count)]
        terms = [Term(bit, power, [0]) for field in self._fields for power, bit in enumerate(field)]
        self._adder = ColumnAdder(terms, 1)
        self.latency = self._adder.latency
        super().__init__(values=In(count * width), total=Out(len(self._adder.sums[0])))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.adder = self._adder
        m.d.comb += [Cat(self._fields).eq(self.values), self.total.eq(self._adder.sums[0])]
        return m


class WeightedSum:
    """⌊Σ weight × value / 2**shift⌋ for constant weights, by shifts and an adder a cycle."""

    def __init__(self, weights: Sequence[int], shift: int) -> None:
        terms = [
            (sign, power, index)
            for index, weight in enumerate(weights)
            for sign, power in signed_digits(weight)
        ]
        self._terms, self._shift = sorted(terms, reverse=True), shift
        self.latency = (len(terms) - 1).bit_length()

    def __call__(self, m: Module, values: Sequence[Value], name: str) -> Value:
        terms = [(sign, power, values[index]) for sign, power, index in self._terms]
        for stage in range(self.latency):
            sums = map(_merged, chunks(terms, 2))
            terms = [
                (sign, power, registered(m, value, f"{name}_{stage}_{number}"))
                for number, (sign, power, value) in enumerate(sums)
            ]
        [(_, power, total)] = terms  # Added terms come first, so the sign left is theirs.
        return total.shift_left(power - self._shift)


def _merged(terms: Sequence[tuple[int, int, Value]]) -> tuple[int, int, Value]:
    if len(terms) == 1:
        return terms[0]
    low = min(power for _, power, _ in terms)
    left, right = (value.shift_left(power - low) for _, power, value in terms)
    return terms[0][0], low, left + right if terms[0][0] == terms[1][0] else left - right


def size_of(llr: Value) -> Value:
    """|llr| as plain gates, with the most negative value taken as the largest."""
    low, negative = llr[:-1], llr[-1]
    extreme = negative & ~low.any()
    return Cat(bit ^ negative & low[:place].any() | extreme for place, bit in enumerate(low))
