"""Small expressions and registers from which the components are written."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value

T = TypeVar("T")


def named(m: Module, value: Any, name: str, shape: Any = None) -> Signal:
    """A wire. Amaranth's simulator evaluates an expression at each use, but a wire only once."""
    wire = Signal(Value.cast(value).shape() if shape is None else shape, name=name)
    m.d.comb += wire.eq(value)
    return wire


def registered(m: Module, value: Any, name: str, shape: Any = None) -> Signal:
    """A data register. It has no reset: only valid bits need one, and reset wiring is not free."""
    shape = Value.cast(value).shape() if shape is None else shape
    register = Signal(shape, name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, value: Any, cycles: int, name: str) -> Any:
    for cycle in range(cycles):
        value = registered(m, value, f"{name}_{cycle}")
    return value


def flagged(m: Module, flags: Value, cycles: int, name: str) -> Value:
    """`delayed`, for flags that a reset must clear."""
    for cycle in range(cycles):
        register = Signal(len(flags), name=f"{name}_{cycle}")
        m.d.sync += register.eq(flags)
        flags = register
    return flags


def chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def tree(combine: Callable[[T, T], T], items: Sequence[T]) -> T:
    """Reduce as a balanced tree."""
    if len(items) == 1:
        return items[0]
    half = (len(items) + 1) // 2
    return combine(tree(combine, items[:half]), tree(combine, items[half:]))


def fields(value: Any, count: int) -> list[Value]:
    """Cut a flat value into `count` equal parts, the first from the low bits."""
    flat = Value.cast(value)
    width = len(flat) // count
    return [flat[index * width : (index + 1) * width] for index in range(count)]


def lookup(table: Sequence[int], index: Value) -> Value:
    """table[index] as logic. Past the table's end, the result is 0."""
    shape = Shape.cast(range(min(0, *table), max(1, *table) + 1))
    if len(table) == 1 << len(index) and len(set(table)) == 1:
        return Const(table[0], shape)
    planes = [
        sum((entry >> bit & 1) << row for row, entry in enumerate(table))
        for bit in range(shape.width)
    ]
    word = Cat(Const(plane, len(table)).bit_select(index, 1) for plane in planes)
    return word.as_signed() if shape.signed else word


def add_with_carry(left: Value, right: Value, carry: Value, width: int) -> Value:
    """left + right + carry, modulo 2**width, on one carry chain."""
    return (Cat(1, resized(left, width)) + Cat(carry, resized(right, width)))[1 : width + 1]


def resized(value: Value, width: int) -> Value:
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(max(0, width - len(value))))[:width]


def saturated(value: Value, width: int) -> Value:
    """A signed value, held within the range of `width` bits. Only those bits of it count."""
    high, sign = value[width - 1 :], value[-1]
    return Mux(high.all() | ~high.any(), value, Cat((~sign).replicate(width - 1), sign))


def forward(m: Module, source: Any, sink: Any, payload: Any) -> None:
    """Join two streams, with `payload` in place of the source's own."""
    m.d.comb += [sink.payload.eq(payload), sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
