"""What a decoder is to the rest of dualflip. docs/development.md walks through adding one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, InputError
from dualflip.model.llr import LlrFormat, quantize
from dualflip.model.support.arrays import Array, Flags, Floats
from dualflip.model.support.frozen import Frozen
from dualflip.model.support.setting import SettingGroups, Settings

from .decoded import Decode, Decoded
from .frame_maker import FrameKinds, FrameMaker
from .hardware import BaseArchitecture, Cost


class Rule(Frozen, ABC):
    """One way to decode one linear code, with every choice settled. Frames come one a row."""

    name: ClassVar[str]
    title: ClassVar[str]
    """The name as it stands in a sentence or a legend."""

    code: Code

    @property
    def label(self) -> str:
        """The title, with what sets this rule apart from others of its kind."""
        return self.title

    @abstractmethod
    def decode(self, inputs: Array) -> Decoded:
        """The plain model, which defines the results."""

    def kernel(self) -> Decode:
        """`decode`, compiled, for C-ordered arrays. Threads share it. Import Numba only in here."""
        return self.decode

    def passed_on(self, iterations: NDArray[np.int32]) -> Flags | None:
        """Which results came from a second stage. None for a rule with one stage."""
        return None

    def to_json(self) -> dict[str, Any]:
        """All that results depend on, but the code: keys of design.json, and the identity of a
        checkpoint. A list at the top level counts as a matrix, which results do not show."""
        return {}


class CoreRule(Rule):
    """A rule with hardware: `RULE` in model/decoders/<name>/rule.py, which
    hw/decoders/<name>/engine.py builds.

    `decode` takes what the core takes: int16 in the format `llr`, or bits if that is None.
    `settings` is always the flat mapping that `make_design` was given.
    """

    rank: ClassVar[int] = 100
    """Its place in lists of decoders."""
    iterations_meaning: ClassVar[str | None] = None
    """What a result's `iterations` counts, for the datasheet. None if it is always 0."""
    setting_groups: ClassVar[SettingGroups] = {}
    """Its settings, by their heading in --help. Rules may share a group, or a name and its type."""
    architecture_settings: ClassVar[type[Settings]] = Settings
    """The group that steers the choice of architecture, and never changes a result."""
    architecture_type: ClassVar[type[BaseArchitecture]] = BaseArchitecture
    default_llr: ClassVar[LlrFormat] = LlrFormat()
    settled_keywords: ClassVar[Mapping[str, type]] = {}
    """Keywords under which `settle` takes finished objects, such as those of `kept_settings`."""
    design_format: ClassVar[int] = 2
    """The first format of design.json that can hold it."""
    shrink_advice: ClassVar[str] = "use a shorter code"

    llr: LlrFormat | None = None

    @classmethod
    def settle(cls, code: Code, settings: Mapping[str, Any]) -> Self:
        """Make every choice that `settings` leaves open, the same on every machine."""
        return cls(code=code)

    @classmethod
    def pick_llr(cls, settings: Mapping[str, Any]) -> LlrFormat:
        return LlrFormat.pick({**cls.default_llr.values(), **settings})

    @classmethod
    def trial_settings(cls, code: Code) -> list[dict[str, Any]]:
        """The designs that `explore` simulates, cheapest first. A user's settings override them."""
        return [{}]

    @classmethod
    def rival_settings(cls, code: Code, *, soft: bool) -> dict[str, Any] | None:
        """The settings at which to try this rule against a user's design with soft or hard input,
        to warn if that is clearly worse. None keeps it out. `settle` must be quick with them."""
        return None

    def to_json(self) -> dict[str, Any]:
        return self.llr.values() if self.llr else {}

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any]) -> Self:
        """Undo `to_json`, given all of design.json. The caller reports a missing or bad key."""
        return cls(code=code, llr=LlrFormat.from_json(stored))

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        """Settings from which `settle` makes this rule again, less whatever was tuned from those
        named in `changed`. They are laid over what the user first gave."""
        return self.llr.values() if self.llr else {}

    def infer_given(self) -> dict[str, Any]:
        """What the user must have given, for a design that does not record it."""
        return {}

    @property
    def max_iterations(self) -> int:
        """The largest `iterations` of any result."""
        return 0

    @property
    def rejection(self) -> str | None:
        """When the flag of a codeword is cleared, such as "its soft distance is above 40"."""
        return None

    @property
    def batch_frames(self) -> int:
        """As many frames as the plain models can take at once in some tens of megabytes."""
        return 4096

    def decode_float(self, llrs: Floats) -> Decoded:
        """The same method on channel LLRs, with no rounding or saturation."""
        return self.decode(quantize(llrs, self.llr))

    def float_decoder(self, arithmetic: str) -> Callable[[Floats], Decoded] | None:
        """The model for `ber --arithmetic float` or `literal`. None if `decode` rounds nothing."""
        if arithmetic != "float":
            raise InputError(
                f"the {self.name} decoder has no {arithmetic} form; use --arithmetic float"
            )
        return self.decode_float

    def corner_frames(self, make: FrameMaker) -> FrameKinds:
        """Kinds of frame that `verify` should send, beside those that every core gets."""
        return {}

    @property
    def weakness(self) -> str | None:
        """Why this rule looks ill-suited to its code, to follow "because". None if it does not."""
        return None

    def warnings(self) -> list[str]:
        """What a user should know before spending time on this rule."""
        return []

    def architectures(self, settings: Mapping[str, Any]) -> Iterable[Any]:
        """Every architecture worth a look that `settings` allow. All give the same bits."""
        return [self.architecture_type.pick(settings)]

    def choose_architecture(self, settings: Mapping[str, Any]) -> Any:
        """The best of `architectures` for the device and the budget in `settings`."""
        return next(iter(self.architectures(settings)))

    @abstractmethod
    def cost(self, architecture: Any) -> Cost:
        """Estimate the whole core, in milliseconds."""

    def cycles_per_frame(
        self, architecture: Any, mean_iterations: float, ebn0_db: float | None = None
    ) -> float:
        """Estimate the sustained rate, from the results' mean `iterations` and the noise level."""
        return self.cost(architecture).interval

    def latency_cycles(self, architecture: Any) -> float:
        """Estimate the worst latency of an idle core."""
        return self.cost(architecture).loop_cycles
