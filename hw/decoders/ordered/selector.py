"""A pipelined multiplexer, for more inputs than one cycle allows."""

import operator
from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value

from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.blocks.logic import chunks, delayed, fields, registered, tree
from dualflip.model.decoders.ordered.engine_plan import SELECTOR_RADIX, selector_latency


def one_hot_choice(values: Sequence[Value], chosen: Value) -> Value:
    """The value whose bit of `chosen` is high. AND-OR takes fewer LUTs than a tree of Mux."""
    gated = [value & bit.replicate(len(value)) for value, bit in zip(values, chosen, strict=False)]
    return tree(operator.or_, gated)


class Selector(Component):
    """Picks one of `count` fields of `width` bits. It takes a new index in every cycle.

    Ports
    -----
    index : in
        The field to pick, counted from the low bits.
    values : in
        The fields. They are read one cycle after `index`.
    chosen : out
        That field.

    Latency
    -------
    `latency` cycles from `index`: one, and one more for each factor of eight in `count`.
    """

    index: Signal
    values: Signal
    chosen: Signal

    def __init__(self, *, count: int, width: int) -> None:
        self._count = count
        self.latency = selector_latency(count)
        super().__init__(index=In(range(count)), values=In(count * width), chosen=Out(width))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values, digit_bits = fields(self.values, self._count), SELECTOR_RADIX.bit_length() - 1
        for level in range(self.latency - 1):
            digit = self.index[level * digit_bits : (level + 1) * digit_bits]
            digit = delayed(m, digit, level, f"digit{level}")
            places = range(min(SELECTOR_RADIX, len(values)))
            chosen = registered(m, Cat(digit == place for place in places), f"chosen_{level}")
            values = [
                registered(m, one_hot_choice(group, chosen), f"picked_{level}_{number}")
                for number, group in enumerate(chunks(values, SELECTOR_RADIX))
            ]
        m.d.comb += self.chosen.eq(values[0])
        return m
