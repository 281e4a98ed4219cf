"""The one object from which both the model and the hardware are made."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model import Checks, Code, Decoded, InputError
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.outer import CorrectionSettings, OuterDecoder, outer_cost
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.decoders.table import RULES, rule_named
from dualflip.model.llr import LlrFormat, quantize, without_nan
from dualflip.model.support.arrays import Array

from .ports import PortSettings
from .target import Target

DECODERS = tuple(RULES)


@dataclass(frozen=True, init=False)
class Design:
    """A code, a decoding rule, and a core's architecture, target and ports. See `make_design`.

    The constructor and `dataclasses.replace` also take the rule in `parts`: `decoder`, `checks`,
    `iterations`, `llr`, `pad` and `masked`. `given` holds the decoder's settings that the user
    chose, as against those that were tuned, or is None if that is not known.
    """

    code: Code
    rule: CoreRule
    architecture: Any
    target: Target
    ports: PortSettings
    max_corrections: int | None
    oversize: bool = field(compare=False, repr=False)
    given: Mapping[str, Any] | None = field(compare=False, repr=False)

    def __init__(
        self,
        *,
        code: Code,
        rule: CoreRule | None = None,
        architecture: Any,
        target: Target,
        ports: PortSettings,
        max_corrections: int | None = None,
        oversize: bool = False,
        given: Mapping[str, Any] | None = None,
        **parts: Any,
    ) -> None:
        if rule is None or parts or rule.code != code.linear:
            rule, given = _assembled(rule, {"code": code.linear, **parts}), None
        if not isinstance(architecture, rule.architecture_type):
            raise InputError(f"{architecture!r:.80} is no architecture of the {rule.name} decoder")
        architecture.validate(rule.code)
        limit = CorrectionSettings(max_corrections=max_corrections)
        vars(self).update(
            code=code,
            rule=rule,
            architecture=architecture,
            target=target,
            ports=ports,
            max_corrections=limit.checked_for(rule.name, soft=rule.llr is not None),
            oversize=oversize,
            given=given,
        )

    @property
    def decoder(self) -> str:
        """The rule's name."""
        return self.rule.name

    @property
    def llr(self) -> LlrFormat | None:
        """The format of the core's input, or None for hard bits."""
        return self.rule.llr

    @property
    def checks(self) -> Checks | None:
        """The fixed checks, if the rule has any."""
        return getattr(self.rule, "checks", None)

    @property
    def iterations(self) -> int:
        """T, the most iterations of one try."""
        return getattr(self.rule, "iterations", self.max_iterations)

    @property
    def pad(self) -> Any:
        """PAD's parameters, or None for another decoder."""
        return getattr(self.rule, "pad", None)

    @property
    def masked(self) -> Any:
        """The masked decoder's parameters, or None for another decoder."""
        return getattr(self.rule, "masked", None)

    @property
    def top(self) -> str:
        """The name of the Verilog module."""
        return self.ports.top

    @property
    def max_iterations(self) -> int:
        """The largest iteration count of any frame, retries included."""
        return self.rule.max_iterations

    @property
    def cost(self) -> Cost:
        """An estimate of the core's size and speed."""
        return outer_cost(
            self.rule.cost(self.architecture), self.code, self.llr, self.max_corrections
        )

    def quantize(self, llrs: ArrayLike) -> Array:
        """Turn channel LLRs into what the core's input takes: integers, or bits for hard input."""
        return quantize(llrs, self.llr)

    def checked_inputs(self, inputs: ArrayLike) -> Array:
        """A batch of input frames, refused unless the core's input could carry it."""
        frames = self._batch(inputs)
        low, high = (self.llr.lowest, self.llr.highest) if self.llr else (0, 1)
        whole = frames.dtype.kind in "biu" or (frames == np.rint(frames)).all()
        if not whole or (frames.size and not low <= frames.min() <= frames.max() <= high):
            raise InputError(
                f"this core takes whole numbers from {low} to {high}; "
                "pass channel LLRs through Design.quantize first"
            )
        return frames.astype(np.int16 if self.llr else np.uint8, copy=False)

    def decode(self, inputs: ArrayLike) -> Decoded:
        """Decode a batch of frames, one a row, bit for bit as the core does."""
        return self._in_batches(self.rule.decode, self.checked_inputs(inputs))

    def decode_float(self, llrs: ArrayLike) -> Decoded:
        """Decode a batch of channel LLRs by the same rule in floating point."""
        values = without_nan(self._batch(llrs).astype(np.float64, copy=False))
        if self.llr is None:  # An LLR of zero is the bit 0, as `quantize` has it.
            values = np.where(values < 0, -1.0, 1.0)
        return self._in_batches(self.rule.decode_float, values)

    def around(self, decode: Decode) -> Decode:
        """One of the rule's decoders, with the code's offset and the limit on corrections."""
        return OuterDecoder(self.code, self.llr, self.max_corrections, decode)

    def _in_batches(self, decode: Decode, frames: Array) -> Decoded:
        size, decode = self.rule.batch_frames, self.around(decode)
        parts = [decode(frames[at : at + size]) for at in range(0, max(1, len(frames)), size)]
        return Decoded(*map(np.concatenate, zip(*parts, strict=True)))

    def _batch(self, frames: ArrayLike) -> Array:
        batch = np.atleast_2d(frames)
        if batch.ndim != 2 or batch.shape[1] != self.code.n or batch.dtype.kind not in "biuf":
            raise InputError(
                f"expected numbers in rows of {self.code.n}, not {batch.dtype} of shape "
                f"{batch.shape}"
            )
        return batch


def _assembled(rule: CoreRule | None, parts: dict[str, Any]) -> CoreRule:
    """A rule from its `parts`, and those of `rule` that they do not replace."""
    kind = rule_named(parts.pop("decoder", rule and rule.name))
    earlier = {part.name: getattr(rule, part.name) for part in fields(rule)} if rule else {}
    own = {part.name: part for part in fields(kind)}
    for name, value in parts.items():
        if name not in own and value is not None:
            raise InputError(f"the {kind.name} decoder takes no {name}")
    values = {name: value for name, value in (earlier | parts).items() if name in own}
    for name, part in own.items():
        if values.get(name) is None and part.default is MISSING:
            raise InputError(f"the {kind.name} decoder needs {name}")
    return kind(**values)
