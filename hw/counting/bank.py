"""A bank is a tile's rows of checks: it turns a frame into terms for the column sums."""

import numpy as np
from amaranth import Module, Signal

from dualflip.hw.blocks.column_adder import Term
from dualflip.hw.blocks.component import Component, In
from dualflip.hw.blocks.logic import delayed, fields
from dualflip.hw.blocks.parity import ParityTree
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.support.arrays import Bits


class Bank(Component):
    """Base class of a tile's rows. It takes a frame in every cycle.

    Parameters
    ----------
    rows
        The places that each row is wired to.
    architecture
        It says what `control` means.
    symbol_bits
        The bits of the frame for each place.

    Ports
    -----
    symbols : n symbols, in
    control : in
        Empty in a fast core. With `masks_rows` it has a bit for each row, and a row whose bit is
        low must give zero terms. With `masks_places` it has n bits for each row, its check of
        this cycle, and the terms of the places that are not covered must be zero.
    terms : list of Term, out
        What the rows add to each column. Column n is a total.

    Latency
    -------
    `latency` cycles.
    """

    symbols: Signal
    control: Signal
    latency: int
    terms: list[Term]

    def __init__(self, rows: Bits, architecture: Architecture, *, symbol_bits: int) -> None:
        self.rows, self.architecture = rows, architecture
        count, n = rows.shape
        control_bits = count * (n if architecture.masks_places else architecture.masks_rows)
        super().__init__(symbols=In(n * symbol_bits), control=In(control_bits))


class ParityBank(Bank):
    """A `Bank` of bits, for equation 6: a failed check adds 1 to each column that it covers.

    With `total`, it also adds 1 to column n.
    """

    def __init__(self, rows: Bits, architecture: Architecture, *, total: bool) -> None:
        super().__init__(rows, architecture, symbol_bits=1)
        count, n = rows.shape
        self._tree = ParityTree(rows, masked=architecture.masks_places)
        self.latency = self._tree.latency
        self._failed = Signal(count, name="failed")
        extra = [n] if total else []
        if architecture.masks_places:
            self._hits = [Signal(n, name=f"hits_{row}") for row in range(count)]
            self.terms = [Term(hit, 0, [i]) for hits in self._hits for i, hit in enumerate(hits)]
            self.terms += [Term(failed, 0, extra) for failed in self._failed if total]
        else:
            self.terms = [
                Term(failed, 0, [*np.flatnonzero(row).tolist(), *extra])
                for failed, row in zip(self._failed, rows, strict=True)
            ]
        self.latency += architecture.masks_rows

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.parity = tree = self._tree
        m.d.comb += tree.word.eq(self.symbols)
        control = delayed(m, self.control, tree.latency, "control") if len(self.control) else None
        if self.architecture.masks_rows:
            m.d.comb += self._failed.eq(delayed(m, tree.failed & control, 1, "enabled"))
        else:
            m.d.comb += self._failed.eq(tree.failed)
        if self.architecture.masks_places:
            m.d.comb += tree.covers.eq(self.control)
            covers = fields(control, len(self.rows))
            for hits, failed, cover in zip(self._hits, self._failed, covers, strict=True):
                m.d.comb += hits.eq(cover & failed.replicate(len(cover)))
        return m
