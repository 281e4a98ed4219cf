"""The ordered decoder as a rule."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from dualflip.model import Code, Decoded, InputError
from dualflip.model.architecture.choose import fullness
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.frame_maker import FrameKinds, FrameMaker
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.iterate import signs
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.design.target import Target
from dualflip.model.ebn0 import crossover_at, sigma_at
from dualflip.model.llr import LlrFormat, finite_sizes, require_input
from dualflip.model.support.arrays import Array, Floats, Integers
from dualflip.model.support.setting import SettingGroups

from . import model
from .architecture import OrderedArchitecture, OrderedCoreSettings, ordered_cost
from .engine_plan import EnginePlan
from .parameters import BATCH, MAX_PATTERNS, OrderedParameters, OrderedSettings
from .patterns import PatternList, pattern_list

# Whoever gives no budget gets more lanes only while they cost less than they bring.
_SIZE_POWER = 2
_MOST_MODEST_LANES = 8
_FAR_DB = 0.5
_BYPASS_CYCLES = 5


def refuse_hard_input(name: str, settings: Mapping[str, Any]) -> None:
    for setting in ("bsc_p", "max_corrections"):
        if settings.get(setting) is not None:
            raise InputError(
                f"{setting} is for hard input, and the {name} decoder needs soft input, because "
                "it orders the bits by |LLR|; use --decoder ierd or pad for hard bits"
            )


class OrderedRule(CoreRule):
    name = "ordered"
    title = "ordered"
    rank = 4
    iterations_meaning = f"The batches of {BATCH} patterns that were tried; 0 for a clean frame"
    setting_groups: ClassVar[SettingGroups] = {
        "soft input": LlrFormat,
        "ordered decoder": OrderedSettings,
    }
    architecture_settings = OrderedCoreSettings
    architecture_type = OrderedArchitecture
    settled_keywords: ClassVar[Mapping[str, type]] = {"ordered": OrderedParameters}
    shrink_advice = "use fewer lanes (--lanes), engines (--engines) or patterns (--patterns)"

    llr: LlrFormat
    ordered: OrderedParameters

    def __post_init__(self) -> None:
        require_input(self.llr, soft=True)
        if len(self.ordered.odds) != self.code.k:
            raise InputError(f"odds needs k = {self.code.k} entries, not {len(self.ordered.odds)}")

    @classmethod
    def settle(cls, code: Code, settings: Mapping[str, Any]) -> Self:
        from . import tuning  # SciPy is slow to import

        refuse_hard_input(cls.name, settings)
        asked, llr = OrderedSettings.pick(settings), cls.pick_llr(settings)
        if "llr_scale" not in settings:
            llr = replace(llr, llr_scale=tuning.llr_scale(code, llr.llr_bits))
        if kept := settings.get("ordered"):
            given = {name: value for name, value in asked.values().items() if value is not None}
            return cls(code=code, llr=llr, ordered=replace(kept, **given))
        return cls(code=code, llr=llr, ordered=tuning.tune(code, asked))

    @classmethod
    def trial_settings(cls, code: Code) -> list[dict[str, Any]]:
        counts = [count for count in (16, 128, 1024, 8192) if count < 1 << code.k]
        return [*({"patterns": count} for count in counts), {}]

    @classmethod
    def rival_settings(cls, code: Code, *, soft: bool) -> dict[str, Any] | None:
        return {"patterns": 512} if soft else None

    def to_json(self) -> dict[str, Any]:
        stored = self.ordered.values() | {"odds": list(self.ordered.odds)}
        return super().to_json() | {
            key: value for key, value in stored.items() if value is not None
        }

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any]) -> Self:
        needed = {name: stored[name] for name in ("patterns", "accept", "odds")}
        ordered = OrderedParameters(**needed, max_distance=stored.get("max_distance"))
        return cls(code=code, llr=LlrFormat.pick(stored), ordered=ordered)

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        if "code" in changed:
            return {}
        llr = {} if "llr_bits" in changed else self.llr.values()
        return llr | ({} if "patterns" in changed else {"ordered": self.ordered})

    @property
    def patterns(self) -> PatternList:
        return pattern_list(self.ordered.odds, self.ordered.patterns)

    @property
    def label(self) -> str:
        return f"{self.title}, {self.ordered.patterns} patterns"

    @property
    def max_iterations(self) -> int:
        return self.patterns.batches

    @property
    def rejection(self) -> str | None:
        limit = self.ordered.max_distance
        return None if limit is None else f"its soft distance is over {limit:g} mean |LLR|"

    def sizes(self, inputs: Integers) -> Integers:
        """|LLR|, with the most negative input taken as the largest."""
        return np.minimum(np.abs(inputs.astype(np.int64)), self.llr.highest)

    def decode(self, inputs: Integers) -> Decoded:
        return model.decode(self.code, self.ordered, signs(inputs), self.sizes(inputs))

    def decode_float(self, llrs: Floats) -> Decoded:
        return model.decode(self.code, self.ordered, signs(llrs), finite_sizes(llrs))

    def kernel(self) -> Decode:
        from .kernel import OrderedKernel

        return OrderedKernel(self.code, self.ordered, self.llr.llr_bits)

    def corner_frames(self, make: FrameMaker) -> FrameKinds:
        def tied(count: int) -> Array:
            """LLRs all of one size, so that both the order and the search are full of ties."""
            return make.with_any_size(make.damaged_words(count), (count, 1))

        return {"tied": tied}

    def warnings(self) -> list[str]:
        from . import tuning

        count = self.ordered.patterns
        is_longest = count == MAX_PATTERNS
        if count >= 1 << self.code.k:
            return []
        near, far = tuning.gaps_db(self.code, self.ordered)
        if max(near, far) <= (tuning.AIM_DB if is_longest else _FAR_DB):
            return []
        advice = "that is the longest list" if is_longest else "leave out patterns to come closer"
        return [
            f"with {count:,} patterns this core is about {near:.2f} dB from maximum likelihood at "
            f"FER 1e-3, and {far:.2f} dB at 1e-5; {advice}"
        ]

    def plan(self, architecture: OrderedArchitecture) -> EnginePlan:
        return EnginePlan(
            n=self.code.n,
            k=self.code.k,
            size_bits=self.llr.llr_bits - 1,
            patterns=self.patterns,
            lanes=architecture.lanes,
            pooled=architecture.engines > 1,
        )

    def architectures(self, settings: Mapping[str, Any]) -> Iterable[OrderedArchitecture]:
        """Lanes that would only wait for the sorter are not worth a look."""
        asked = OrderedCoreSettings.pick(settings)
        for option in asked.options():
            plan = self.plan(option)
            if asked.lanes or option.lanes == 1 or 2 * plan.steps > plan.quickest_period:
                yield option

    def choose_architecture(self, settings: Mapping[str, Any]) -> OrderedArchitecture:
        device, budget = Target.pick(settings).size, OrderedCoreSettings.pick(settings).lut_budget

        def rank(option: OrderedArchitecture) -> tuple[bool, bool, float]:
            cost = self.cost(option)
            excess = fullness(cost, device, budget)
            is_lavish = not budget and option.lanes > _MOST_MODEST_LANES
            price = cost.interval * (1 if budget else cost.luts**_SIZE_POWER)
            return excess > 1, is_lavish, excess if excess > 1 else price

        return min(self.architectures(settings), key=rank)

    def cost(self, architecture: OrderedArchitecture) -> Cost:
        return ordered_cost(self.plan(architecture), architecture.engines)

    def cycles_per_frame(
        self,
        architecture: OrderedArchitecture,
        mean_iterations: float,
        ebn0_db: float | None = None,
    ) -> float:
        """A long search is rare, so it adds to the time of the usual frame. Clean frames, whose
        `iterations` is 0, pass a pool of engines by."""
        plan = self.plan(architecture)
        damaged = min(1, mean_iterations) if plan.pooled else 1
        if plan.pooled and ebn0_db is not None:
            crossover = crossover_at(sigma_at(ebn0_db, self.code.k / self.code.n))
            damaged = min(damaged, 1 - (1 - crossover) ** self.code.n)
        searching = mean_iterations / (damaged or 1) * BATCH / architecture.lanes
        cycles = min(plan.period, plan.quickest_period + searching) / architecture.engines
        if plan.pooled:
            return max(cycles * damaged, _BYPASS_CYCLES)
        return cycles if self.ordered.accept else plan.period


RULE = OrderedRule
