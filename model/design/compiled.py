"""The compiled decoder for a design or a baseline."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dualflip.model import Baseline, Decoded
from dualflip.model.decoders.decoded import Decode
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel
from dualflip.model.kernels.simd import LANES
from dualflip.model.llr import LlrFormat

from .design import Design


def fast_decoder(subject: Design | Baseline) -> Callable[[ArrayLike], Decoded]:
    """`subject.decode`, but compiled. Threads may share the result.

    It gives a design's results bit for bit. For a baseline it rounds the LLRs to float32.
    """
    decode = subject.around(subject.rule.kernel())
    return lambda inputs: decode(np.require(subject.checked_inputs(inputs), None, ["C", "A", "W"]))


def fast_receiver(design: Design) -> Decode:
    """`design.decode(design.quantize(llrs))` for a channel's own float32 batches, unchecked."""
    return quantizing(design.around(design.rule.kernel()), design.llr)


def quantizing(decode: Decode, llr: LlrFormat | None) -> Decode:
    """Make a decoder of a core's inputs into one of float32 LLRs."""
    if llr is None:
        return lambda llrs: decode((llrs < 0).view(np.uint8))

    def receive(llrs: NDArray[np.float32]) -> Decoded:
        inputs = np.empty(llrs.shape, np.int16)
        _quantize(llrs, llr.llr_scale, llr.highest, inputs)
        return decode(inputs)

    return receive


@kernel
def _quantize(llrs: Any, scale: float, highest: int, inputs: Any) -> None:
    for start in range(0, llrs.size, LANES):
        count = min(LANES, llrs.size - start)
        value = simd.rint(simd.convert(simd.load_first(llrs, start, count), np.float64) * scale)
        value = simd.where(value > highest, highest, simd.where(value < -highest, -highest, value))
        simd.store_first(inputs, start, count, simd.convert(value, np.int16))
