"""From counts of failed checks to WT."""

from collections.abc import Sequence
from math import ceil

from amaranth import Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data

from dualflip.model.support.arrays import Bits

from .component import Component, In, Out
from .logic import add_with_carry, delayed, lookup, named, registered


class WeightAdder(Component):
    """WT_i = WT_A(r + e_i) + WT_B(r + e_i), by equations 6 and 8, for `lanes` positions a cycle.

    Flipping a bit that d checks cover, c of them failed, changes a set's count of failed checks
    by d − 2c. The decoders only compare WTs, so what is the same for all i is left out, such as
    the count of A's failed checks.

    Parameters
    ----------
    a, b
        The sparse words of the two sets. Either may be empty.
    lanes
        The positions in a beat.
    early_beat
        `beat` comes a cycle before the counts, which takes its look-ups off the longest path.

    Ports
    -----
    beat : in
        The inputs are for the positions from beat · lanes on.
    failed_a, failed_b : arrays of `lanes` counts, in
        For each position, the failed checks of that set that cover it.
    total_b : in
        All the failed checks of B.
    weights : array of `lanes` values, out
        WT_i plus a common offset. No two differ by more than `largest_spread`.

    Latency
    -------
    `latency` cycles: 2, or 1 with no set B.
    """

    beat: Signal
    failed_a: data.View
    failed_b: data.View
    total_b: Signal
    weights: data.View

    def __init__(self, a: Bits, b: Bits, *, lanes: int, early_beat: bool = False) -> None:
        self._early_beat = early_beat
        self._lanes, self._size_b = lanes, len(b)
        self._covering_a: list[int] = a.sum(axis=0).tolist()
        self._covering_b: list[int] = b.sum(axis=0).tolist()
        most_a, most_b = max(self._covering_a), max(self._covering_b)
        self._bias = most_a + len(b) // 2  # This keeps every weight positive.
        largest = max(1, self._bias + most_a)
        self.largest_spread = max(1, min(largest, 2 * int((a.sum(axis=0) + b.sum(axis=0)).max())))
        self.latency = 2 if len(b) else 1
        super().__init__(
            beat=In(range(ceil(a.shape[1] / lanes))),
            failed_a=In(data.ArrayLayout(most_a.bit_length(), lanes)),
            failed_b=In(data.ArrayLayout(most_b.bit_length(), lanes)),
            total_b=In(len(b).bit_length()),
            weights=Out(data.ArrayLayout(largest.bit_length(), lanes)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, width = self._size_b, len(self.weights[0])
        for lane, weight in enumerate(self.weights):
            covering = self._by_beat(m, self._covering_a, lane, self._bias)
            a = registered(m, covering - (self.failed_a[lane] << 1), f"a_{lane}", width)
            if not size:
                m.d.comb += weight.eq(a)
                continue
            # With u = b − ⌈|B|/2⌉, min(b, |B| − b) − ⌊|B|/2⌋ is −u, or u + |B| mod 2 if u < 0.
            shape = Shape.cast(range(-((size + 1) // 2), size // 2 + 1))
            covering = self._by_beat(m, self._covering_b, lane, -((size + 1) // 2))
            change = named(m, covering - (self.failed_b[lane] << 1), f"change_{lane}", shape)
            # Written as one sum, synthesis would put logic on the total's long wires.
            u = add_with_carry(change, self.total_b, Const(0, 1), shape.width)
            u = registered(m, u, f"u_{lane}", shape)
            beyond_half = ~u[-1]
            folded = Mux(beyond_half, ~u, u)
            total = add_with_carry(a, folded, beyond_half | size % 2, width)
            m.d.comb += weight.eq(registered(m, total, f"weight_{lane}"))
        return m

    def _by_beat(self, m: Module, covering: Sequence[int], lane: int, offset: int) -> Value:
        constants = [count + offset for count in covering[lane :: self._lanes]]
        if len(set(constants)) == 1:
            return Const(constants[0])
        return delayed(m, lookup(constants, self.beat), self._early_beat, f"covering_{lane}")
