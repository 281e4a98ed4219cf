"""How both stages of a cascade are built, and what the whole costs."""

import math
from typing import Any

from dualflip.model import Code
from dualflip.model.architecture.cost import Fitted, block_rams
from dualflip.model.architecture.kinds import ARCHITECTURES, Architecture
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.masked.parameters import MAGNITUDE_BITS
from dualflip.model.decoders.ordered.architecture import OrderedArchitecture, OrderedCoreSettings
from dualflip.model.decoders.ordered.engine_plan import bits_for
from dualflip.model.support.limits import MAX_CHECKS, MAX_LENGTH
from dualflip.model.support.setting import setting

_DEEPEST_QUEUE = 512
_SCREEN_CYCLES = 9


class CascadeFactors(Fitted):
    screen_luts_per_llr_bit = 3.6
    queue_luts = 150


class CascadeCoreSettings(OrderedCoreSettings):
    architecture: str = setting(
        "auto", "of the first stage, as for the masked decoder", choices=("auto", *ARCHITECTURES)
    )
    fold: int | None = setting(None, "of a folded first stage", between=(1, MAX_CHECKS))
    first_lanes: int | None = setting(
        None, "positions that a folded first stage updates in a cycle", between=(1, MAX_LENGTH)
    )

    @property
    def for_first(self) -> dict[str, Any]:
        return {"architecture": self.architecture, "fold": self.fold, "lanes": self.first_lanes}

    @property
    def for_second(self) -> dict[str, Any]:
        """Any budget brings several engines into view."""
        return {"lanes": self.lanes, "engines": self.engines, "lut_budget": 10**6}


class CascadeArchitecture(OrderedArchitecture):
    """`lanes` and `engines` are the second stage's."""

    architecture: str = setting("fast", "of the first stage", choices=tuple(ARCHITECTURES))
    fold: int = setting(1, "of the first stage", between=(1, MAX_CHECKS))
    first_lanes: int = setting(1, "of the first stage", between=(1, MAX_LENGTH))

    @staticmethod
    def joining(first: Architecture, second: OrderedArchitecture) -> "CascadeArchitecture":
        return CascadeArchitecture(
            architecture=first.kind, fold=first.fold, first_lanes=first.lanes, **second.values()
        )

    @property
    def first(self) -> Architecture:
        return Architecture(kind=self.architecture, fold=self.fold, lanes=self.first_lanes)

    @property
    def second(self) -> OrderedArchitecture:
        return OrderedArchitecture(lanes=self.lanes, engines=self.engines)

    @property
    def has_fifo(self) -> bool:
        """Whether new frames wait for the first stage in block RAM, which only speed pays for."""
        return self.architecture == "fast"

    @property
    def label(self) -> str:
        return f"{self.first.label}; then {self.second.label}"

    @property
    def slug(self) -> str:
        return f"{self.first.slug}-{self.second.slug}"

    def validate(self, code: Code) -> None:
        self.first.validate(code)

    def cost(self, first: Cost, second: Cost, n: int, llr_bits: int, first_latency: int) -> Cost:
        """`interval` is the first stage's, and `loop_cycles` the latency of a hard frame."""
        frame = n * llr_bits
        prepared, result = n * (MAGNITUDE_BITS + 2) + 1, n + 6
        queues = [frame, frame, result, prepared] if self.has_fifo else [frame, frame, result]
        shell = CascadeFactors.screen_luts_per_llr_bit * frame + n + CascadeFactors.queue_luts
        return Cost(
            luts=round(first.luts + second.luts + shell),
            ffs=first.ffs + second.ffs + (_SCREEN_CYCLES + 6) * frame,
            brams=first.brams + second.brams + sum(block_rams(1, width) for width in queues),
            interval=first.interval,
            loop_cycles=first_latency + _SCREEN_CYCLES + second.loop_cycles,
        )


def waiting_depth(first_interval: int, second_latency: int) -> int:
    """Results that may wait behind a hard frame: enough to keep the first stage busy meanwhile."""
    return min(
        1 << bits_for(max(16, math.ceil(1.25 * second_latency / first_interval))), _DEEPEST_QUEUE
    )
