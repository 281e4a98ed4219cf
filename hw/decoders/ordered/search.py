"""Walk the list of patterns for each frame, and keep the best."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from dualflip.hw.blocks.arithmetic import WeightedSum
from dualflip.hw.blocks.component import Component, In, Out, OutBit
from dualflip.hw.blocks.logic import delayed, flagged, named, registered
from dualflip.model.decoders.ordered.engine_plan import COLUMN_BANKS, EnginePlan, bits_for
from dualflip.model.decoders.ordered.parameters import BATCH, OrderedParameters, Share, share

from .lanes import Lanes
from .signals import found_layout, next_bank, ranked_layout, summary_layout

# What travels beside each step. Two frames may be in the lanes, and `parity` tells them apart.
_TOKEN = data.StructLayout({"valid": 1, "first": 1, "final": 1, "ends_batch": 1, "parity": 1})


def limit_of(m: Module, total: Value, limit: Share, cycles: int, name: str) -> Value:
    """`limit.of(total)`, `cycles` cycles later. That must be two or more."""
    if not limit.factor:
        return Const(0)
    product = WeightedSum([limit.factor], limit.shift)
    value = named(m, product(m, [total], name), name, len(total))
    return delayed(m, value, cycles - product.latency, f"{name}_later")


class Search(Component):
    """A search may start while the one before is still in the lanes, so neither waits.

    Ports
    -----
    ranked : in
        Writes of the frames' columns.
    i : stream, in
        Each frame's summary, once its columns are written.
    started : out
        High for a cycle as a search begins. The bank of the search before is then free.
    o : stream, out
        The best pattern.

    Latency
    -------
    `plan.stages["search"]` cycles for the whole list, and fewer when `accept` ends it.
    """

    ranked: data.View
    i: stream.Interface
    started: OutBit
    o: stream.Interface

    def __init__(self, plan: EnginePlan, parameters: OrderedParameters) -> None:
        self._plan, self._max_distance = plan, parameters.max_distance
        self._accept = share(parameters.accept, plan.n)
        super().__init__(
            ranked=In(ranked_layout(plan)),
            i=In(stream.Signature(summary_layout(plan))),
            o=Out(stream.Signature(found_layout(plan))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, loaded_at = self._plan, 2 * self._plan.read_cycles + 2
        m.submodules.lanes = lanes = Lanes(plan)
        m.d.comb += [lanes.ranked.eq(self.ranked), self.i.ready.eq(is_free := Signal(init=1))]
        is_waiting, ended = Signal(), Signal(_TOKEN)
        tokens = [self._issue(m, lanes, is_waiting, ended)]
        for cycle in range(plan.lanes_cycles + 1):
            tokens.append(_TOKEN(flagged(m, tokens[-1].as_value(), 1, f"token{cycle}")))
        m.d.comb += self.started.eq(tokens[0].first)

        # The next summary waits here, and moves on part by part as its first step needs it.
        summary = Signal(self.i.payload.shape(), reset_less=True)
        active = Signal(self.i.payload.shape(), reset_less=True)
        with m.If(is_free):
            m.d.sync += [summary.eq(self.i.payload), is_free.eq(~self.i.valid)]
            m.d.sync += is_waiting.eq(self.i.valid)
        with m.If(tokens[loaded_at - 3].first):
            m.d.sync += active.syndrome.eq(summary.syndrome)
        with m.If(tokens[loaded_at - 1].first):
            m.d.sync += [active.weights.eq(summary.weights), active.total.eq(summary.total)]
            m.d.sync += is_free.eq(1)
        m.d.comb += [lanes.syndrome.eq(active.syndrome), lanes.weights.eq(active.weights)]

        summing = plan.lanes_cycles - loaded_at
        accepted = limit_of(m, active.total, self._accept, summing, "accepted")
        is_close = registered(m, lanes.distance < accepted, "is_close")
        found = Signal(self.o.payload.shape(), reset_less=True)
        least, batches = self._keep_best(m, lanes, tokens[-1], is_close, found, ended)
        is_clean = delayed(m, active.syndrome == 0, summing + 4, "is_clean")
        m.d.sync += [found.batches.eq(Mux(is_clean, 0, batches)), found.trusted.eq(1)]
        if self._max_distance is not None:
            limit = share(self._max_distance, plan.n)
            trusted = limit_of(m, active.total, limit, summing + 2, "trusted")
            m.d.sync += found.trusted.eq(least <= trusted)
        self._deliver(m, found, ended.valid)
        return m

    def _issue(self, m: Module, lanes: Lanes, is_waiting: Signal, ended: data.View) -> data.View:
        """Count the steps. At most two searches may be started and not yet delivered, which is as
        many as there are registers for their results."""
        plan, token = self._plan, Signal(_TOKEN)
        step = Signal(range(plan.steps), reset_less=True)
        bank, owed = Signal(range(COLUMN_BANKS), init=COLUMN_BANKS - 1), Signal(2)
        start = named(m, is_waiting & (~token.valid | token.final) & ~owed[1], "start")
        is_cut = ended.valid & (ended.parity == token.parity) if self._accept.factor else Const(0)
        in_batch = bits_for(BATCH // plan.lanes - 1)
        m.d.sync += [
            token.valid.eq(start | (token.valid & ~token.final & ~is_cut)),
            token.first.eq(start),
            token.final.eq(Mux(start, plan.steps == 1, step == plan.steps - 2)),
            token.ends_batch.eq(Mux(start, in_batch == 0, (step + 1)[:in_batch].all())),
            step.eq(Mux(start, 0, step + 1)),
            owed.eq(owed + start - (self.o.valid & self.o.ready)),
        ]
        with m.If(start):
            m.d.sync += [bank.eq(next_bank(bank, COLUMN_BANKS)), token.parity.eq(~token.parity)]
            m.d.sync += is_waiting.eq(0)
        m.d.comb += [lanes.step.eq(step), lanes.bank.eq(bank)]
        return token

    def _keep_best(
        self,
        m: Module,
        lanes: Lanes,
        token: data.View,
        is_close: Value,
        found: data.View,
        ended: data.View,
    ) -> tuple[Value, Value]:
        """The least distance and the batches begun, both final when `ended` is valid. The flips
        reach `found` a cycle later. Steps that were in the lanes at an early end are ignored."""
        distance = registered(m, lanes.distance, "distance")
        least = Signal.like(distance, name="least", reset_less=True)
        is_over, was_close, began_batch = Signal(), Signal(), Signal()
        counts = named(m, token.valid & (token.first | ~is_over), "counts")
        is_better = named(m, counts & (token.first | (distance < least)), "is_better")
        with m.If(is_better):
            m.d.sync += least.eq(distance)
        flips = registered(m, lanes.flips, "flips")
        with m.If(registered(m, is_better, "was_better")):
            m.d.sync += found.flips.eq(flips)

        can_stop = is_close | (was_close & ~token.first)
        is_last = token.final | (token.ends_batch & can_stop)
        m.d.sync += [ended.valid.eq(counts & is_last), ended.parity.eq(token.parity)]
        if not self._accept.factor:
            return least, Const(self._plan.patterns.batches)
        batches = Signal.like(found.batches, name="batches", reset_less=True)
        with m.If(counts):
            m.d.sync += [is_over.eq(is_last), was_close.eq(can_stop)]
            m.d.sync += began_batch.eq(token.ends_batch)
            m.d.sync += batches.eq(Mux(token.first, 1, batches + began_batch))
        return least, batches

    def _deliver(self, m: Module, found: data.View, has_ended: Value) -> None:
        """While the output is full no later search has started, so `found` holds still."""
        is_found, payload = Signal(), Signal(found.shape(), reset_less=True)
        m.d.sync += is_found.eq(has_ended | (is_found & self.o.valid))
        with m.If(~self.o.valid):
            m.d.sync += [self.o.valid.eq(is_found), payload.eq(found)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        m.d.comb += Cat(self.o.payload).eq(payload)
