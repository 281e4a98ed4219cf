"""The cascade as a rule."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Checks, Code, Decoded
from dualflip.model.architecture.choose import fullness
from dualflip.model.checks.find import CheckSettings
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.frame_maker import FrameKinds, FrameMaker
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.masked.rule import MaskedRule
from dualflip.model.decoders.ordered.parameters import Share, share
from dualflip.model.decoders.ordered.rule import OrderedRule, refuse_hard_input
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.design.target import Target
from dualflip.model.llr import HUGE_LLR, LlrFormat
from dualflip.model.support.arrays import Flags, Floats, Integers
from dualflip.model.support.setting import SettingGroups, Settings, setting

from . import model
from .architecture import CascadeArchitecture, CascadeCoreSettings

# Hard frames come in bursts, so the second stage keeps up only while it has time to spare.
_SECOND_STAGE_LOAD = 0.7
_NEARLY_AS_FAST = 1.03


class CascadeSettings(Settings):
    pass_distance: float | None = setting(
        None,
        "soft distance over which a first stage's codeword is passed on, in mean |LLR|",
        between=(0, 256),
    )


class CascadeRule(CoreRule):
    name = "cascade"
    title = "cascade"
    rank = 5
    iterations_meaning = (
        "The first stage's iterations; the largest count marks a frame that was passed on"
    )
    setting_groups: ClassVar[SettingGroups] = {
        **MaskedRule.setting_groups,
        **OrderedRule.setting_groups,
        "cascade": CascadeSettings,
    }
    architecture_settings = CascadeCoreSettings
    architecture_type = CascadeArchitecture
    settled_keywords: ClassVar[Mapping[str, type]] = {
        **MaskedRule.settled_keywords,
        **OrderedRule.settled_keywords,
    }
    shrink_advice = "give a smaller --lut-budget, or use --decoder ordered"

    llr: LlrFormat
    first: MaskedRule
    second: OrderedRule
    pass_distance: float

    def __post_init__(self) -> None:
        CascadeSettings(pass_distance=self.pass_distance)

    @classmethod
    def settle(cls, code: Code, settings: Mapping[str, Any]) -> Self:
        from dualflip.model.decoders.ordered.tuning import safe_distance  # SciPy loads slowly.

        from . import tuning

        refuse_hard_input(cls.name, settings)
        second = OrderedRule.settle(code, settings)
        distance = CascadeSettings.pick(settings).pass_distance
        if distance is None:
            distance = safe_distance(code)
        rules = [
            cls(code=code, llr=second.llr, first=first, second=second, pass_distance=distance)
            for first in tuning.first_stages(code, second.llr, settings)
        ]
        if len(rules) == 1:
            return rules[0]
        return _best([(rule, rule.choose_architecture(settings)) for rule in rules], settings)[0]

    @classmethod
    def trial_settings(cls, code: Code) -> list[dict[str, Any]]:
        return [{"checks": count * code.n} for count in (2, 4)]

    def to_json(self) -> dict[str, Any]:
        return self.first.to_json() | self.second.to_json() | {"pass_distance": self.pass_distance}

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any]) -> Self:
        first, second = MaskedRule.from_json(code, stored), OrderedRule.from_json(code, stored)
        distance = float(stored["pass_distance"])
        return cls(code=code, llr=second.llr, first=first, second=second, pass_distance=distance)

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        if "code" in changed:
            return {}
        kept = self.second.kept_settings(changed) | {"pass_distance": self.pass_distance}
        if "lut_budget" in changed:  # The first stage was chosen for the budget.
            return kept
        first = self.first.kept_settings(set(changed) - {"accept"})
        if CheckSettings.any_in(changed):
            first.pop("iterations", None)
        return {
            name: value for name, value in first.items() if name not in self.llr.values()
        } | kept

    @property
    def checks(self) -> Checks:
        return self.first.checks

    @property
    def iterations(self) -> int:
        return self.first.iterations

    @property
    def label(self) -> str:
        return f"{self.title}, {len(self.checks)} checks, {self.second.ordered.patterns} patterns"

    @property
    def max_iterations(self) -> int:
        return self.first.max_iterations + 1

    @property
    def rejection(self) -> str | None:
        return self.second.rejection

    @property
    def batch_frames(self) -> int:
        return self.first.batch_frames

    @property
    def limit(self) -> Share:
        """A codeword beyond `max_distance` is passed on too, so that one stage alone rejects."""
        rejected = self.second.ordered.max_distance
        distance = min(self.pass_distance, math.inf if rejected is None else rejected)
        return share(distance, self.code.n)

    def passed_on(self, iterations: NDArray[np.int32]) -> Flags:
        return iterations == self.max_iterations

    def decode(self, inputs: Integers) -> Decoded:
        return self._joined(self.first.decode, self.second.decode, self.llr.highest)(inputs)

    def decode_float(self, llrs: Floats) -> Decoded:
        return self._joined(self.first.decode_float, self.second.decode_float, HUGE_LLR)(llrs)

    def kernel(self) -> Decode:
        return self._joined(self.first.kernel(), self.second.kernel(), self.llr.highest)

    def _joined(self, first: Decode, second: Decode, largest: float) -> Decode:
        stages = partial(model.decode, first=first, second=second)
        return partial(stages, largest=largest, limit=self.limit, mark=self.max_iterations)

    def corner_frames(self, make: FrameMaker) -> FrameKinds:
        return self.second.corner_frames(make)

    def warnings(self) -> list[str]:
        passed = self.load[1]
        if passed < 1 / 3:
            return self.second.warnings()
        return [
            *self.second.warnings(),
            f"the first stage passes on {passed:.0%} of this code's frames even where the FER is "
            "1e-5; --decoder ordered, with --engines, is as fast in fewer LUTs",
        ]

    @cached_property
    def load(self) -> tuple[float, float]:
        """`_load_at` the working point, where ML's FER is about 1e-5."""
        return _load_at(self, None)

    def architectures(self, settings: Mapping[str, Any]) -> Iterable[CascadeArchitecture]:
        asked = CascadeCoreSettings.pick(settings)
        seconds = list(self.second.architectures(asked.for_second))
        return [
            CascadeArchitecture.joining(first, second)
            for first in self.first.architectures(asked.for_first)
            for second in seconds
        ]

    def choose_architecture(self, settings: Mapping[str, Any]) -> CascadeArchitecture:
        return _best([(self, option) for option in self.architectures(settings)], settings)[1]

    def cost(self, architecture: CascadeArchitecture) -> Cost:
        first = _stage_cost(self.first, architecture.first)
        second = _stage_cost(self.second, architecture.second)
        latency = first.loop_cycles * (self.first.max_iterations + 1)
        return architecture.cost(first, second, self.code.n, self.llr.llr_bits, latency)

    def cycles_per_frame(
        self,
        architecture: CascadeArchitecture,
        mean_iterations: float,
        ebn0_db: float | None = None,
    ) -> float:
        """With no `ebn0_db`, this is the rate to plan for: at the working point, with a reserve."""
        busy = self.load[1] / _SECOND_STAGE_LOAD if ebn0_db is None else _load_at(self, ebn0_db)[1]
        first = _stage_cost(self.first, architecture.first).interval * mean_iterations
        return max(1, first, _stage_cost(self.second, architecture.second).interval * busy)


