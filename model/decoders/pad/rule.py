"""PAD as a rule."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from dualflip.model import Checks, Code, Decoded, InputError
from dualflip.model.architecture.cost import PartCost
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.loop_rule import LoopRule
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Floats, Integers
from dualflip.model.support.setting import SettingGroups

from . import cost, model
from .model import PadParameters, PadSettings

# Each of these, unless it was given, follows from the setting beside it.
_FOLLOWS = {"state_bits": "llr_bits", "divider_bits": "divider"}


class PadRule(LoopRule):
    name = "pad"
    title = "PAD"
    rank = 2
    setting_groups: ClassVar[SettingGroups] = {
        **LoopRule.setting_groups,
        "soft input": LlrFormat,
        "PAD": PadSettings,
    }

    pad: PadParameters

    @property
    def is_soft(self) -> bool:
        return self.pad.bsc_p is None

    @classmethod
    def settle_own(
        cls, code: Code, checks: Checks, iterations: int, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        pad = PadParameters.pick(settings)
        return {"pad": pad, "llr": cls.pick_llr(settings) if pad.bsc_p is None else None}

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"pad": self.pad.values()}

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any], **own: Any) -> Self:
        rule = super().from_json(code, stored, pad=PadParameters(**stored["pad"]))
        if rule.llr and LlrFormat.pick(rule.pad.values()) != rule.llr:
            raise InputError("its two copies of llr_bits and llr_scale differ")
        return rule

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        own = {k: v for k, v in self.pad.values().items() if _FOLLOWS.get(k) not in changed}
        return super().kept_settings(changed) | own

    def infer_given(self) -> dict[str, Any]:
        values = self.pad.values()
        usual = PadParameters.pick(values | dict.fromkeys(_FOLLOWS)).values()
        return {name: values[name] for name in _FOLLOWS if values[name] != usual[name]}

    def decode(self, inputs: Integers) -> Decoded:
        return model.decode(self.code, self.checks, self.iterations, self.pad, inputs)

    def decode_float(self, llrs: Floats) -> Decoded:
        start, alpha, clip = self._first_llrs(llrs), self.pad.alpha, self.pad.clip
        return model.decode_float(
            self.code, self.checks, self.iterations, start, alpha=alpha, clip=clip
        )

    def decode_literal(self, llrs: Floats) -> Decoded:
        start, alpha = self._first_llrs(llrs), self.pad.alpha
        return model.decode_literal(self.code, self.checks, self.iterations, start, alpha=alpha)

    def _first_llrs(self, llrs: Floats) -> Floats:
        return llrs if self.llr else np.where(llrs < 0, -self.pad.bsc_llr, self.pad.bsc_llr)

    def float_decoder(self, arithmetic: str) -> Decode:
        return self.decode_literal if arithmetic == "literal" else self.decode_float

    def kernel(self) -> Decode:
        from .kernel import Pad

        return Pad(self.code, self.checks, self.iterations, self.pad)

    def step_parts(self, architecture: Architecture) -> list[PartCost]:
        return cost.step_parts(self.checks, self.pad, architecture)


RULE = PadRule
