"""The fixed-point format of LLRs at a core's input."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .support.arrays import Array, Bits, Floats
from .support.errors import InputError
from .support.setting import Settings, setting

HUGE_LLR = 1e6  # Infinities are held to this, which saturates every format.


class LlrFormat(Settings):
    """Two's complement, worth round(llr_scale × LLR), saturated."""

    llr_bits: int = setting(6, "bits of each input LLR", between=(3, 12))
    llr_scale: float = setting(3.0, "steps to one unit of LLR", between=(0.1, 256))

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "LlrFormat | None":
        """The format in a design.json, which has none for hard input."""
        return LlrFormat.pick(stored) if "llr_bits" in stored else None

    @property
    def lowest(self) -> int:
        return -(1 << (self.llr_bits - 1))

    @property
    def highest(self) -> int:
        return (1 << (self.llr_bits - 1)) - 1

    def quantize(self, llrs: ArrayLike) -> NDArray[np.int16]:
        """Round half to even. Saturation is symmetric, so that it favours neither bit."""
        scaled = np.rint(without_nan(np.asarray(llrs, dtype=np.float64)) * self.llr_scale)
        return np.clip(scaled, -self.highest, self.highest).astype(np.int16)


def quantize(llrs: ArrayLike, llr: LlrFormat | None) -> Array:
    """Channel LLRs as a core's input: in this format, or with none as hard decisions."""
    if llr:
        return llr.quantize(llrs)
    return (without_nan(np.asarray(llrs, dtype=np.float64)) < 0).astype(np.uint8)


def port_bits(inputs: Array, llr: LlrFormat | None) -> Bits:
    """Frames as the bits on a core's input: position 0 first, and each LLR's low bit first."""
    places = np.arange(llr.llr_bits if llr else 1, dtype=np.int16)
    bits = (inputs.astype(np.int16)[:, :, None] >> places) & 1
    return bits.astype(np.uint8).reshape(len(inputs), inputs.shape[1] * len(places))


def require_input(llr: LlrFormat | None, *, soft: bool) -> None:
    if soft == (llr is None):
        raise InputError("llr_bits and llr_scale go with soft input, and only with it")


def without_nan(llrs: Floats) -> Floats:
    if np.isnan(llrs).any():
        raise InputError("an LLR is NaN; use 0 for an erased bit")
    return llrs


def finite_sizes(llrs: Floats) -> Floats:
    return np.minimum(np.abs(llrs), HUGE_LLR)
