"""Whatever turns a batch of channel LLRs into decoded words, in one shape for the simulator."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Baseline, Code, Decoded, Design, fast_decoder, gf2
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.iterate import signs
from dualflip.model.design.compiled import fast_receiver
from dualflip.model.support.arrays import Flags

ARITHMETICS = ("exact", "float", "literal")


@dataclass(frozen=True)
class Uncoded:
    """The k message bits of `code`, sent with no parity and decided by their signs."""

    code: Code


Subject = Design | Baseline | Uncoded


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """A decoder as the simulator sees it. It takes and gives the code's true words.

    Attributes:
        settings, matrices: All that the results depend on. Results show only the settings.
        build: Is called where the work is done, which may be another machine.
        passed_on: The rule's method of that name.
        saturates_at: The size of LLR beyond which the core's input saturates.
        batch_values: LLRs in a batch: enough to hide Python's cost, and few enough for the cache.
        is_coded: If false, only the message bits are sent.
    """

    code: Code
    decoder: str
    label: str
    settings: dict[str, Any]
    matrices: list[Any]
    build: Callable[[], Decode]
    passed_on: Callable[[NDArray[np.int32]], Flags | None] = lambda iterations: None
    saturates_at: float | None = None
    batch_values: int = 2**18
    is_coded: bool = True

    @property
    def rate(self) -> float:
        return self.code.k / self.code.n if self.is_coded else 1.0

    @property
    def encoding(self) -> list[Any]:
        """The code's offset and message map, with which every checkpoint's identity must end.

        It is empty for a code with neither, which so keeps the identity that it had in 0.1.
        """
        keys = () if self.code is self.code.linear else ("offset", "message_map")
        return [self.code.to_json().get(key) for key in keys]


def receiver_for(subject: Subject, arithmetic: str = "exact") -> Receiver:
    """`arithmetic` concerns designs only: baselines are always in floating point."""
    code = subject.code
    matrices = [*map(gf2.to_strings, (code.generator, code.parity_check)), code.message_positions]
    if isinstance(subject, Uncoded):
        return Receiver(
            code=code,
            decoder="uncoded",
            label="uncoded",
            settings={},
            matrices=matrices,
            build=partial(_constant, _decide),
            is_coded=False,
        )
    rule, stored = subject.rule, subject.rule.to_json()
    matrices += [stored.pop(key) for key, value in list(stored.items()) if isinstance(value, list)]
    if subject.max_corrections is not None:
        stored["max_corrections"] = subject.max_corrections
    receiver = Receiver(
        code=code,
        decoder=rule.name,
        label=rule.label,
        settings=stored,
        matrices=matrices,
        build=partial(fast_decoder, subject),
        passed_on=rule.passed_on,
    )
    return _for_design(receiver, subject, arithmetic) if isinstance(subject, Design) else receiver


def _for_design(receiver: Receiver, design: Design, arithmetic: str) -> Receiver:
    decode = None if arithmetic == "exact" else design.rule.float_decoder(arithmetic)
    counted = {} if design.checks is None else {"checks": len(design.checks)}
    settings = counted | {"arithmetic": arithmetic if decode else "exact"} | receiver.settings
    if decode is None:
        edge = (design.llr.highest + 0.5) / design.llr.llr_scale if design.llr else None
        build = partial(fast_receiver, design)
        return replace(receiver, settings=settings, build=build, saturates_at=edge)
    return replace(
        receiver,
        label=f"{receiver.label}, {arithmetic}",
        settings=settings,
        build=partial(_constant, partial(_in_doubles, design.around(decode))),
        batch_values=2**20 * design.code.n // max(counted.get("checks", 0), 256),
    )


def _constant(decode: Decode) -> Decode:
    return decode


def _decide(llrs: NDArray[np.float32]) -> Decoded:
    return Decoded(signs(llrs), np.zeros(len(llrs), np.bool_), np.zeros(len(llrs), np.int32))


def _in_doubles(decode: Decode, llrs: NDArray[np.float32]) -> Decoded:
    return decode(llrs.astype(np.float64))
