"""Pre-knowledge assisted decoding: in floating point, as the paper prints it, and in integers.

The paper (arXiv 2510.06768, section IV-A) starts from the likelihood ratios LR_i of equation 9.
With lo and hi the least and the greatest WT_i, its equation 10 is

    E_i = LR_i · (WT_i − lo) / (hi − WT_i)     where r_i = 0
    E_i = LR_i · (hi − WT_i) / (WT_i − lo)     where r_i = 1

and the next iteration starts from LR_i = α · E_i. We work with logarithms: L_i = ln LR_i, and
ln E_i = L_i + (1 − 2 r_i) · x_i, where x_i = ln((WT_i − lo) / (hi − WT_i)).
"""

import math
from functools import cached_property

import numpy as np

from dualflip.model import Checks, Code, Decoded, InputError
from dualflip.model.checks.weights import flip_weights
from dualflip.model.decoders.iterate import iterate, signs
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Bits, Floats, Integers
from dualflip.model.support.setting import Settings, setting

from .divider import Divider, ExactDivider, LogDivider

ALPHA_FRACTION_BITS = 4
_NEARLY_ZERO = 1e-12  # Equation 10 divides by zero at lo and at hi.
_DIVIDERS: dict[str, tuple[type[Divider], int]] = {
    "log": (LogDivider, 2),
    "exact": (ExactDivider, 6),
}


class PadSettings(Settings):
    alpha: float = setting(1.0, "factor on the LLRs after each step, to 1/16", between=(0.0625, 4))
    clip: float = setting(2.0, "largest change to an LLR in one step", between=(0.1, 16))
    state_bits: int | None = setting(
        None, "bits of each LLR inside the core (llr_bits)", between=(3, 16)
    )
    divider: str = setting("log", "the kind of divider", choices=tuple(_DIVIDERS))
    divider_bits: int | None = setting(
        None, "the divider's fraction bits (2 for log, 6 for exact)", between=(1, 10)
    )
    bsc_p: float | None = setting(
        None, "take hard bits from a BSC with this crossover probability", between=(1e-12, 0.49)
    )


class PadParameters(PadSettings, LlrFormat):
    """PAD's number formats, with every open choice settled."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "state_bits", self.width)
        object.__setattr__(self, "divider_bits", self.divide.fraction_bits)
        if self.width < self.llr_bits:
            raise InputError(f"state_bits ({self.width}) is less than llr_bits ({self.llr_bits})")
        if self.divide.limit == 0:
            raise InputError(
                f"clip {self.clip} is under half a step at llr_scale {self.llr_scale}, "
                "so PAD would change nothing; raise either"
            )

    @property
    def width(self) -> int:
        """Bits of each LLR between steps."""
        return self.state_bits or self.llr_bits

    @cached_property
    def divide(self) -> Divider:
        kind, default_bits = _DIVIDERS[self.divider]
        bits = self.divider_bits or default_bits
        return kind(fraction_bits=bits, scale=self.llr_scale, clip=self.clip)

    @property
    def alpha_steps(self) -> int:
        return round(self.alpha * (1 << ALPHA_FRACTION_BITS))

    @property
    def update_cycles(self) -> int:
        """The core adds, multiplies unless α is 1, and saturates."""
        return 2 + (self.alpha_steps != 1 << ALPHA_FRACTION_BITS)

    @property
    def bsc_llr(self) -> float:
        """The LLR of a received 0, for hard input."""
        if self.bsc_p is None:
            raise InputError("PAD needs bsc_p to decode hard bits")
        return math.log((1 - self.bsc_p) / self.bsc_p)

    @property
    def bsc_level(self) -> int:
        return max(1, int(self.quantize(self.bsc_llr)))

    def start(self, inputs: Integers) -> Integers:
        """The first LLRs of frames as they reach the core's input."""
        values = inputs.astype(np.int64)
        return values if self.bsc_p is None else (1 - 2 * values) * self.bsc_level

    def rescale(self, total: Integers) -> Integers:
        """α × total, rounded half away from zero, then saturated."""
        half = 1 << (ALPHA_FRACTION_BITS - 1)
        scaled = (total * self.alpha_steps + half - (total < 0)) >> ALPHA_FRACTION_BITS
        return np.clip(scaled, -(1 << (self.width - 1)), (1 << (self.width - 1)) - 1)


def _ratio_terms(checks: Checks, r: Bits) -> tuple[Integers, Integers]:
    """WT_i − lo and hi − WT_i, the two terms of the ratio in E_i."""
    wt = flip_weights(checks, r)
    return wt - wt.min(axis=1, keepdims=True), wt.max(axis=1, keepdims=True) - wt


def _intrinsic(checks: Checks, llrs: Floats) -> Floats:
    """ln(E_i / LR_i) = (1 − 2 r_i) · x_i. It is huge at lo and hi, and 0 when hi = lo."""
    r = signs(llrs)
    above, below = _ratio_terms(checks, r)
    x = np.log((above + _NEARLY_ZERO) / (below + _NEARLY_ZERO))
    return np.where(r, -x, x)


def decode_float(
    code: Code, checks: Checks, iterations: int, llrs: Floats, *, alpha: float, clip: float
) -> Decoded:
    """L_i = α · ln E_i, with x_i clipped so that no bit locks."""

    def step(llr: Floats) -> Floats:
        return alpha * (llr + np.clip(_intrinsic(checks, llr), -clip, clip))

    return iterate(code, iterations, llrs.astype(np.float64), step, signs)


def decode_literal(
    code: Code, checks: Checks, iterations: int, llrs: Floats, *, alpha: float = 1.0
) -> Decoded:
    """As printed: LR_i = α · E_i with no clip, which favours 0 when α > 1."""

    def step(llr: Floats) -> Floats:
        return llr + _intrinsic(checks, llr) + math.log(alpha)

    return iterate(code, iterations, llrs.astype(np.float64), step, signs)


def decode(
    code: Code, checks: Checks, iterations: int, parameters: PadParameters, inputs: Integers
) -> Decoded:
    """`decode_float` in integers, bit for bit as the core does it."""

    def step(llr: Integers) -> Integers:
        r = signs(llr)
        x = parameters.divide(*_ratio_terms(checks, r))
        return parameters.rescale(llr + np.where(r, -x, x))

    return iterate(code, iterations, parameters.start(inputs), step, signs)
