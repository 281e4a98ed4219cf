"""Scale a frame by its own mean |LLR|, once, on its way into the masked decoder."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from dualflip.hw.blocks.arithmetic import FieldSum, size_of
from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.blocks.logic import delayed, fields, registered
from dualflip.model.decoders.masked.parameters import LARGEST_MAGNITUDE, MAGNITUDE_BITS
from dualflip.model.decoders.masked.scaling import Scaling


class FrameScaler(Component):
    """Splits a frame into hard decisions and scaled magnitudes, for a frame in every cycle.

    Parameters
    ----------
    scaling
        The model's scaling, which this equals bit for bit.

    Ports
    -----
    frame : n signed LLRs, in
    prepared : struct, out
        `received` holds the hard decisions, and `magnitudes` holds `Scaling.magnitudes`.

    Latency
    -------
    `latency` cycles: those of the sum of the |LLR|s, and 5 more.
    """

    frame: Signal
    prepared: data.View

    def __init__(self, scaling: Scaling) -> None:
        self._scaling, n = scaling, scaling.n
        self._sum = FieldSum(count=n, width=scaling.llr_bits - 1)
        self.latency = self._sum.latency + 5
        prepared = data.StructLayout({"received": n, "magnitudes": n * MAGNITUDE_BITS})
        super().__init__(frame=In(n * scaling.llr_bits), prepared=Out(prepared))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sum = self._sum
        scaling, llrs = self._scaling, fields(self.frame, self._scaling.n)
        sizes = registered(m, Cat(map(size_of, llrs)), "sizes")
        m.d.comb += self._sum.values.eq(sizes)
        under = registered(m, Cat(self._sum.total < cut for cut in scaling.cutoffs), "under")
        choice: Any = 0
        for number, is_under in enumerate(under, 1):
            choice = Mux(is_under, number, choice)
        choice = registered(m, choice, "choice")
        times_three, octave = choice[0], registered(m, choice[1:], "octave")

        first_octave = scaling.factors[0].bit_length() - 2
        magnitudes = []
        for i, size in enumerate(fields(delayed(m, sizes, self.latency - 3, "sizes"), scaling.n)):
            product = size.shift_left(1) + Mux(times_three, size, 0)
            product = registered(m, product, f"product_{i}", len(size) + 2)
            scaled = (product << octave).shift_left(first_octave).shift_right(scaling.shift)
            clipped = Mux(scaled[MAGNITUDE_BITS:].any(), LARGEST_MAGNITUDE, scaled)
            magnitudes.append(registered(m, clipped, f"magnitude_{i}", MAGNITUDE_BITS))
        received = delayed(m, Cat(llr[-1] for llr in llrs), self.latency, "received")
        m.d.comb += Value.cast(self.prepared).eq(Cat(received, magnitudes))
        return m
