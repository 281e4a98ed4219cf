"""What IERD, PAD and the masked decoder share: fixed checks, counted again and again in a loop."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from dualflip.model import Checks, Code, find_checks, gf2
from dualflip.model.architecture.choose import fastest_within
from dualflip.model.architecture.cost import PartCost, loop_cost
from dualflip.model.architecture.kinds import ARCHITECTURES, Architecture, ArchitectureSettings
from dualflip.model.checks.basis import light_basis
from dualflip.model.checks.find import CheckSettings
from dualflip.model.checks.sparse import is_sparse
from dualflip.model.checks.weights import flip_weights
from dualflip.model.llr import LlrFormat, require_input
from dualflip.model.support.arrays import Array
from dualflip.model.support.limits import MAX_ITERATIONS
from dualflip.model.support.setting import SettingGroups, Settings, setting

from .frame_maker import POOL, FrameKinds, FrameMaker
from .hardware import Cost
from .rule import CoreRule

CHECK_COUNTS = (125, 250, 500, 1000, 2000, 5000)
_UNEVEN = 3
_FEWEST_VOTES = 16


class IterationSettings(Settings):
    iterations: int = setting(15, "T, the most iterations a frame", between=(1, MAX_ITERATIONS))


class LoopRule(CoreRule):
    """A rule that takes at most `iterations` steps over its `checks`."""

    iterations_meaning = "The iterations that the frame took"
    setting_groups: ClassVar[SettingGroups] = {
        "checks": CheckSettings,
        "iterating": IterationSettings,
    }
    architecture_settings = ArchitectureSettings
    architecture_type = Architecture
    settled_keywords: ClassVar[Mapping[str, type]] = {"checks": Checks}
    design_format = 1
    check_choice: ClassVar[str] = "sets A and B"
    """Rules that agree in this take over each other's stored checks."""
    shrink_advice = "use fewer checks (--checks) or a folded architecture (--architecture, --fold)"

    checks: Checks
    iterations: int

    def __post_init__(self) -> None:
        IterationSettings(iterations=self.iterations)
        self.checks.require_dual_of(self.code)
        require_input(self.llr, soft=self.is_soft)

    @property
    def is_soft(self) -> bool:
        return LlrFormat in self.setting_groups.values()

    @classmethod
    def settle(cls, code: Code, settings: Mapping[str, Any]) -> Self:
        checks = settings.get("checks")
        if not isinstance(checks, Checks):
            checks = cls.choose_checks(code, CheckSettings.pick(settings))
        checks.require_dual_of(code)
        iterations = IterationSettings.pick(settings).iterations
        own = cls.settle_own(code, checks, iterations, settings)
        return cls(code=code, checks=checks, iterations=iterations, **own)

    @classmethod
    def choose_checks(cls, code: Code, asked: CheckSettings) -> Checks:
        return find_checks(code, **asked.values())

    @classmethod
    def settle_own(
        cls, code: Code, checks: Checks, iterations: int, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The subclass's other fields."""
        return {}

    @classmethod
    def trial_settings(cls, code: Code) -> list[dict[str, Any]]:
        return [{"checks": count} for count in CHECK_COUNTS]

    @classmethod
    def rival_settings(cls, code: Code, *, soft: bool) -> dict[str, Any] | None:
        return {} if soft == (LlrFormat in cls.setting_groups.values()) else None

    def to_json(self) -> dict[str, Any]:
        sets = {"checks_a": self.checks.a, "checks_b": self.checks.b}
        matrices = {key: gf2.to_strings(words) for key, words in sets.items()}
        return {"iterations": self.iterations, **super().to_json(), **matrices}

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any], **own: Any) -> Self:
        a, b = (gf2.from_strings(stored[key], code.n, key) for key in ("checks_a", "checks_b"))
        llr, iterations = LlrFormat.from_json(stored), stored["iterations"]
        return cls(code=code, checks=Checks(a, b), iterations=iterations, llr=llr, **own)

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        anew = "code" in changed or CheckSettings.any_in(changed)
        checks = {} if anew else {"checks": self.checks}
        return {**checks, "iterations": self.iterations, **super().kept_settings(changed)}

    @property
    def label(self) -> str:
        return f"{self.title}, {len(self.checks)} checks"

    @property
    def max_iterations(self) -> int:
        return self.iterations

    @property
    def batch_frames(self) -> int:
        return 2**20 // max(len(self.checks), 256)  # The models hold a row of checks a frame.

    @property
    def weakness(self) -> str | None:
        if is_sparse(self.code, light_basis(self.code, self.checks)):
            return "it is an LDPC code"
        weights = self.checks.sparse.sum(axis=0)
        if weights.mean() >= _FEWEST_VOTES and weights.max() > _UNEVEN * weights.min():
            return f"some bits are in {weights.min()} checks and some in {weights.max()}"
        return None

    def corner_frames(self, make: FrameMaker) -> FrameKinds:
        def tied(count: int) -> Array:
            """Words in which several positions share the least WT, with LLRs all of one size."""
            pool = np.vstack([make.damaged_words(POOL + count), make.words(POOL)])
            weights = flip_weights(self.checks, pool)
            ties = (weights == weights.min(axis=1, keepdims=True)).sum(axis=1) > 1
            ties &= ~self.code.is_codeword(pool)
            words = make.random.choice(pool[ties] if ties.any() else pool, count)
            return make.with_any_size(words, (count, 1))

        return {"tied": tied}

    def architectures(self, settings: Mapping[str, Any]) -> Iterable[Architecture]:
        asked = ArchitectureSettings.pick(settings)
        for kind, architecture in ARCHITECTURES.items():
            if asked.architecture in ("auto", kind):
                for option in architecture.options(self.code, self.checks, asked):
                    option.validate(self.code)
                    yield option

    def choose_architecture(self, settings: Mapping[str, Any]) -> Architecture:
        return fastest_within(self, self.architectures(settings), settings)

    @abstractmethod
    def step_parts(self, architecture: Architecture) -> list[PartCost]:
        """The cost of one iteration's hardware, less the ROM of checks."""

    def cost(self, architecture: Architecture, *, with_shell: bool = True) -> Cost:
        """Without the shell, it is the cost of the loop as a part of another engine."""
        return loop_cost(self, architecture, with_shell=with_shell)

    def cycles_per_frame(
        self, architecture: Architecture, mean_iterations: float, ebn0_db: float | None = None
    ) -> float:
        return max(1, self.cost(architecture).interval * mean_iterations)

    def latency_cycles(self, architecture: Architecture) -> float:
        return self.cost(architecture).loop_cycles * (self.max_iterations + 1)
