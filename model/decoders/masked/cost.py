"""The masked decoder's share of a core's cost: all but the ROM and the loop's shell."""

from dualflip.model import Checks
from dualflip.model.architecture.cost import Fitted, PartCost
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.architecture.schedule import FETCH_CYCLES, tile_count
from dualflip.model.llr import LlrFormat

from .parameters import BELIEF_BITS, MAGNITUDE_BITS, MaskedParameters, signed_digits

# The stages of an iteration whose number does not depend on the checks, and those of a retry.
_FIXED_CYCLES = 11
_RETRY_CYCLES = 4


class MaskedFactors(Fitted):
    """An edge is one place of one row. It is counted at each level, and picks and adds a term."""

    luts_per_edge = 0.35
    luts_per_edge_level = 0.9
    luts_per_edge_term_bit = 3.3
    luts_per_rom_edge_level = 0.4
    luts_per_llr_bit = 6.2
    luts_per_position = 2
    luts_per_position_level = 4
    luts_per_retried_position = 45
    luts_per_lane = 22
    luts_per_lane_adder = 11
    ffs_per_edge_term_bit = 2
    ffs_per_llr_bit = 10


def step_part(
    checks: Checks, rule: MaskedParameters, llr: LlrFormat, architecture: Architecture
) -> PartCost:
    n, words, fitted, retries = checks.n, checks.words, MaskedFactors, rule.effort > 0
    steps = architecture.steps(n, [len(words)])
    interval, weights = architecture.interval(n, steps), architecture.row_weights(words, steps)
    rows, width = len(weights), float(weights.mean())
    term_bits, level_bits = rule.largest_term.bit_length(), rule.levels.bit_length()
    sum_bits = (int(words.sum(axis=0).max()) * rule.largest_term).bit_length()
    state_bits = _state_bits(rule)

    edge = fitted.luts_per_edge + fitted.luts_per_edge_level * rule.levels + level_bits // 2
    edge += fitted.luts_per_edge_term_bit * term_bits
    edge += fitted.luts_per_rom_edge_level * (1 + rule.levels) * architecture.masks_places
    row = width * edge + level_bits + term_bits * (1 + rule.levels)
    position = fitted.luts_per_position + fitted.luts_per_llr_bit * llr.llr_bits + state_bits
    position += fitted.luts_per_position_level * rule.levels
    position += fitted.luts_per_retried_position * retries
    lane = fitted.luts_per_lane + sum_bits + fitted.luts_per_lane_adder * _adders(rule)
    # A stage takes three levels of a row's counter, or two of a column's adder.
    cycles = _FIXED_CYCLES + _log2(width) // 3 + _log2(rows * width / n) // 2
    cycles += tile_count(rows, rule.largest_term) + _RETRY_CYCLES * retries
    if architecture.folded:
        streamed = MAGNITUDE_BITS + BELIEF_BITS * (1 + (rule.echo_eighths > 0))
        position += 3 + level_bits + sum_bits + streamed * (architecture.lanes < n)
        cycles += FETCH_CYCLES + interval
    luts = rows * row + n * position + architecture.lanes * lane

    states_held = cycles // interval + 2 + 2 * architecture.folded
    ffs = fitted.ffs_per_edge_term_bit * rows * width * term_bits
    ffs += n * (states_held * state_bits + fitted.ffs_per_llr_bit * llr.llr_bits)
    return PartCost(round(luts), round(ffs), cycles)


def _state_bits(rule: MaskedParameters) -> int:
    """The bits that the loop holds for each position of a frame."""
    bits = 1 + MAGNITUDE_BITS + BELIEF_BITS * (1 + (rule.echo_eighths > 0))
    return bits + (1 + BELIEF_BITS) * (rule.effort > 0)


def _adders(rule: MaskedParameters) -> int:
    """The adders that a lane needs to multiply by its gain, leak and echo."""
    return sum(len(signed_digits(w)) for w in (rule.gain_factor, *rule.retention)) - 2


def _log2(count: float) -> int:
    return round(count).bit_length()
