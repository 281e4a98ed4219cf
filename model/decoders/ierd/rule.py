"""IERD as a rule."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from dualflip.model.architecture.choose import fastest_within, fullness
from dualflip.model.architecture.cost import PartCost
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.decoded import Decode, Decoded
from dualflip.model.decoders.frame_maker import FrameKinds, FrameMaker
from dualflip.model.decoders.loop_rule import LoopRule
from dualflip.model.design.target import Target
from dualflip.model.support.arrays import Bits
from dualflip.model.support.setting import SettingGroups, Settings, setting

from . import cost, model
from .finishing_table import table_shape

# Unless it is asked for, a table may take this many block RAMs, and add this share of LUTs.
_MODEST_TABLE_BRAMS = 16
_MODEST_TABLE_SHARE = 0.15


class IerdSettings(Settings):
    table_flips: int | None = setting(
        None,
        "take a frame's last flips from a table: the same results, sooner (the most that is cheap)",
        between=(0, 2),
    )


class IerdRule(LoopRule):
    name = "ierd"
    title = "IERD"
    rank = 1
    setting_groups: ClassVar[SettingGroups] = {**LoopRule.setting_groups, "IERD": IerdSettings}

    def decode(self, inputs: Bits) -> Decoded:
        return model.decode(self.code, self.checks, self.iterations, inputs)

    def float_decoder(self, arithmetic: str) -> None:
        """It only counts, so it has one arithmetic."""

    def kernel(self) -> Decode:
        from .kernel import Ierd

        return Ierd(self.code, self.checks, self.iterations)

    def corner_frames(self, make: FrameMaker) -> FrameKinds:
        def nearly_clean(count: int) -> Bits:
            """From one to four errors: in the finishing table, or a turn or two away from it."""
            places = make.random.random((count, self.code.n)).argsort(axis=1)
            return make.codewords(count) ^ (places < make.random.integers(1, 5, (count, 1)))

        return {**super().corner_frames(make), "nearly clean": nearly_clean}

    def architectures(self, settings: Mapping[str, Any]) -> Iterator[Architecture]:
        """Unless the table is given, each comes with the one that suits it, and with none."""
        given = IerdSettings.pick(settings).table_flips
        for plain in super().architectures(settings):
            best = self._with_table(plain, settings)
            yield from [best] if given is not None or best == plain else [best, plain]

    def choose_architecture(self, settings: Mapping[str, Any]) -> Architecture:
        if IerdSettings.pick(settings).table_flips is not None:
            return super().choose_architecture(settings)
        plain = fastest_within(self, super().architectures(settings), settings)
        return self._with_table(plain, settings)

    def _with_table(self, plain: Architecture, settings: Mapping[str, Any]) -> Architecture:
        """With the table that is given, or else the largest that is modest and still fits."""
        if (given := IerdSettings.pick(settings).table_flips) is not None:
            return replace(plain, table_flips=given)
        bare, device = self.cost(plain), Target.pick(settings).size
        luts, brams = (1 + _MODEST_TABLE_SHARE) * bare.luts, bare.brams + _MODEST_TABLE_BRAMS
        for flips in range(min(2, self.iterations), 0, -1):
            needs = self.cost(architecture := replace(plain, table_flips=flips))
            fits = fullness(needs, device, settings.get("lut_budget")) <= 1
            if fits and needs.luts <= luts and needs.brams <= brams:
                return architecture
        return plain

    def table_flips(self, architecture: Architecture) -> int:
        """The flips that the core's table holds. More than T would never be used."""
        return min(architecture.table_flips, self.iterations)

    def step_parts(self, architecture: Architecture) -> list[PartCost]:
        parts = cost.step_parts(self.checks, architecture)
        if flips := self.table_flips(architecture):
            parts.append(cost.table_part(self.code.n, table_shape(self.code, flips), architecture))
        return parts

    def cycles_per_frame(
        self, architecture: Architecture, mean_iterations: float, ebn0_db: float | None = None
    ) -> float:
        """A frame saves a turn for each flip that it takes from the table. Its errors, and so its
        flips, are taken to follow Poisson's law."""
        turns, reached = mean_iterations, 1.0
        for flips in range(self.table_flips(architecture)):
            reached -= math.exp(-mean_iterations) * mean_iterations**flips / math.factorial(flips)
            turns -= reached
        return super().cycles_per_frame(architecture, turns)


RULE = IerdRule
