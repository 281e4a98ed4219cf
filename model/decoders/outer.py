"""What surrounds any rule: the code's offset, and a limit on corrections."""

from dataclasses import dataclass, replace

import numpy as np

from dualflip.model import Code, InputError
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Array
from dualflip.model.support.limits import MAX_LENGTH
from dualflip.model.support.setting import Settings, setting

from .decoded import Decode, Decoded
from .hardware import Cost


class CorrectionSettings(Settings):
    max_corrections: int | None = setting(
        None,
        "for hard input: flag a frame as failed if more bits than this were changed",
        between=(0, MAX_LENGTH),
    )

    def checked_for(self, decoder: str, *, soft: bool) -> int | None:
        if soft and self.max_corrections is not None:
            raise InputError(
                f"max_corrections is for hard input, and {decoder} takes soft input here; "
                "use --decoder ierd, or pad with --bsc-p"
            )
        return self.max_corrections


def turned(code: Code, frames: Array, llr: LlrFormat | None) -> Array:
    """Add the code's offset to channel LLRs or a core's inputs, which also takes it off.

    The most negative integer has no opposite, so it becomes the most positive. Zero stays zero.
    """
    if not code.offset.any():
        return frames
    if frames.dtype.kind == "f":
        return np.where(code.offset, -frames, frames)
    if llr is None:
        return frames ^ code.offset
    return np.where(code.offset, np.minimum(-frames, llr.highest), frames)


@dataclass(frozen=True)
class OuterDecoder:
    """Decodes frames of `code` by means of `decode`, which knows only `code.linear`."""

    code: Code
    llr: LlrFormat | None
    max_corrections: int | None
    decode: Decode

    def __call__(self, frames: Array) -> Decoded:
        frames = turned(self.code, frames, self.llr)
        words, is_codeword, iterations = self.decode(frames)
        if self.max_corrections is not None:
            received = frames < 0 if frames.dtype.kind == "f" else frames
            is_codeword = is_codeword & ((words != received).sum(axis=1) <= self.max_corrections)
        return Decoded(turned(self.code, words, None), is_codeword, iterations)


def outer_cost(cost: Cost, code: Code, llr: LlrFormat | None, max_corrections: int | None) -> Cost:
    """A rule's `cost`, with the negation of LLRs, or the FIFO and the count of changed bits."""
    if max_corrections is None:
        negated_bits = int(code.offset.sum()) * llr.llr_bits if llr else 0
        return replace(cost, luts=cost.luts + 2 * negated_bits)
    return replace(cost, luts=cost.luts + 4 * code.n + 40, ffs=cost.ffs + 7 * code.n)
