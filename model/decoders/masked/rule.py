"""The masked decoder as a rule."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Self

from dualflip.model import Checks, Code, Decoded
from dualflip.model.architecture.cost import PartCost
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.checks.basis import light_basis
from dualflip.model.checks.find import CheckSettings
from dualflip.model.checks.sparse import is_ldpc_matrix, is_sparse
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.loop_rule import IterationSettings, LoopRule
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Floats, Integers
from dualflip.model.support.setting import SettingGroups

from . import cost, model, tuning
from .parameters import MaskedParameters, MaskedSettings


class MaskedRule(LoopRule):
    name = "masked"
    title = "masked"
    rank = 3
    check_choice = "set A, or an LDPC code's H"
    iterations_meaning = "The iterations that the frame took, retries included"
    setting_groups: ClassVar[SettingGroups] = {
        **LoopRule.setting_groups,
        "soft input": LlrFormat,
        "masked decoder": MaskedSettings,
    }
    # At PAD's scale, LLRs that are twice too large would mostly saturate.
    default_llr = LlrFormat(llr_scale=2.0)
    settled_keywords: ClassVar[Mapping[str, type]] = {"checks": Checks, "masked": MaskedParameters}

    llr: LlrFormat
    masked: MaskedParameters

    @classmethod
    def choose_checks(cls, code: Code, asked: CheckSettings) -> Checks:
        return tuning.choose_checks(code, asked)

    @classmethod
    def settle_own(
        cls, code: Code, checks: Checks, iterations: int, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        llr, asked = cls.pick_llr(settings), MaskedSettings.pick(settings)
        masked = settings.get("masked") or tuning.tune(code, checks, llr, iterations, asked)
        return {"llr": llr, "masked": masked}

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"masked": self.masked.to_json()}

    @classmethod
    def from_json(cls, code: Code, stored: Mapping[str, Any], **own: Any) -> Self:
        return super().from_json(code, stored, masked=MaskedParameters.from_json(stored["masked"]))

    def kept_settings(self, changed: Collection[str]) -> dict[str, Any]:
        causes = CheckSettings, IterationSettings, LlrFormat, MaskedSettings
        anew = "code" in changed or any(group.any_in(changed) for group in causes)
        tuned = {} if anew else {"masked": self.masked}
        return super().kept_settings(changed) | {"effort": self.masked.effort} | tuned

    def infer_given(self) -> dict[str, Any]:
        return tuning.least_settings(self.code, self.checks, self.llr, self.iterations, self.masked)

    @property
    def weakness(self) -> str | None:
        is_ldpc = is_sparse(self.code, light_basis(self.code, self.checks))
        if is_ldpc and not is_ldpc_matrix(self.code, self.checks):
            return "it is an LDPC code, and this choice of checks is not its sparse H"
        return None

    @property
    def max_iterations(self) -> int:
        return self.masked.max_iterations(self.iterations)

    def decode(self, inputs: Integers) -> Decoded:
        return model.decode(self.code, self.checks, self.masked, self.llr, self.iterations, inputs)

    def decode_float(self, llrs: Floats) -> Decoded:
        return model.decode_float(self.code, self.checks, self.masked, self.iterations, llrs)

    def kernel(self) -> Decode:
        from .kernel import Masked

        return Masked(self.code, self.checks, self.masked, self.llr, self.iterations)

    def step_parts(self, architecture: Architecture) -> list[PartCost]:
        return [cost.step_part(self.checks, self.masked, self.llr, architecture)]


RULE = MaskedRule
