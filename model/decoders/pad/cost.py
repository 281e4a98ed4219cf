"""What one PAD iteration costs in hardware."""

import math

from dualflip.model import Checks
from dualflip.model.architecture.cost import CHAIN_ENDS, Fitted, PartCost, weigher_cost
from dualflip.model.architecture.kinds import Architecture

from .divider import ExactDivider
from .model import PadParameters


class PadFactors(Fitted):
    luts_per_exact_divider_bit = 2
    luts_per_log_divider_bit = 5
    luts_per_llr_bit = 2
    luts_per_lane = 33
    luts_per_alpha_adder = 8
    ffs_per_weight_bit = 12


def step_parts(checks: Checks, pad: PadParameters, architecture: Architecture) -> list[PartCost]:
    n, lanes, folded, fitted = checks.n, architecture.lanes, architecture.folded, PadFactors
    weigher = weigher_cost(checks, architecture)
    bits, spread, divide, width = weigher.bits, weigher.spread_bits, pad.divide, pad.width
    if isinstance(divide, ExactDivider):
        stage = fitted.luts_per_exact_divider_bit * spread + CHAIN_ENDS
        divider = stage * (divide.fraction_bits + 1)
    else:
        divider = fitted.luts_per_log_divider_bit * spread
    # For lo and for hi, a lane has a comparator with its multiplexer, and a subtraction.
    lane = weigher.lane_luts + 2 * (2 * bits + spread + 2 * CHAIN_ENDS) + divider
    lane += fitted.luts_per_llr_bit * width + fitted.luts_per_lane
    lane += (width + fitted.luts_per_alpha_adder) * (pad.alpha_steps.bit_count() - (pad.alpha == 1))
    entry = n * (pad.llr_bits if pad.bsc_p is None else 1)
    luts = lanes * lane + entry + n * (width + 1) * folded

    # The weights wait for lo and hi. The subtractions take two cycles.
    waiting = math.ceil(math.log2(lanes)) + architecture.beats(n) * folded
    cycles = weigher.cycles + waiting + 2 + divide.latency + pad.update_cycles
    states_held = cycles // weigher.interval + 3 * folded
    ffs = lanes * bits * (waiting + fitted.ffs_per_weight_bit) + n * width * states_held
    return [*weigher.tallies, PartCost(luts, ffs, cycles)]
