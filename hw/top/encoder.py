"""The encoder that matches a decoder, and the way back from a codeword to its message."""

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from dualflip.model import Code, gf2
from dualflip.model.support.arrays import Bits


def product(vector: Value, matrix: Bits) -> Value:
    """`vector @ matrix` over GF(2): a tree of XORs for each column."""
    return Cat((vector & column).xor() for column in gf2.to_integers(matrix.T))


def plus_offset(code: Code, word: Value) -> Value:
    """Add the code's offset to n bits, which also takes it off."""
    return word ^ gf2.to_integers(code.offset[None])[0] if code.offset.any() else word


def message_of(code: Code, word: Value) -> Value:
    """`code.messages(word)`, with no register."""
    linear = plus_offset(code, word)
    sent = Cat(linear[position] for position in code.message_positions)
    return sent if code.message_map is None else product(sent, code.message_map)


class Encoder(wiring.Component):
    """Encode a message a cycle, as `code.encode` does.

    Parameters
    ----------
    code
        Its offset and message map are honoured.

    Ports
    -----
    i : stream of k bits, in
        Bit j is message bit j. `i.ready` follows `o.ready` within the cycle.
    o : stream of n bits, out
        Bit i is position i of the codeword, valid `latency` cycles after the message was taken.
    """

    i: stream.Interface
    o: stream.Interface

    latency = 1

    def __init__(self, code: Code) -> None:
        self.code = code
        super().__init__({"i": In(stream.Signature(code.k)), "o": Out(stream.Signature(code.n))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        codeword = plus_offset(self.code, product(self.i.payload, self.code.encoding))
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.i.ready):
            m.d.sync += [self.o.valid.eq(self.i.valid), self.o.payload.eq(codeword)]
        return m
