"""One iteration of the masked decoder's beliefs: levels, votes, and the update of each bit."""

from functools import partial
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from dualflip.hw.blocks.arithmetic import WeightedSum
from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import (
    add_with_carry,
    delayed,
    fields,
    lookup,
    named,
    registered,
    saturated,
)
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.hw.counting.folded import TALLIES
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.masked.parameters import (
    BELIEF_BITS,
    LEAK_FRACTION_BITS,
    MaskedParameters,
)
from dualflip.model.decoders.masked.rule import MaskedRule

from .votes import VoteBank, level_of

BELIEF = signed(BELIEF_BITS)


class BeliefUpdate(Component):
    """One bit's next belief: what it retains, plus the gain times its votes. It works every cycle.

    Parameters
    ----------
    parameters
        They give the gain, the leak and the echo.
    votes
        The range of the sum of votes.

    Ports
    -----
    anchor, belief, before : signed, in
        The belief that the try began with, the present one and the one before it. A negative
        belief means that the received bit is flipped. These come `lead` cycles ahead of `votes`.
    votes : signed, in
        The sum of the votes for the bit's present value.
    updated : signed, out

    Latency
    -------
    `latency` cycles after `votes`.
    """

    votes: Signal
    anchor: Signal
    belief: Signal
    before: Signal
    updated: Signal

    def __init__(self, parameters: MaskedParameters, votes: range) -> None:
        self._keep = WeightedSum(parameters.retention, LEAK_FRACTION_BITS)
        self._push = WeightedSum([parameters.gain_factor], parameters.gain_shift)
        low, high = (
            v * parameters.gain_factor >> parameters.gain_shift for v in (votes[0], votes[-1])
        )
        self._pushes = range(min(low, -1), high + 1)
        self.lead = self._keep.latency - self._push.latency
        self.latency = self._push.latency + 2
        super().__init__(
            votes=In(votes),
            anchor=In(BELIEF),
            belief=In(BELIEF),
            before=In(BELIEF),
            updated=Out(BELIEF),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        kept = self._keep(m, [self.anchor, self.belief, self.before], "retained")
        push = named(m, self._push(m, [self.votes], "product"), "push", self._pushes)
        flipped = delayed(m, self.belief[-1], self._keep.latency, "flipped")
        bits = max(len(kept), len(push)) + 1
        total = add_with_carry(kept, Mux(flipped, ~push, push), flipped, bits)
        total = registered(m, total, "total", signed(bits))
        m.d.comb += self.updated.eq(
            registered(m, saturated(total, BELIEF_BITS), "saturated", BELIEF)
        )
        return m


class Iteration(Component):
    """New beliefs for a whole frame: levels, votes, and each bit's update.

    Parameters
    ----------
    rule, architecture
        Each of the architecture's lanes has a `BeliefUpdate`.
    anchor
        The shape of one anchor.

    Ports
    -----
    start : 1 bit, in
        Starts are at least `interval` cycles apart. The inputs must hold for that long.
    received : n bits, in
        The channel's hard decisions.
    anchors, beliefs, before : n values each, in
        As for `BeliefUpdate`, with position 0 in the low bits.
    updated : n beliefs, out

    Latency
    -------
    `updated` holds from `latency` cycles after `start`, for `stable` cycles.
    """

    start: InBit
    received: Signal
    anchors: Signal
    beliefs: Signal
    before: Signal
    updated: Signal

    def __init__(self, rule: MaskedRule, architecture: Architecture, *, anchor: Any) -> None:
        parameters, words = rule.masked, rule.checks.words
        self._parameters, self._anchor = parameters, anchor
        self._n, self._lanes = n, lanes = rule.code.n, architecture.lanes
        self._tally = tally = TALLIES[type(architecture)](
            words,
            architecture,
            architecture.steps(n, [len(words)]),
            partial(VoteBank, parameters=parameters),
            largest_term=parameters.largest_term,
        )
        weights = words.sum(axis=0).tolist()
        self._offsets = [weight * parameters.vote_offset for weight in weights]
        self._updates = []
        for lane in range(lanes):
            most = max(1, *weights[lane::lanes])
            votes = range(-most * parameters.vote_offset, most * int(parameters.votes.max()) + 1)
            self._updates.append(BeliefUpdate(parameters, votes))

        self._beats = beats = architecture.beats(n)
        self._summed_at = 1 + tally.latency
        self._first_updated = self._summed_at + 1 + self._updates[0].latency
        self.interval = tally.interval
        self.latency = self._first_updated + (beats if beats > 1 else 0)
        self.stages = {"votes": self._summed_at, "belief update": self.latency - self._summed_at}
        self.stable = self.interval - beats + 1 if beats > 1 else 1
        beliefs = n * BELIEF_BITS
        super().__init__(
            received=In(n),
            anchors=In(data.ArrayLayout(anchor, n).size),
            beliefs=In(beliefs),
            before=In(beliefs),
            updated=Out(beliefs),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tally = tally = self._tally
        time, n, lanes = Timeline(m, self.start, self.interval), self._n, self._lanes
        symbols = Cat(map(self._symbol, self.received, fields(self.beliefs, n)))
        m.d.comb += [
            tally.start.eq(time.pulse(1)),
            tally.symbols.eq(time.hold(symbols, 0, "symbols").value),
        ]

        needed_at = self._summed_at + 1 - self._updates[0].lead
        anchors, beliefs, before = (
            time.spread(Timed(port, 0, self.interval - 1), n, lanes, needed_at, port.name)
            for port in (self.anchors, self.beliefs, self.before)
        )
        beat = time.beat(self._summed_at - 1, self._beats)
        for lane, update in enumerate(self._updates):
            m.submodules[f"update{lane}"] = update
            offsets = self._offsets[lane::lanes]
            offset: Any = offsets[0]
            if len(set(offsets)) > 1:
                offset = registered(m, lookup(offsets, beat), f"offset_{lane}")
            votes = registered(m, tally.sums[lane] - offset, f"votes_{lane}", update.votes.shape())
            m.d.comb += [
                update.votes.eq(votes),
                update.anchor.eq(named(m, anchors[lane], f"anchor_{lane}", self._anchor)),
                update.belief.eq(beliefs[lane]),
                update.before.eq(before[lane]),
            ]
        updated = [update.updated for update in self._updates]
        m.d.comb += self.updated.eq(time.gather(updated, n, self._first_updated, "gathered").value)
        return m

    def _symbol(self, received: Value, belief: Value) -> Value:
        flipped, thresholds = belief[-1], self._parameters.thresholds
        level = level_of(belief[:-1] ^ flipped.replicate(BELIEF_BITS - 1), thresholds)
        return Cat(received ^ flipped, level[: len(thresholds).bit_length()])
