"""PAD's fixed-point divider, built both ways behind one interface."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from dualflip.model.decoders.pad import divider as model

from .component import Component, In, Out
from .logic import delayed, lookup, named, registered


class Divider(Component):
    """The ratio in PAD's E_i (equation 10), as a clipped logarithm. It divides in every cycle.

    Parameters
    ----------
    arithmetic
        The model's divider, exact or logarithmic, which this equals bit for bit.
    width
        The bits of each operand.

    Ports
    -----
    numerator, denominator : `width` bits, in
        Unsigned. Either may be zero.
    result : signed, out
        `arithmetic(numerator, denominator)`.

    Latency
    -------
    `latency` cycles: 3 by logarithms, and `fraction_bits` + 2 for the exact divider.
    """

    numerator: Signal
    denominator: Signal
    result: Signal

    def __init__(self, arithmetic: model.Divider, *, width: int) -> None:
        self._arithmetic, self.latency = arithmetic, arithmetic.latency
        result = range(-arithmetic.limit, arithmetic.limit + 1)
        super().__init__(numerator=In(width), denominator=In(width), result=Out(result))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if isinstance(self._arithmetic, model.LogDivider):
            result = self._by_logarithms(m, self._arithmetic)
        else:
            result = self._by_restoring(m, self._arithmetic)
        m.d.comb += self.result.eq(registered(m, result, "looked_up"))
        return m

    def _by_restoring(self, m: Module, arithmetic: model.ExactDivider) -> Value:
        top, bottom = self.numerator, self.denominator
        below_one = named(m, top < bottom, "below_one")
        remainder: Value = registered(m, Mux(below_one, top, bottom), "smaller")
        divisor = registered(m, Mux(below_one, bottom, top), "larger")
        quotient: Value = Const(0, 0)
        for stage in range(arithmetic.fraction_bits):
            doubled = remainder.shift_left(1)
            trial = named(m, doubled - divisor, f"trial_{stage}")
            fits = ~trial[-1]
            remainder = registered(m, Mux(fits, trial, doubled), f"remainder_{stage}", len(top))
            quotient = registered(m, Cat(fits, quotient), f"quotient_{stage}")
            divisor = registered(m, divisor, f"divisor_{stage}")
        negative = delayed(m, below_one, arithmetic.fraction_bits + 1, "negative")
        table = [*arithmetic.magnitudes, *(-magnitude for magnitude in arithmetic.magnitudes)]
        return lookup(table, Cat(quotient, negative))

    def _by_logarithms(self, m: Module, arithmetic: model.LogDivider) -> Value:
        top = registered(m, _logarithm(m, arithmetic, self.numerator), "log_numerator")
        bottom = registered(m, _logarithm(m, arithmetic, self.denominator), "log_denominator")
        difference = registered(m, top - bottom, "difference")
        # The table need only span the differences that do not clip.
        magnitudes, negative = arithmetic.magnitudes, difference[-1]
        bits = min((len(magnitudes) - 1).bit_length(), len(difference) - 1)
        spanned = [*range(1 << bits), *range(-(1 << bits), 0)]
        table = [
            magnitudes[min(abs(d), len(magnitudes) - 1)] * (-1 if d < 0 else 1) for d in spanned
        ]
        high = difference[bits:]
        clipped = Mux(negative, -arithmetic.limit, arithmetic.limit)
        return Mux(high.all() | ~high.any(), lookup(table, difference[: bits + 1]), clipped)


def _logarithm(m: Module, arithmetic: model.LogDivider, operand: Value) -> Value:
    fraction = arithmetic.fraction_bits
    padded = operand.shift_left(fraction)
    whole_bits = (len(operand) - 1 + arithmetic.exponent_bias).bit_length()
    normal: Value = Const(0, fraction + whole_bits)
    for exponent in range(len(operand)):
        whole = Const(exponent + arithmetic.exponent_bias, whole_bits)
        normal = Mux(operand[exponent], Cat(padded[exponent : exponent + fraction], whole), normal)
    normal = named(m, normal, "normal")
    return Cat(lookup(arithmetic.mantissa_logs, normal[:fraction]), normal[fraction:])
