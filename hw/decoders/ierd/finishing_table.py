# amaranth: UnusedElaboratable=no
"""IERD's finishing table: its memories, a look-up in them, and the flips that it names."""

from amaranth import Cat, Elaboratable, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from dualflip.hw.blocks.component import Component, In, Out, OutBit
from dualflip.hw.blocks.logic import delayed, fields, registered, tree
from dualflip.hw.blocks.parity import ParityTree
from dualflip.model import gf2
from dualflip.model.architecture.schedule import DEEPEST_LUT_RAM
from dualflip.model.decoders.ierd import finishing_table as model
from dualflip.model.support.arrays import Bits


def ending_layout(shape: model.TableShape) -> data.StructLayout:
    """The flips that finish a frame: the first `count` of the fields of `positions`."""
    return data.StructLayout(
        {"count": model.COUNT_BITS, "positions": shape.flips * shape.position_bits}
    )


def table_memories(table: model.FinishingTable) -> list[Memory]:
    """A ROM for each way. A block RAM has two read ports, so two look-ups can share them."""
    shape, depth = table.shape, 1 << table.shape.address_bits
    layout = data.StructLayout({"rest": shape.rest_bits, "ending": ending_layout(shape)})
    memories = []
    for way in table.ways:
        lines = [{"rest": 0, "ending": {"count": model.EMPTY}}] * depth
        for address, (rest, positions) in way.lines.items():
            packed = sum(p << (i * shape.position_bits) for i, p in enumerate(positions))
            ending = {"count": len(positions), "positions": packed}
            lines[address] = {"rest": rest, "ending": ending}
        style = "block" if depth > DEEPEST_LUT_RAM else "logic"
        memories.append(Memory(shape=layout, depth=depth, init=lines, attrs={"rom_style": style}))
    return memories


class TableLookup(Component):
    """Whether the finishing table knows how a word ends. It takes a word in every cycle.

    Parameters
    ----------
    table
        The table's content.
    memories
        From `table_memories`. The look-up adds a read port to each.

    Ports
    -----
    enable : 1 bit, in
        While it is low, the whole pipeline stands still.
    word : n bits, in
    allowed : in
        The most flips that this word may still have, up to the table's own most.
    found : 1 bit, out
        IERD would reach a codeword within that many flips. A codeword needs none.
    ending : `ending_layout`, out
        Those flips, or all zeros if none were found.

    Latency
    -------
    `latency` cycles, which is 4 when no row of the table covers more than 16 places:

        cycle   0      1          2            3            4
                word   syndrome   RAM's data   registered   found, ending
    """

    enable: Signal
    word: Signal
    allowed: Signal
    found: OutBit
    ending: data.View

    def __init__(self, table: model.FinishingTable, memories: list[Memory]) -> None:
        self._table = table
        self._readers = [memory.read_port() for memory in memories]
        rows = (rows for way in table.ways for rows in (way.address_rows, way.rest_rows))
        self._rows = list(dict.fromkeys(row for part in rows for row in gf2.to_integers(part)))
        n = table.ways[0].address_rows.shape[1]
        self._parity = ParityTree(gf2.from_integers(self._rows, n))
        self.latency = self._parity.latency + 3
        super().__init__(
            enable=In(1, init=1),
            word=In(n),
            allowed=In(range(table.shape.flips + 1)),
            ending=Out(ending_layout(table.shape)),
        )

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        m.submodules.hash = self._parity
        m.d.comb += self._parity.word.eq(self.word)
        allowed = delayed(m, self.allowed, self.latency - 1, "allowed")
        hits, endings = [], []
        for side, (way, reader) in enumerate(zip(self._table.ways, self._readers, strict=True)):
            m.d.comb += [reader.addr.eq(self._over(way.address_rows)), reader.en.eq(self.enable)]
            # Block RAM is slow to read, so its data goes straight to a register.
            line = registered(m, reader.data, f"line{side}", reader.data.shape())
            rest = delayed(m, self._over(way.rest_rows), 2, f"rest{side}")
            # An empty line's count is more than is ever allowed.
            in_time = _at_most(line.ending.count, allowed)
            hits.append(registered(m, (line.rest == rest) & in_time, f"hit{side}"))
            endings.append(Mux(hits[-1], registered(m, line.ending, f"ending{side}"), 0))
        m.d.comb += [self.found.eq(Cat(hits).any()), self.ending.eq(tree(Value.__or__, endings))]
        return EnableInserter(self.enable)(m)

    def _over(self, rows: Bits) -> Value:
        return Cat(self._parity.failed[self._rows.index(row)] for row in gf2.to_integers(rows))


def _at_most(count: Value, allowed: Value) -> Value:
    """count ≤ allowed, as gates. Yosys would spend a carry chain on the operator."""
    pairs = [(low, high) for high in range(1 << len(allowed)) for low in range(high + 1)]
    return Cat((count == low) & (allowed == high) for low, high in pairs).any()


class LastFlips(Component):
    """Makes the flips of an ending, for a word in every cycle.

    Parameters
    ----------
    n
        The word's length.
    shape
        Of the table that the endings come from.

    Ports
    -----
    word : n bits, in
    ending : `ending_layout`, in
    flipped : n bits, out

    Latency
    -------
    1 cycle, and then two levels of logic.
    """

    word: Signal
    ending: data.View
    flipped: Signal
    latency = 1

    def __init__(self, n: int, shape: model.TableShape) -> None:
        self._flips = shape.flips
        super().__init__(word=In(n), ending=In(ending_layout(shape)), flipped=Out(n))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word: Value = registered(m, self.word, "unflipped")
        for number, position in enumerate(fields(self.ending.positions, self._flips)):
            # Decoding each half of a position apart leaves two inputs for each bit of the word.
            half = len(position) // 2
            used = Cat(self.ending.count == count for count in range(number + 1, model.EMPTY)).any()
            low = Cat(used & (position[:half] == value) for value in range(1 << half))
            high = Cat(position[half:] == value for value in range(1 << (len(position) - half)))
            low, high = registered(m, low, f"low{number}"), registered(m, high, f"high{number}")
            word ^= Cat(low & row.replicate(len(low)) for row in high)[: len(word)]
        m.d.comb += self.flipped.eq(word)
        return m
