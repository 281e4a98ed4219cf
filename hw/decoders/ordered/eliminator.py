"""Gauss-Jordan elimination of H, a column a cycle, with no multiplexer and only local wires."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data

from dualflip.hw.blocks.component import Component, In, InBit, Out, OutBit
from dualflip.hw.blocks.logic import delayed, flagged, named, registered
from dualflip.model import gf2
from dualflip.model.decoders.ordered.engine_plan import EnginePlan
from dualflip.model.support.arrays import Bits

from .signals import item_layout, plan_ram


class Eliminator(Component):
    """A chain of r cells. Cell p keeps the first column of a frame that reaches it with bit p set,
    and adds that column, less bit p, to each later one that has bit p set.

    Parameters
    ----------
    checks
        r independent rows of H.

    Ports
    -----
    valid, last, item : in
        A frame's n positions in n cycles, weakest first. Frames may follow with no gap.
    reduced_valid, reduced_last, reduced_item : out
        The same, later.
    column, is_pivot : out
        The position's column as a sum of the pivots' columns. That of pivot p has only bit p.

    Latency
    -------
    `plan.read_cycles` + r cycles.
    """

    valid: InBit
    last: InBit
    item: data.View
    reduced_valid: OutBit
    reduced_last: OutBit
    reduced_item: data.View
    column: Signal
    is_pivot: OutBit

    def __init__(self, plan: EnginePlan, checks: Bits) -> None:
        self._plan, self._checks = plan, checks
        item = item_layout(plan)
        super().__init__(item=In(item), reduced_item=Out(item), column=Out(plan.r))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        columns = gf2.to_integers(self._checks.T)
        m.submodules.columns = rom = plan_ram(plan, width=plan.r, lines=plan.n, contents=columns)
        m.d.comb += rom.address.eq(self.item.position)
        column: Value = rom.data
        is_pivot: Value = Const(0)
        flags = flagged(m, Cat(self.valid, self.last), plan.read_cycles, "flags")
        for row in range(plan.r):
            kept = Signal(plan.r, name=f"kept{row}", reset_less=True)
            is_empty = Signal(name=f"is_empty_{row}", init=1, reset_less=True)
            (valid, last), has_row = flags, column[row]
            with m.If(is_empty):
                m.d.sync += kept.eq(column)
            m.d.sync += is_empty.eq(~valid | last | (is_empty & ~has_row))
            # An empty cell adds a column to itself, which leaves only bit p.
            empty = is_empty.replicate(plan.r)
            added = named(m, (column & empty) | (kept & ~empty), f"added_{row}")
            others = ((1 << plan.r) - 1) ^ (1 << row)
            is_pivot = registered(m, is_pivot | (is_empty & has_row), f"is_pivot_{row}")
            column = column ^ (added & has_row.replicate(plan.r) & others)
            column = registered(m, column, f"column_{row}", plan.r)
            flags = flagged(m, flags, 1, f"flags{row}")
        m.d.comb += [
            Cat(self.reduced_valid, self.reduced_last).eq(flags),
            self.reduced_item.eq(delayed(m, self.item, plan.read_cycles + plan.r, "item")),
            self.column.eq(column),
            self.is_pivot.eq(is_pivot),
        ]
        return m
