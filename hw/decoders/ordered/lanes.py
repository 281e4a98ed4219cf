"""Try the patterns of one step side by side, and give the one of least soft distance."""

import operator
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from dualflip.hw.blocks.adders import Column, Operand, halved
from dualflip.hw.blocks.component import Component, In, Out
from dualflip.hw.blocks.logic import chunks, delayed, fields, registered, resized, tree
from dualflip.model.decoders.ordered.engine_plan import COLUMN_BANKS, EnginePlan, bits_for
from dualflip.model.decoders.ordered.patterns import Ranks

from .signals import flips_layout, plan_ram, ranked_layout, summary_layout


class _Candidate(NamedTuple):
    """`flips` follows a cycle after `distance`, so that no cycle both compares and steers it."""

    distance: Value
    flips: Value


class Lanes(Component):
    """`plan.lanes` lanes, in groups that share a prefix. It takes a new step in every cycle.

    With R for `plan.read_cycles`, a step goes through:

        cycle   0      R       2R        2R+1   2R+2    2R+3     ...    lanes_cycles
                step   ranks   columns   base   flips   masked   sums   distance

    Ports
    -----
    ranked : in
        Writes to the memories of columns.
    step, bank : in
        The number of a step, and its frame's bank.
    syndrome, weights : in
        Of that frame, in cycles 2R and 2R + 2.
    distance : out
        The least soft distance of the step's patterns.
    flips : out
        Of the earliest pattern with that distance.

    Latency
    -------
    `plan.lanes_cycles` cycles to `distance`, and one more to `flips`.
    """

    ranked: data.View
    step: Signal
    bank: Signal
    syndrome: Signal
    weights: Signal
    distance: Signal
    flips: data.View

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, self._largest_size = plan, (1 << plan.size_bits) - 1
        super().__init__(
            ranked=In(ranked_layout(plan)),
            step=In(range(plan.steps)),
            bank=In(range(COLUMN_BANKS)),
            syndrome=In(plan.r),
            weights=In(summary_layout(plan)["weights"].width),
            distance=Out(range((plan.r + plan.order) * self._largest_size + 1)),
            flips=Out(flips_layout(plan)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        bank = delayed(m, self.bank, plan.read_cycles, "bank")
        groups = [
            self._group(m, schedule, bank, f"group{number}")
            for number, schedule in enumerate(plan.schedules)
        ]
        best = _least(m, groups, "groups")
        m.d.comb += [self.distance.eq(best.distance), self.flips.eq(best.flips)]
        return m

    def _group(self, m: Module, schedule: Ranks, bank: Value, name: str) -> _Candidate:
        plan = self._plan
        *prefix, block = self._read_schedule(m, schedule, name)
        shared = [
            self._read_column(m, Cat(rank, bank), f"{name}_prefix{port}")
            for port, rank in enumerate(prefix)
            if len(rank)
        ]
        base = tree(operator.xor, [self.syndrome, *(column for column, _ in shared)])
        base = registered(m, base, f"{name}_base")
        sizes = [size for _, size in shared] or [Const(0)]
        pairs = [
            registered(m, tree(operator.add, pair), f"{name}_pair{number}")
            for number, pair in enumerate(chunks(sizes, 2))
        ]
        cost = registered(m, tree(operator.add, pairs), f"{name}_cost")

        address = registered(m, Cat(block, bank), f"{name}_address")
        lane_bits, candidates = bits_for(plan.group_lanes - 1), []
        for lane in range(plan.group_lanes):
            label = f"{name}_lane{lane}"
            column, size = self._read_column(m, address, label, Const(lane, lane_bits))
            unflipped = registered(m, ~(base ^ column), f"{label}_unflipped")
            distance = self._weigh(m, unflipped, cost + registered(m, size, f"{label}_size"), label)
            unflipped = delayed(m, unflipped, plan.adder_cycles + 2, f"{label}_waiting")
            candidates.append(_Candidate(distance, Cat(unflipped, Const(lane, lane_bits))))
        distance, chosen = _least(m, candidates, name)

        waiting = plan.read_cycles + 4 + plan.adder_cycles + 2 * lane_bits
        *prefix, block = (
            delayed(m, rank, waiting, f"{name}_rank{place}") if len(rank) else rank
            for place, rank in enumerate([*prefix, block])
        )
        ranks = [*prefix, Cat(chosen[plan.r :], block)]
        width = len(self.flips.ranks[0])
        padded = (Cat(rank, Const(0, width))[:width] for rank in ranks)
        return _Candidate(distance, Cat(chosen[: plan.r], *padded))

    def _read_schedule(self, m: Module, schedule: Ranks, name: str) -> list[Value]:
        """Each field is only as wide as its largest value, and so are the memories behind it."""
        widths = [bits_for(largest) for largest in schedule.max(axis=0)]
        offsets = [sum(widths[:place]) for place in range(len(widths))]
        lines = [sum(map(operator.lshift, row, offsets)) for row in schedule.tolist()]
        rom = plan_ram(self._plan, width=max(1, sum(widths)), lines=len(lines), contents=lines)
        m.submodules[f"{name}_patterns"] = rom
        m.d.comb += rom.address.eq(self.step)
        return [rom.data[low : low + width] for low, width in zip(offsets, widths, strict=True)]

    def _read_column(
        self, m: Module, address: Value, name: str, lane: Value | None = None
    ) -> tuple[Value, Value]:
        """A column and its size, from a memory of the ranks whose low bits are `lane`. Ranks that
        stand for no position are never written, so they read as zeros."""
        plan, ranked = self._plan, self.ranked
        low, bits = 0 if lane is None else len(lane), len(address) - len(ranked.bank)
        rank = resized(ranked.rank, max(len(ranked.rank), low + bits))
        ram = plan_ram(plan, width=plan.r + plan.size_bits, lines=COLUMN_BANKS << bits)
        m.submodules[f"{name}_columns"] = ram
        is_mine = Const(1) if lane is None else rank[:low] == lane
        m.d.comb += [
            ram.write.eq(ranked.write & is_mine & ~rank[low + bits :].any()),
            ram.write_address.eq(Cat(rank[low : low + bits], ranked.bank)),
            ram.write_data.eq(Cat(ranked.column, ranked.size)),
            ram.address.eq(address),
        ]
        return ram.data[: plan.r], ram.data[plan.r :]

    def _weigh(self, m: Module, unflipped: Value, cost: Value, name: str) -> Value:
        """`cost`, and the weights of the pivots that flip. A flip-flop's own reset does the
        masking, which takes no LUT."""
        plan, weights = self._plan, fields(self.weights, self._plan.r)
        sums = [
            Operand(registered(m, Mux(stays, 0, weight), f"{name}_masked{row}"), self._largest_size)
            for row, (stays, weight) in enumerate(zip(unflipped, weights, strict=True))
        ]
        largest = plan.order * self._largest_size
        sums.append(Operand(registered(m, cost, f"{name}_cost", bits_for(largest)), largest))
        for stage in range(plan.adder_cycles):
            for level in range(plan.levels_per_stage):
                [(sums, _)] = halved(m, [Column(sums, [])], f"{name}_level{stage}_{level}")
            sums = [
                Operand(registered(m, value, f"{name}_sum{stage}_{number}"), largest)
                for number, (value, largest) in enumerate(sums)
            ]
        return sums[0].value


def _least(m: Module, candidates: list[_Candidate], name: str) -> _Candidate:
    """The first of the least of a power of two of candidates, two cycles for each halving."""
    if len(candidates) == 1:
        return candidates[0]
    half = len(candidates) // 2
    early, late = _least(m, candidates[:half], f"{name}a"), _least(m, candidates[half:], f"{name}b")
    is_later = registered(m, late.distance < early.distance, f"{name}_is_later")
    was_later = registered(m, is_later, f"{name}_was_later")
    early, late = (
        _Candidate(*(registered(m, part, f"{name}_{side}") for part in candidate))
        for side, candidate in (("early", early), ("late", late))
    )
    return _Candidate(
        registered(m, Mux(is_later, late.distance, early.distance), f"{name}_distance"),
        registered(m, Mux(was_later, late.flips, early.flips), f"{name}_flips"),
    )
