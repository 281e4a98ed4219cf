"""Turn frames as users write them, bits or LLRs, into what a core's input takes."""

import numpy as np

from dualflip.model import Design, InputError
from dualflip.model.llr import HUGE_LLR
from dualflip.model.support.arrays import Array, Floats
from dualflip.model.support.setting import Settings, setting

from .frame_batch import Batch

KINDS = ("bits", "llrs", "quantized", "probabilities")
BIT_LLR = 2.0  # A soft decoder is told this of a bare bit.


class ValueFormat(Settings):
    """What the numbers in a file mean. An LLR is input_scale × value, and positive for a 0."""

    input_kind: str | None = setting(
        None,
        "bits; LLRs, positive for 0; the integers of the core's port; or each bit's probability "
        "of being 1 (bits or LLRs, by content)",
        choices=KINDS,
    )
    input_offset: float | None = setting(
        None, "offset binary: values below X mean 0 and those above it 1; 128 for soft bytes"
    )
    input_scale: float | None = setting(
        None, "multiply the LLRs by X; 2/σ² for samples of ±1", between=(1e-30, 1e30)
    )
    invert_input: bool = setting(False, "swap 0 and 1, as for LLRs that are positive for 1")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.input_offset is not None and self.input_kind not in (None, "llrs"):
            raise InputError(f"--input-offset is for LLRs, not --input-kind {self.input_kind}")
        if self.input_scale is not None and self.input_kind in ("bits", "quantized"):
            raise InputError(f"--input-scale is for LLRs, not --input-kind {self.input_kind}")


class FrameInterpreter:
    """Holds one stream to one kind of value: the kind given, or else that of its first frames."""

    def __init__(self, design: Design, form: ValueFormat) -> None:
        self.design, self.form = design, form
        adjusted = form.input_offset is not None or form.input_scale is not None
        self.kind = form.input_kind or ("llrs" if adjusted else None)

    def llrs(self, batch: Batch) -> Floats:
        """What the batch says of each bit, whatever its kind, before any rounding."""
        values, form, llr = batch.values, self.form, self.design.llr
        batch.require(~np.isnan(values), "is not an LLR; write 0 for an erased bit")
        self.kind = self.kind or _guess_kind(values)
        if self.kind == "quantized" and llr:
            whole = (values == np.rint(values)) & (llr.lowest <= values) & (values <= llr.highest)
            batch.require(whole, f"is not a whole number from {llr.lowest} to {llr.highest}")
            llrs = values / llr.llr_scale
        elif self.kind == "probabilities":
            batch.require((values >= 0) & (values <= 1), "is not a probability, from 0 to 1")
            with np.errstate(divide="ignore"):
                llrs = np.log1p(-values) - np.log(values)
        elif self.kind == "llrs":
            llrs = values if form.input_offset is None else form.input_offset - values
        else:
            llrs = BIT_LLR * (1 - 2.0 * batch.bits("; if these are LLRs, give --input-kind llrs"))
        with np.errstate(over="ignore"):
            llrs = llrs * (form.input_scale or 1.0) * (-1 if form.invert_input else 1)
        return np.clip(llrs, -HUGE_LLR, HUGE_LLR)

    def inputs(self, batch: Batch) -> Array:
        """The batch as the core's input takes it."""
        inputs = self.design.quantize(self.llrs(batch))
        if self.kind == "quantized" and self.design.llr and not self.form.invert_input:
            return batch.values.astype(np.int16)  # The port's lowest value is never rounded to.
        return inputs

    def describe(self) -> str:
        """How the values were read, in a few words."""
        kind, offset = self.kind or "bits", self.form.input_offset
        low = int(self.form.invert_input)
        if offset is not None:
            return f"{kind}, where below {offset:g} means {low}"
        if kind == "probabilities":
            return f"{kind} of a {1 - low}"
        return f"inverted {kind}" if low else kind


def _guess_kind(values: Floats) -> str | None:
    """Frames of zeros decode alike either way, and leave the question open.

    Whole numbers that are never negative, and mostly 0 or 1, are bits with a fault in them.
    """
    if not values.any():
        return None
    counting = (values >= 0).all() and (values == np.rint(values)).all()
    return "bits" if counting and (values <= 1).mean() > 0.5 else "llrs"
