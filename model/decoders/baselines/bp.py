"""Belief propagation on the code's own parity-check matrix: sum-product and min-sum."""

from collections.abc import Callable

import numpy as np

from dualflip.model import Code, Decoded
from dualflip.model.decoders.iterate import iterate, signs
from dualflip.model.support.arrays import Floats

# Messages are bounded: at 25 for sum-product, past which tanh has too few digits left, and
# far beyond any channel LLR for min-sum, which could otherwise overflow on a dense matrix.
LARGEST_PRODUCT = float(np.tanh(25 / 2))
LARGEST_MINIMUM = 1e12


def sum_product(others: Floats) -> Floats:
    """What a check tells one bit, from what its other bits told it."""
    product = np.tanh(others / 2).prod(axis=1)
    return 2 * np.arctanh(np.clip(product, -LARGEST_PRODUCT, LARGEST_PRODUCT))


def min_sum(others: Floats, scale: float = 1.0) -> Floats:
    sign = np.where(others < 0, -1, 1).prod(axis=1)
    return sign * scale * np.abs(others).min(axis=1, initial=LARGEST_MINIMUM)


def decode(
    code: Code, iterations: int, llrs: Floats, rule: Callable[[Floats], Floats], *, layered: bool
) -> Decoded:
    """Flooding updates all checks at once; layered lets each hear what those before it said."""
    n = code.n
    row_of_edge, bit_of_edge = np.nonzero(code.parity_check)

    def step(state: Floats) -> Floats:
        beliefs, channel, messages = np.split(state.copy(), [n, 2 * n], axis=1)
        gathered = beliefs if layered else channel.copy()
        for row in range(len(code.parity_check)):
            edges = np.flatnonzero(row_of_edge == row)
            heard = beliefs[:, bit_of_edge[edges]] - messages[:, edges]
            for j, edge in enumerate(edges):
                bit = bit_of_edge[edge]
                messages[:, edge] = rule(np.delete(heard, j, axis=1))
                others = heard[:, j] if layered else gathered[:, bit]
                gathered[:, bit] = others + messages[:, edge]
        return np.hstack([gathered, channel, messages])

    start = np.hstack([llrs, llrs, np.zeros((len(llrs), len(bit_of_edge)))])
    return iterate(code, iterations, start, step, decide=lambda state: signs(state[:, :n]))
