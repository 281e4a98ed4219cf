"""The half that IERD and PAD share: from a word to the WT of each of its neighbours."""

from functools import partial

from amaranth import Cat, Module, Signal
from amaranth.lib import data

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import fields
from dualflip.hw.blocks.timeline import Timeline
from dualflip.hw.blocks.weight_adder import WeightAdder
from dualflip.model import Checks
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.architecture.schedule import sparse_sets

from .bank import ParityBank
from .folded import TALLIES


class Weigher(Component):
    """The inner loop of Algorithm 1: WT_i for every position i of a word.

    Parameters
    ----------
    checks
        Sets A and B. Each has a `Tally`, and they count side by side.
    architecture
        How the checks are counted, and the `lanes`.

    Ports
    -----
    start : 1 bit, in
        Starts are at least `interval` cycles apart.
    word : n bits, in
        It must hold for `interval` cycles from `start`.
    weights : array of `lanes` values, out
        WT(word + e_i), up to a common offset, position 0 first and a beat in every cycle.

    Latency
    -------
    The first beat comes `latency` cycles after `start`.
    """

    start: InBit
    word: Signal
    weights: data.View

    def __init__(self, checks: Checks, architecture: Architecture) -> None:
        n, sets = checks.a.shape[1], sparse_sets(checks)
        self._beats = architecture.beats(n)
        steps = architecture.steps(n, [len(words) for words in sets.values()])
        tally = TALLIES[type(architecture)]
        self._tallies = {
            name: tally(words, architecture, steps, partial(ParityBank, total=name == "b"))
            for name, words in sets.items()
        }
        # A design that format 1 can store must keep its Verilog, so only others get this.
        self._early_beat = architecture.folded and architecture.design_format > 1
        self._adder = WeightAdder(
            checks.a, sets.get("b", checks.b), lanes=architecture.lanes, early_beat=self._early_beat
        )
        self.largest_spread = self._adder.largest_spread
        self.interval = max(tally.interval for tally in self._tallies.values())
        self.latency = max(tally.latency for tally in self._tallies.values()) + self._adder.latency
        weights = self._adder.weights.shape()
        super().__init__(word=In(n), weights=Out(weights))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        time = Timeline(m, self.start, self.interval)
        m.submodules.weight_adder = adder = self._adder
        for name, tally in self._tallies.items():
            m.submodules[f"set_{name}"] = tally
            m.d.comb += [tally.start.eq(self.start), tally.symbols.eq(self.word)]
        streams = [(Cat(t.sums, t.total), t.latency) for t in self._tallies.values()]
        counts, first = time.align(streams, "counts")
        for (name, tally), count in zip(self._tallies.items(), counts, strict=True):
            split = len(count) - len(tally.total)
            inputs = adder.failed_a if name == "a" else adder.failed_b
            sums = fields(count[:split], len(inputs))
            m.d.comb += [lane.eq(value) for lane, value in zip(inputs, sums, strict=True)]
            if name == "b":
                m.d.comb += adder.total_b.eq(count[split:])
        beat = time.beat(first - self._early_beat, self._beats)
        m.d.comb += [adder.beat.eq(beat), self.weights.eq(adder.weights)]
        return m
