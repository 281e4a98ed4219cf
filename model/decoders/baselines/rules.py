"""The baselines as rules. They have no hardware, and take unquantised LLRs."""

from functools import cached_property, partial
from typing import Any, ClassVar

from dualflip.model import Decoded, InputError
from dualflip.model.codes.families.bch import BchStructure, recognise_bch
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.iterate import signs
from dualflip.model.decoders.rule import Rule
from dualflip.model.support.arrays import Floats
from dualflip.model.support.limits import MAX_LENGTH
from dualflip.model.support.setting import Settings, setting

from . import bm, bp, osd

_MOST_CANDIDATES = 10**10


class BaselineSettings(Settings):
    bp_schedule: str = setting(
        "flooding", "order of updates in bp and minsum", choices=("flooding", "layered")
    )
    minsum_scale: float = setting(1.0, "factor on min-sum's messages", between=(0.05, 1))
    osd_order: int | None = setting(
        None,
        "most bits that osd flips (the highest order within a million candidates)",
        between=(0, MAX_LENGTH),
    )


class BaselineRule(Rule):
    is_soft: ClassVar[bool] = True

    iterations: int
    settings: BaselineSettings


class BmRule(BaselineRule):
    name, title, is_soft = "bm", "Berlekamp–Massey", False

    @cached_property
    def bch(self) -> BchStructure:
        structure = recognise_bch(self.code)
        if structure is None:
            raise InputError(
                f"Berlekamp–Massey needs a BCH code in its usual column order, and "
                f"{self.code.name} is not one; osd, bp and minsum take any code"
            )
        return structure

    def to_json(self) -> dict[str, Any]:
        return {"t": self.bch.t}

    def decode(self, inputs: Floats) -> Decoded:
        return bm.decode(self.code, self.bch, signs(inputs))

    def kernel(self) -> Decode:
        from .bm_kernel import BerlekampMassey

        return BerlekampMassey(self.code, self.bch)


class SumProductRule(BaselineRule):
    name, title = "bp", "sum-product"

    @property
    def scale(self) -> float | None:
        """The factor on min-sum's messages, or None for sum-product."""
        return None

    @property
    def layered(self) -> bool:
        return self.settings.bp_schedule == "layered"

    @property
    def label(self) -> str:
        return self.title + ", layered" * self.layered

    def to_json(self) -> dict[str, Any]:
        scale = {"minsum_scale": self.scale} if self.scale else {}
        return {"iterations": self.iterations, "bp_schedule": self.settings.bp_schedule, **scale}

    def decode(self, inputs: Floats) -> Decoded:
        message = partial(bp.min_sum, scale=self.scale) if self.scale else bp.sum_product
        return bp.decode(self.code, self.iterations, inputs, message, layered=self.layered)

    def kernel(self) -> Decode:
        from .bp_kernel import BeliefPropagation

        return BeliefPropagation(self.code, self.iterations, self.layered, self.scale)


class MinSumRule(SumProductRule):
    name, title = "minsum", "min-sum"

    @property
    def scale(self) -> float:
        return self.settings.minsum_scale


class OsdRule(BaselineRule):
    name, title = "osd", "OSD"

    @cached_property
    def order(self) -> int:
        k, asked = self.code.k, self.settings.osd_order
        order = osd.default_order(k) if asked is None else min(asked, k)
        if osd.candidates(k, order) > _MOST_CANDIDATES:
            raise InputError(
                f"osd_order {order} gives over {_MOST_CANDIDATES:.0e} candidates a frame "
                f"at k = {k}; lower it"
            )
        return order

    @property
    def label(self) -> str:
        return f"{self.title}, order {self.order}"

    def to_json(self) -> dict[str, Any]:
        return {"osd_order": self.order}

    def decode(self, inputs: Floats) -> Decoded:
        return osd.decode(self.code, self.order, inputs)

    def kernel(self) -> Decode:
        from .osd_kernel import OrderedStatistics

        return OrderedStatistics(self.code, self.order)


BASELINES: dict[str, type[BaselineRule]] = {
    rule.name: rule for rule in (BmRule, SumProductRule, MinSumRule, OsdRule)
}
