"""Many small additions, packed onto few carry chains.

A chain adds a bit for one LUT, where a full adder in plain logic takes two, and it needs a third
of the wires. But its two ends cost four LUTs, so additions share one, end to end.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Module, Value

from .logic import chunks, named, resized

# Timing analysis sees a path along the whole chain, though no carry ever takes it.
_CHAIN_BITS = 28
_MACHINE_WORD = 32


class Addition(NamedTuple):
    """left + right + carry, unsigned. The sum must always fit in `width` bits."""

    left: Value
    right: Value
    carry: Value | None
    width: int


class Operand(NamedTuple):
    value: Value
    largest: int


class Column(NamedTuple):
    """Operands to add in pairs, and single bits that ride along as those additions' carries."""

    operands: list[Operand]
    carries: list[Value]


def halved(m: Module, columns: list[Column], name: str) -> list[Column]:
    """One level of each column's adder tree, as combinational logic."""
    additions, bounds = [], []
    for operands, carries in columns:
        for pair, (left, right) in enumerate(zip(operands[::2], operands[1::2], strict=False)):
            carry = carries[pair] if pair < len(carries) else None
            bounds.append(left.largest + right.largest + (carry is not None))
            additions.append(Addition(left.value, right.value, carry, bounds[-1].bit_length()))
    sums = map(Operand, add_all(m, additions, name), bounds)
    shorter = []
    for operands, carries in columns:
        pairs = len(operands) // 2
        results = [next(sums) for _ in range(pairs)]
        shorter.append(Column(results + operands[2 * pairs :], carries[pairs:]))
    return shorter


def add_all(m: Module, additions: Sequence[Addition], name: str) -> list[Value]:
    """The sums, as combinational logic."""
    sums: dict[int, Value] = {}
    tiny = [i for i, a in enumerate(additions) if len(a.left) + len(a.right) <= 3]
    for number, group in enumerate(chunks(tiny, _MACHINE_WORD)):
        results = _in_logic(m, [additions[i] for i in group], f"{name}_logic{number}")
        sums |= zip(group, results, strict=True)
    chains: list[list[int]] = []
    room = 0
    for index, addition in enumerate(additions):
        if index not in sums:
            if addition.width > room:
                chains.append([])
                room = _CHAIN_BITS - 1
            chains[-1].append(index)
            room -= addition.width
    for number, chain in enumerate(chains):
        results = _on_a_chain(m, [additions[i] for i in chain], f"{name}_chain{number}")
        sums |= zip(chain, results, strict=True)
    return [sums[index] for index in range(len(additions))]


def _in_logic(m: Module, additions: Sequence[Addition], name: str) -> list[Value]:
    """Ripple adders, a word of them at a time, which keeps simulators fast."""
    carry: Value = Cat(Const(0, 1) if a.carry is None else a.carry for a in additions)
    width = max(addition.width for addition in additions)
    planes = []
    for bit in range(width):
        x = named(m, Cat(resized(a.left, width)[bit] for a in additions), f"{name}_x{bit}")
        y = named(m, Cat(resized(a.right, width)[bit] for a in additions), f"{name}_y{bit}")
        carry = named(m, carry, f"{name}_carry{bit}")
        planes.append(named(m, x ^ y ^ carry, f"{name}_sum{bit}"))
        carry = x & y | carry & (x | y)
    return [Cat(plane[i] for plane in planes[: a.width]) for i, a in enumerate(additions)]


def _on_a_chain(m: Module, additions: Sequence[Addition], name: str) -> list[Value]:
    # A place with the same bit on both sides passes that bit on as a carry, and shows the carry
    # that it received. So one place ends an addition and feeds the next.
    lefts: list[Value] = []
    rights: list[Value] = []
    starts, place, top_is_free = [], 0, False
    for left, right, carry, width in additions:
        if carry is not None or top_is_free:
            joint = Const(0, 1) if carry is None else carry
            lefts.append(joint)
            rights.append(joint)
            place += 1
        used = min(width, max(len(left), len(right)))
        lefts.append(resized(left, used))
        rights.append(resized(right, used))
        starts.append(place)
        place, top_is_free = place + used, used < width
    total = named(m, Cat(lefts) + Cat(rights), name, place + top_is_free)
    return [total[start : start + a.width] for start, a in zip(starts, additions, strict=True)]
