"""One PAD iteration: weigh every flip, and move each LLR by where its weight stands."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from dualflip.hw.blocks.comparator import FrameExtreme
from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.blocks.divider import Divider
from dualflip.hw.blocks.logic import add_with_carry, delayed, fields, registered, saturated, tree
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.hw.counting.weigher import Weigher
from dualflip.hw.decoders.step import UntilCodeword
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.pad.model import ALPHA_FRACTION_BITS, PadParameters
from dualflip.model.decoders.pad.rule import PadRule


class LlrUpdate(Component):
    """One position's next LLR: α · ln E_i, by equation 10. It takes an LLR in every cycle.

    Parameters
    ----------
    parameters
        They give α, the LLR's width and the range of x.

    Ports
    -----
    llr : signed, in
        Its sign is the hard decision r.
    x : signed, in
        The divider's result.
    updated : signed, out
        α · (llr + (1 − 2r) · x), rounded and saturated.

    Latency
    -------
    `latency` cycles: 2, and 1 more unless α is 1.
    """

    llr: Signal
    x: Signal
    updated: Signal

    def __init__(self, parameters: PadParameters) -> None:
        self._alpha, limit = parameters.alpha_steps, parameters.divide.limit
        self._scaled = self._alpha != 1 << ALPHA_FRACTION_BITS
        self.latency = parameters.update_cycles
        llr = signed(parameters.width)
        super().__init__(llr=In(llr), x=In(range(-limit, limit + 1)), updated=Out(llr))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, r = len(self.llr), self.llr[-1]
        x = Mux(r, ~self.x, self.x)
        bits = max(width, len(x)) + 1
        total: Value = registered(m, add_with_carry(self.llr, x, r, bits), "total", signed(bits))
        if self._scaled:
            ones = [bit for bit in range(self._alpha.bit_length()) if self._alpha >> bit & 1]
            half = 1 << (ALPHA_FRACTION_BITS - 1)
            terms = [*(total.shift_left(bit) for bit in ones), Mux(total[-1], half - 1, half)]
            product = tree(lambda left, right: left + right, terms)
            total = registered(m, product.shift_right(ALPHA_FRACTION_BITS), "scaled")
        m.d.comb += self.updated.eq(registered(m, saturated(total, width), "saturated", width))
        return m


class PadStep(UntilCodeword):
    """A `Step` that moves each LLR by equation 10. The state is the LLRs, position 0 lowest.

    Parameters
    ----------
    rule
        The checks and the number formats.
    architecture
        Each of its lanes has a `Divider` and an `LlrUpdate`.

    Latency
    -------
    The sum of `stages`. The weights wait in registers until lo and hi are known:

        Weigher ─┬─► FrameExtreme: lo, hi ─┐
                 └─► wait ─────────────────┴─► WT − lo, hi − WT ─► Divider ─► LlrUpdate
    """

    def __init__(self, rule: PadRule, architecture: Architecture) -> None:
        self._parameters = parameters = rule.pad
        self._n, self._lanes = n, lanes = rule.code.n, architecture.lanes
        self._weigher = weigher = Weigher(rule.checks, architecture)
        self._extremes = [
            FrameExtreme(n=n, lanes=lanes, width=len(weigher.weights[0]), greatest=greatest)
            for greatest in (False, True)
        ]
        spread_bits = weigher.largest_spread.bit_length()
        self._dividers = [Divider(parameters.divide, width=spread_bits) for _ in range(lanes)]
        self._updates = [LlrUpdate(parameters) for _ in range(lanes)]

        self._found_at = weigher.latency + self._extremes[0].latency
        self._divided_at = self._found_at + 2 + self._dividers[0].latency
        beats = architecture.beats(n)
        gathering = beats if beats > 1 else 0
        super().__init__(
            rule,
            n * parameters.width,
            interval=weigher.interval,
            stages={
                "checks and WT": weigher.latency,
                "comparator trees": self._extremes[0].latency,
                "divider": self._divided_at - self._found_at,
                "LLR update": self._updates[0].latency + gathering,
            },
            updated_for=weigher.interval - beats + 1 if gathering else 1,
        )

    def initial(self, frame: Value) -> Value:
        parameters, width = self._parameters, self._parameters.width
        if parameters.bsc_p is not None:
            zero, one = (Const(sign * parameters.bsc_level, signed(width)) for sign in (1, -1))
            return Cat(Mux(bit, one, zero) for bit in frame)
        spare = width - parameters.llr_bits
        return Cat(Cat(llr, llr[-1].replicate(spare)) for llr in fields(frame, self._n))

    def word(self, state: Value) -> Value:
        return Cat(llr[-1] for llr in fields(state, self._n))

    def update(self, m: Module, time: Timeline, state: Timed) -> Value:
        m.submodules.weigher = weigher = self._weigher
        m.d.comb += [weigher.start.eq(self.start), weigher.word.eq(self.word(state.value))]
        bounds = []
        for name, extreme in zip(("lo", "hi"), self._extremes, strict=True):
            m.submodules[f"find_{name}"] = extreme
            m.d.comb += [
                extreme.before.eq(time.pulse(weigher.latency - 1)),
                extreme.values.eq(weigher.weights),
            ]
            bounds.append(time.hold(extreme.best, self._found_at, name).value)
        lo, hi = bounds
        waited = delayed(m, weigher.weights, self._found_at + 1 - weigher.latency, "weights")
        weights = fields(waited, self._lanes)
        llrs = time.spread(state, self._n, self._lanes, self._divided_at, "llrs")
        for lane, (divider, update) in enumerate(zip(self._dividers, self._updates, strict=True)):
            m.submodules[f"divider{lane}"], m.submodules[f"update{lane}"] = divider, update
            wt, bits = weights[lane], len(divider.numerator)
            m.d.comb += [
                divider.numerator.eq(registered(m, wt - lo, f"above_lo_{lane}", bits)),
                divider.denominator.eq(registered(m, hi - wt, f"below_hi_{lane}", bits)),
                update.llr.eq(llrs[lane]),
                update.x.eq(divider.result),
            ]
        first = self._divided_at + self._updates[0].latency
        return time.gather([u.updated for u in self._updates], self._n, first, "updated").value
