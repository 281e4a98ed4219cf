"""How many lanes and engines an ordered core has, and what they cost."""

import math
from collections.abc import Iterator

from dualflip.model.architecture.cost import Fitted, block_rams
from dualflip.model.decoders.hardware import BaseArchitecture, Cost
from dualflip.model.support.setting import Settings, setting

from .engine_plan import BEAT_LLRS, COLUMN_BANKS, EnginePlan, bits_for
from .parameters import BATCH

LANES = tuple(1 << power for power in range(BATCH.bit_length()))
MAX_ENGINES = 16

_DEEPEST_POOL_QUEUE = 512


class OrderedFactors(Fitted):
    luts_per_mux_input = 0.72
    luts_per_adder_input = 1.42
    luts_per_ram_bit = 1.5
    luts_per_rom_bit = 1.0
    luts_per_sorter_bit = 1.0
    luts_per_position = 2.3
    control_luts = 170
    bucket_sorter_luts = 380
    ffs_per_lane_bit = 1.0
    ffs_per_eliminator_bit = 1.0


class OrderedCoreSettings(Settings):
    lanes: int | None = setting(
        None, "patterns tried in a cycle: 1, 2, 4, 8, 16 or 32", between=(1, BATCH)
    )
    engines: int | None = setting(
        None, "ordered engines that take frames in turn (1)", between=(1, MAX_ENGINES)
    )
    lut_budget: int | None = setting(
        None, "choose the fastest architecture within this many LUTs", between=(100, 10**6)
    )

    def options(self) -> Iterator["OrderedArchitecture"]:
        """More engines than one are for whoever asks for them, or gives a budget."""
        counts = (1, 2, 3, 4, 6, 8, 12, MAX_ENGINES) if self.lut_budget else (1,)
        for engines in [self.engines] if self.engines else counts:
            for lanes in [self.lanes] if self.lanes else LANES:
                yield OrderedArchitecture(lanes=lanes, engines=engines)


class OrderedArchitecture(BaseArchitecture):
    lanes: int = setting(1, "patterns tried in a cycle", choices=LANES)
    engines: int = setting(1, "engines that take frames in turn", between=(1, MAX_ENGINES))


def pool_depth(plan: EnginePlan, engines: int) -> int:
    """Results that may wait behind a hard frame: enough for the engines not to run dry."""
    in_flight = math.ceil(plan.latency / plan.quickest_period) + 2
    return min(1 << bits_for(3 * engines * in_flight), _DEEPEST_POOL_QUEUE)


def ordered_cost(plan: EnginePlan, engines: int) -> Cost:
    """`interval` is the cycles between frames that try the whole list."""
    fit, n, llr_bits = OrderedFactors, plan.n, plan.size_bits + 1
    luts, ffs, brams = (engines * part for part in _engine(plan))
    luts, ffs = luts + fit.luts_per_mux_input * n * llr_bits, ffs + 1.2 * n * llr_bits
    interval: float = plan.period
    if plan.pooled:
        beat, beats = BEAT_LLRS * llr_bits, math.ceil(n / BEAT_LLRS)
        slots = _memory(plan, 2 << bits_for(beats - 1), beat)
        luts += (
            engines * (slots[0] + fit.luts_per_mux_input * (beat + n) + 30)
            + n
            + plan.k * plan.r / 6
            + 150
        )
        ffs += engines * beat + 3 * n
        brams += block_rams(pool_depth(plan, engines), n + 2)
        interval = max(interval / engines, beats + 5)
    return Cost(round(luts), round(ffs), round(brams), math.ceil(interval), plan.latency)


def _engine(plan: EnginePlan) -> tuple[float, float, float]:
    """LUTs, flip-flops and block RAMs, stage by stage."""
    n, r, size, lanes = plan.n, plan.r, plan.size_bits, plan.lanes
    fit, place = OrderedFactors, bits_for(n - 1)
    item = size + 1 + place
    memories = [
        _memory(plan, n, r, rom=True),
        _memory(plan, n << bits_for(plan.position_banks - 1), place),
    ]
    if plan.sorts_in_buckets:
        luts, ffs = float(fit.bucket_sorter_luts), 250.0
        memories.append(_memory(plan, 2 << (size + place), place + 1))
    else:
        luts, ffs = fit.luts_per_sorter_bit * n * (item + size + 1), n * (item + 2)
    luts += r * (r + 4) + fit.control_luts + fit.luts_per_position * n + 2 * r
    ffs += fit.ffs_per_eliminator_bit * r * (2 * r + item + 3 * size + 12) + 3 * n + 250

    for schedule in plan.schedules:
        *prefix, block = (bits_for(largest) for largest in schedule.max(axis=0))
        memories.append(_memory(plan, plan.steps, sum(prefix) + block, rom=True))
        for bits in [*filter(None, prefix), *[block] * plan.group_lanes]:
            memories.append(_memory(plan, COLUMN_BANKS << bits, r + size))
        luts += r + 8 * plan.order
    luts += lanes * (r + fit.luts_per_adder_input * size * (r + 1) + 10) + (lanes - 1) * (r + 30)
    lane_bits = r * (size * (1 + 1.3 / plan.levels_per_stage**2) + plan.adder_cycles + 6)
    ffs += fit.ffs_per_lane_bit * lanes * lane_bits
    return luts + sum(m[0] for m in memories), ffs, sum(m[1] for m in memories)


def _memory(plan: EnginePlan, lines: int, width: int, *, rom: bool = False) -> tuple[float, int]:
    """LUTs and block RAMs. A LUT holds 16 lines of one bit, and LUT RAM comes four bits wide."""
    if plan.in_block_ram(lines):
        return 0, block_rams(1 << bits_for(lines - 1), width)
    fit, deep = OrderedFactors, math.ceil(lines / 16)
    stored = fit.luts_per_ram_bit * 4 * math.ceil(width / 4)
    if rom:
        stored = fit.luts_per_rom_bit * width
    return deep * stored + fit.luts_per_mux_input * width * deep * (deep > 1), 0
