"""A baseline decoder for a code, with its settings."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model import Code, Decoded, InputError
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.loop_rule import IterationSettings
from dualflip.model.decoders.outer import CorrectionSettings, OuterDecoder

from .rules import BASELINES, BaselineRule, BaselineSettings


@dataclass(frozen=True)
class Baseline:
    """A decoder to compare with, on unquantised LLRs: `bm`, `bp`, `minsum` or `osd`.

    `iterations` bounds `bp` and `minsum`. `max_corrections` is for `bm`, as for a design.

    >>> from dualflip.model import load_code
    >>> Baseline(load_code("hamming:7,4"), "osd").decode([2, 2, -1, 2, -1, 2, 2]).words
    array([[0, 0, 0, 0, 0, 0, 0]], dtype=uint8)
    """

    code: Code
    decoder: str
    iterations: int = 15
    settings: BaselineSettings = field(default_factory=BaselineSettings)
    max_corrections: int | None = None

    def __post_init__(self) -> None:
        if self.decoder not in BASELINES:
            raise InputError(f"a baseline is one of {', '.join(BASELINES)}, not {self.decoder!r}")
        IterationSettings(iterations=self.iterations)
        limit = CorrectionSettings(max_corrections=self.max_corrections)
        limit.checked_for(self.decoder, soft=self.rule.is_soft)
        self.rule.to_json()  # This settles the rule, which may refuse the code.

    @cached_property
    def rule(self) -> BaselineRule:
        kind = BASELINES[self.decoder]
        return kind(code=self.code.linear, iterations=self.iterations, settings=self.settings)

    def around(self, decode: Decode) -> Decode:
        """One of the rule's decoders, with the code's offset and the limit on corrections."""
        return OuterDecoder(self.code, None, self.max_corrections, decode)

    def checked_inputs(self, llrs: ArrayLike, dtype: type = np.float32) -> np.ndarray:
        batch: np.ndarray = np.asarray(np.atleast_2d(llrs), dtype)
        if batch.shape[1:] != (self.code.n,) or not np.isfinite(batch).all():
            raise InputError(f"expected finite LLRs in rows of {self.code.n}")
        return batch

    def decode(self, llrs: ArrayLike) -> Decoded:
        """The plain model. `fast_decoder` gives the same, far sooner."""
        return self.around(self.rule.decode)(self.checked_inputs(llrs, np.float64))
