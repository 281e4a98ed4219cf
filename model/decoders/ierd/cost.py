"""What one IERD iteration costs in hardware, and what the finishing table adds."""

import math

from dualflip.model import Checks
from dualflip.model.architecture.cost import CHAIN_ENDS, Fitted, PartCost, block_rams, weigher_cost
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.architecture.schedule import DEEPEST_LUT_RAM

from .finishing_table import TableShape

# A look-up reads the RAM and registers its data, which a codeword test does not.
_LOOK_UP_CYCLES = 2


class IerdFactors(Fitted):
    luts_per_fast_lane = 3
    luts_per_folded_lane = 2
    luts_per_fast_position = 2
    luts_per_folded_position = 3
    ffs_per_weight_bit = 5
    table_luts = 100
    table_luts_per_address_bit = 10
    table_luts_per_flipped_position = 1.5
    table_luts_per_queued_position = 5
    table_ffs_per_line_bit = 4


def step_parts(checks: Checks, architecture: Architecture) -> list[PartCost]:
    n, lanes, fitted = checks.n, architecture.lanes, IerdFactors
    weigher = weigher_cost(checks, architecture)
    bits, comparator = weigher.bits, weigher.bits + CHAIN_ENDS
    if architecture.folded:
        lane, position = comparator + fitted.luts_per_folded_lane, fitted.luts_per_folded_position
        comparing = math.ceil(math.log2(lanes))
    else:  # The comparator tree has radix 4.
        lane, position = 2 * comparator + fitted.luts_per_fast_lane, fitted.luts_per_fast_position
        comparing = math.ceil(math.log2(lanes) / 2)
    cycles = weigher.cycles + comparing + 1
    words_held = cycles // weigher.interval + 3 * architecture.folded
    luts = lanes * (weigher.lane_luts + bits + lane) + n * position
    ffs = lanes * fitted.ffs_per_weight_bit * bits + n * words_held
    return [*weigher.tallies, PartCost(luts, ffs, cycles)]


def table_part(n: int, shape: TableShape, architecture: Architecture) -> PartCost:
    """The two look-ups, beyond the codeword tests that they replace, the queues and the flips."""
    fitted, lines = IerdFactors, 1 << shape.address_bits
    luts: float = (
        fitted.table_luts + fitted.table_luts_per_address_bit * shape.ways * shape.address_bits
    )
    luts += n * fitted.table_luts_per_flipped_position * shape.flips
    luts += n * fitted.table_luts_per_queued_position * (not architecture.folded)
    ffs = fitted.table_ffs_per_line_bit * shape.ways * shape.line_bits + 4 * n
    brams = shape.ways * block_rams(lines, shape.line_bits, read_ports=2)
    return PartCost(luts, ffs, _LOOK_UP_CYCLES, brams if lines > DEEPEST_LUT_RAM else 0)
