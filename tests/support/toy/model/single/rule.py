"""A toy decoder, which mends one error: it flips the bit whose column of H is the syndrome."""

from typing import ClassVar

import numpy as np

from dualflip.model import gf2
from dualflip.model.decoders.decoded import Decoded
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.support.setting import Settings, setting


class SingleSettings(Settings):
    mend: bool = setting(True, "correct an error, and do not only detect it")


class SingleRule(CoreRule):
    name = "single"
    title = "single-error table"
    setting_groups: ClassVar = {"single errors": SingleSettings}

    mend: bool

    @classmethod
    def settle(cls, code, settings):
        return cls(code=code, mend=SingleSettings.pick(settings).mend)

    def to_json(self):
        return {"mend": self.mend}

    @classmethod
    def from_json(cls, code, stored):
        return cls.settle(code, stored)

    def decode(self, inputs):
        columns = self.code.parity_check.T
        matches = (gf2.multiply(inputs, columns)[:, None] == columns).all(axis=2)
        words = inputs ^ (matches & self.mend)
        no_iterations = np.zeros(len(words), np.int32)
        return Decoded(words, self.code.is_codeword(words), no_iterations)

    def cost(self, architecture):
        size = self.code.parity_check.size
        return Cost(luts=size, ffs=self.code.n + 2, brams=0, interval=1, loop_cycles=1)


RULE = SingleRule