@lru_cache(maxsize=4)
def _load_at(rule: CascadeRule, ebn0_db: float | None) -> tuple[float, float]:
    """The first stage's mean iterations, and the share of frames that it passes on."""
    from . import tuning

    inputs = tuning.working_frames(rule.code, rule.llr, ebn0_db)
    first = rule.first.kernel()(inputs)
    passed = model.is_doubtful(first, inputs, rule.llr.highest, rule.limit)
    return float(first.iterations.mean()), float(passed.mean())


@lru_cache(maxsize=1024)
def _stage_cost(stage: CoreRule, architecture: Any) -> Cost:
    """Each stage's cost is asked for once with every choice for the other stage."""
    return stage.cost(architecture)


def _best(
    cores: list[tuple[Any, CascadeArchitecture]], settings: Mapping[str, Any]
) -> tuple[Any, CascadeArchitecture]:
    """The smallest of the fastest within the budget, or else the nearest to the budget."""
    if len(cores) == 1:
        return cores[0]
    costs = [rule.cost(architecture) for rule, architecture in cores]
    device, budget = Target.pick(settings).size, settings.get("lut_budget")
    excess = [max(fullness(cost, device, budget), 1) for cost in costs]
    fitting = [index for index, over in enumerate(excess) if over == min(excess)]
    cycles = {i: cores[i][0].cycles_per_frame(cores[i][1], cores[i][0].load[0]) for i in fitting}
    fastest = [i for i in fitting if cycles[i] <= _NEARLY_AS_FAST * min(cycles.values())]
    return cores[min(fastest, key=lambda i: costs[i].luts ** 2 * costs[i].loop_cycles)]


RULE = CascadeRule
