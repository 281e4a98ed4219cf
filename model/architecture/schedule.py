"""What the model and the hardware both know of a core's rows, tiles, slots and buffer."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from dualflip.model import Checks
from dualflip.model.support.arrays import Bits, Flags

# Memories of no more lines than these are made of LUTs: block RAM would stand nearly empty.
DEEPEST_LOGIC_ROM = 16
DEEPEST_LUT_RAM = 32
# Larger tiles congest, and smaller ones cost adders and cycles. A vote takes several wires.
TILE_ROWS = 144
VOTING_TILE_ROWS = 64
# From a folded core's start to its first rows: the step counter, the ROM and a register after it.
FETCH_CYCLES = 3
# A turn of the loop adds two registers to a step: the verdict and the entry.
LOOP_REGISTERS = 2


@dataclass(frozen=True, eq=False)
class Schedule:
    """`rows` holds the places that each row is wired to.

    `enables` (steps × rows) says when a row of a rotating core holds a check of the set.
    `covers` (steps × rows × n) is the ROM of a core whose rows are wired to every place.
    """

    rows: Bits
    enables: Flags | None = None
    covers: Bits | None = None


def sparse_sets(checks: Checks) -> dict[str, Bits]:
    """The non-empty sets as they are wired: B by its complements, which leave WT as it is."""
    sets = {"a": checks.a, "b": checks.b ^ np.uint8(1)}
    return {name: words for name, words in sets.items() if len(words)}


def tile_count(rows: int, largest_term: int) -> int:
    return ceil(rows / (TILE_ROWS if largest_term == 1 else VOTING_TILE_ROWS))


def loop_slots(latency: int, interval: int) -> tuple[int, int]:
    """Frames in flight, and the cycles between them, in a loop with at least these two figures.

    A turn is a whole number of slots. One slot more costs latency, so it must gain a fifth in rate.
    """
    slots = max(1, latency // interval)
    stretched = max(interval, ceil(latency / slots))
    return (slots, stretched) if 5 * stretched <= 6 * interval else (slots + 1, interval)


def reorder_depth(slots: int, max_iterations: int, table_flips: int = 0) -> int:
    """Results to buffer, so that the loop seldom runs dry behind one slow frame."""
    wanted = slots * min(max_iterations, 4 if slots < 8 else 6) + 8
    if table_flips and slots > 1:  # Most frames then skip the loop, and pile up behind the others.
        wanted = max(wanted, 64)
    return 1 << (max(min(wanted, 256), slots + 10) - 1).bit_length()
