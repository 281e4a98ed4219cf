"""Choose an architecture that fits and routes on the target."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dualflip.model.decoders.hardware import Cost
from dualflip.model.design.target import Device, Target

from .kinds import Architecture

if TYPE_CHECKING:
    from dualflip.model.decoders.loop_rule import LoopRule

# Wiring runs out before LUTs do. Cores within these shares of a device route in minutes.
ROUTABLE_SHARE = 0.45
BRAM_SHARE = 0.75
_FF_SHARE = 0.8
# Whoever gives no budget and cannot have the fast core gets a modest one: of this many LUTs, or
# for a long code somewhat more than the smallest, which would be many times slower.
DEFAULT_FOLDED_LUTS = 8_000
_OVER_SMALLEST = 1.4


def fullness(cost: Cost, device: Device, budget: int | None, most_luts: float = math.inf) -> float:
    """The larger share that a core takes of the LUTs and the block RAMs that it may have.

    `most_luts` is a further limit, for whoever gives no `budget` of LUTs.
    """
    luts = budget or min(ROUTABLE_SHARE * device.luts, most_luts)
    return max(cost.luts / luts, cost.brams / (BRAM_SHARE * device.brams))


def fastest_within(
    rule: "LoopRule", options: Iterable[Architecture], settings: Mapping[str, Any]
) -> Architecture:
    """The fastest of `options` that meets the budget and the device, or else the nearest."""
    options = list(options)
    if len(options) == 1:
        return options[0]
    costs = {option: rule.cost(option) for option in options}
    modest = max(DEFAULT_FOLDED_LUTS, _OVER_SMALLEST * min(cost.luts for cost in costs.values()))
    device, budget = Target.pick(settings).size, settings.get("lut_budget")

    def rank(architecture: Architecture) -> tuple[bool, float, int]:
        cost, most_luts = costs[architecture], modest if architecture.folded else math.inf
        excess = max(fullness(cost, device, budget, most_luts), cost.ffs / (_FF_SHARE * device.ffs))
        return excess > 1, excess if excess > 1 else cost.interval, cost.luts

    return min(costs, key=rank)
