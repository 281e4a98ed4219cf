"""Estimate a core's size and speed from its design alone, in milliseconds.

The terms count the hardware's parts. What synthesis makes of a part is a fitted factor, and
benchmarks/fit_costs.py fits those again from routed builds.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dualflip.model import Checks
from dualflip.model.checks.basis import light_basis
from dualflip.model.decoders.hardware import Cost
from dualflip.model.support.arrays import Bits

from .kinds import Architecture
from .schedule import (
    DEEPEST_LOGIC_ROM,
    DEEPEST_LUT_RAM,
    FETCH_CYCLES,
    LOOP_REGISTERS,
    loop_slots,
    reorder_depth,
    sparse_sets,
    tile_count,
)

if TYPE_CHECKING:
    from dualflip.model.decoders.loop_rule import LoopRule

# The lines and bits of a block RAM. The first shape has only one read port.
_BRAM_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
CHAIN_ENDS = 4  # These LUTs begin and end a carry chain.
# A stage of a tile's adders takes in this many doublings of its rows, as most miss any one column.
_DOUBLINGS_PER_STAGE = 2.4


class Fitted:
    """A subclass names factors in which an estimate is linear, so that they can be fitted."""


class CountingFactors(Fitted):
    luts_per_wired_term = 1.65
    luts_per_rom_term = 2.45
    luts_saved_per_tile_column = 1.2
    luts_per_sum_bit = 1.15
    luts_per_folded_tally = 60
    luts_per_logic_rom_bit = 0.6
    luts_per_adder_bit_of_a = 0.8
    luts_per_adder_bit_of_b = 2.8
    luts_per_constant_bit = 0.5
    ffs_per_term = 0.9
    ffs_per_rom_bit = 3


class ShellFactors(Fitted):
    luts_per_tag = 2
    control_luts = 150
    ffs_per_frame_bit = 5
    ffs_per_result_bit = 3
    ffs_per_slot = 12


class PartCost(NamedTuple):
    luts: float
    ffs: float
    cycles: int = 0
    brams: int = 0


class WeigherCost(NamedTuple):
    """Finding WT for every position: the tallies, and in each lane an adder of `bits` bits."""

    tallies: list[PartCost]
    lane_luts: float
    bits: int
    spread_bits: int
    cycles: int
    interval: int


def loop_cost(rule: "LoopRule", architecture: Architecture, *, with_shell: bool) -> Cost:
    steps, interval = _steps_and_interval(rule.checks, architecture)
    parts = rule.step_parts(architecture)
    if architecture.masks_places:
        parts += [_rom(words, steps) for words in sparse_sets(rule.checks).values()]
    slots, interval = loop_slots(sum(part.cycles for part in parts) + LOOP_REGISTERS, interval)
    if with_shell:
        parts.append(
            _shell(rule, slots, reorder_depth(slots, rule.max_iterations, architecture.table_flips))
        )
    return Cost(
        luts=round(sum(part.luts for part in parts)),
        ffs=round(sum(part.ffs for part in parts)),
        brams=sum(part.brams for part in parts),
        interval=interval,
        loop_cycles=slots * interval,
    )


def parity_luts(weights: np.ndarray) -> int:
    """Each LUT takes in three more inputs of a parity."""
    return int(((weights + 1) // 3).sum())


def block_rams(lines: int, bits: int, *, read_ports: int = 1) -> int:
    shapes = _BRAM_SHAPES[read_ports - 1 :]
    return min(math.ceil(lines / depth) * math.ceil(bits / width) for depth, width in shapes)


def _tally(words: Bits, architecture: Architecture, steps: int) -> PartCost:
    n, masked, fitted = words.shape[1], architecture.masks_places, CountingFactors
    weights = architecture.row_weights(words, steps)
    terms, tiles = int(weights.sum()) + len(weights), tile_count(len(weights), 1)
    tile_bits = math.log2(1 + terms / n / tiles)
    luts: float = parity_luts(weights * (2 if masked else 1))
    luts += terms * (fitted.luts_per_rom_term if masked else fitted.luts_per_wired_term)
    luts -= min(terms, fitted.luts_saved_per_tile_column * n * tiles)
    # Sums grow along the chain of tiles, on average to two and a half bits more than one tile's.
    luts += fitted.luts_per_sum_bit * n * (tiles - 1) * (tile_bits + 2.5)
    ffs = fitted.ffs_per_term * terms + n * tiles * (1 + 2 * tile_bits)
    adding = math.ceil(math.log2(1 + len(weights) / tiles) / _DOUBLINGS_PER_STAGE)
    cycles = 1 + adding + (tiles if tiles > 1 else 0)
    if architecture.folded:
        ring_bits = n * int(words.sum(axis=0).max()).bit_length()
        luts += fitted.luts_per_sum_bit * ring_bits + fitted.luts_per_folded_tally
        ffs, cycles = ffs + ring_bits, cycles + FETCH_CYCLES + steps + 1
    return PartCost(luts, ffs, cycles)


def _rom(words: Bits, steps: int) -> PartCost:
    width = math.ceil(len(words) / steps) * words.shape[1]
    ffs = CountingFactors.ffs_per_rom_bit * width
    if steps < DEEPEST_LOGIC_ROM:  # Sparse columns repeat, and share their LUTs.
        return PartCost(min(CountingFactors.luts_per_logic_rom_bit * width, 2.0**steps), ffs)
    return PartCost(0, ffs, brams=block_rams(steps + 1, width))


def _steps_and_interval(checks: Checks, architecture: Architecture) -> tuple[int, int]:
    steps = architecture.steps(checks.n, [len(words) for words in sparse_sets(checks).values()])
    return steps, architecture.interval(checks.n, steps)


def weigher_cost(checks: Checks, architecture: Architecture) -> WeigherCost:
    sets, fitted = sparse_sets(checks), CountingFactors
    steps, interval = _steps_and_interval(checks, architecture)
    tallies = [_tally(words, architecture, steps) for words in sets.values()]
    covering = {name: int(words.sum(axis=0).max()) for name, words in sets.items()}
    bits = max(2, (2 * covering.get("a", 0) + len(sets.get("b", ())) // 2).bit_length())
    spread = min(bits, (2 * sum(covering.values())).bit_length())
    lane = fitted.luts_per_adder_bit_of_a * (bits + CHAIN_ENDS) * ("a" in sets)
    lane += (fitted.luts_per_adder_bit_of_b * (bits + CHAIN_ENDS) + bits) * ("b" in sets)
    # The WT adder and the codeword test take two cycles each.
    cycles = max(tally.cycles for tally in tallies) + 4
    if architecture.folded:
        beats = architecture.beats(checks.n)
        lane += fitted.luts_per_constant_bit * len(sets) * bits * (1 + beats // 16)
        cycles += beats
    side_by_side = [tally._replace(cycles=0) for tally in tallies]
    return WeigherCost(side_by_side, lane, bits, spread, cycles, interval)


def _shell(rule: "LoopRule", slots: int, depth: int) -> PartCost:
    """The input queue, two codeword tests and a reorder buffer of this depth."""
    n, fitted = rule.code.n, ShellFactors
    frame = n * (rule.llr.llr_bits if rule.llr else 1)
    basis = light_basis(rule.code, rule.checks).sum(axis=1)
    result = n + 1 + rule.max_iterations.bit_length()
    luts = result + 2 * parity_luts(basis + 1) + fitted.luts_per_tag * depth + fitted.control_luts
    ffs = fitted.ffs_per_frame_bit * frame + fitted.ffs_per_result_bit * result
    ffs += 2 * len(basis) + depth + fitted.ffs_per_slot * slots
    if depth <= DEEPEST_LUT_RAM:
        return PartCost(luts + result * (depth // 8 - 1), ffs)
    return PartCost(luts, ffs, brams=block_rams(depth, result))
