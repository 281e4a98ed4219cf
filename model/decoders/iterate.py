"""The loop that IERD and PAD share."""

from collections.abc import Callable

import numpy as np

from dualflip.model import Code
from dualflip.model.support.arrays import Array, Bits

from .decoded import Decoded


def signs(llrs: Array) -> Bits:
    """Hard decisions. An LLR of zero decides 0."""
    return (llrs < 0).astype(np.uint8)


def iterate(
    code: Code,
    iterations: int,
    state: Array,
    step: Callable[[Array], Array],
    decide: Callable[[Array], Bits],
) -> Decoded:
    """At most `iterations` times: stop if the frame is a codeword, otherwise take a step."""
    state = state.copy()
    used = np.zeros(len(state), dtype=np.int32)
    active = ~code.is_codeword(decide(state))
    for _ in range(iterations):
        if not active.any():
            break
        state[active] = step(state[active])
        used += active
        active[active] = ~code.is_codeword(decide(state[active]))
    return Decoded(decide(state), ~active, used)
