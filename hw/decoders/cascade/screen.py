"""The rule for passing a frame on: no codeword, or one far from what was received."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data

from dualflip.hw.blocks.arithmetic import FieldSum, size_of
from dualflip.hw.blocks.component import Component, In, OutBit
from dualflip.hw.blocks.logic import delayed, fields, registered
from dualflip.hw.decoders.engine import frame_shape, result_shape
from dualflip.hw.decoders.ordered.search import limit_of
from dualflip.model.decoders.cascade.rule import CascadeRule


class Screen(Component):
    """Compares a result's soft distance with `rule.limit`. It takes a new frame in every cycle.

    Ports
    -----
    frame, result : in
        The channel's LLRs, and what the first stage made of them.
    is_doubtful : out

    Latency
    -------
    `latency` cycles.
    """

    frame: data.View
    result: data.View
    is_doubtful: OutBit

    def __init__(self, rule: CascadeRule) -> None:
        self._n, self._limit = rule.code.n, rule.limit
        self._total, self._distance = (
            FieldSum(count=self._n, width=rule.llr.llr_bits - 1) for _ in range(2)
        )
        self.latency = self._total.latency + 4
        super().__init__(frame=In(frame_shape(rule)), result=In(result_shape(rule.first)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.total, m.submodules.distance = total, distance = self._total, self._distance
        llrs = fields(self.frame, self._n)
        sizes = registered(m, Cat(map(size_of, llrs)), "sizes")
        agrees = registered(m, ~(self.result.word ^ Cat(llr[-1] for llr in llrs)), "agrees")
        costs = Cat(
            registered(m, Mux(agrees[i], 0, size), f"cost_{i}")
            for i, size in enumerate(fields(sizes, self._n))
        )
        m.d.comb += [total.values.eq(sizes), distance.values.eq(costs)]
        limit = limit_of(m, total.total, self._limit, 2, "limit")
        is_far = registered(m, distance.total, "soft_distance") > limit
        is_codeword = delayed(m, self.result.is_codeword, self.latency - 1, "is_codeword")
        m.d.sync += self.is_doubtful.eq(~is_codeword | is_far)
        return m
