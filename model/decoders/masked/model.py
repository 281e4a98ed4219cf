"""The masked decoder, in floating point and bit for bit as the core does it.

Both work on beliefs: LLRs times the sign that the channel gave, so that a negative belief means
a flipped bit. Rounding then treats zeros and ones alike.
"""

from collections.abc import Callable

import numpy as np

from dualflip.model import Checks, Code, Decoded
from dualflip.model.decoders.iterate import signs
from dualflip.model.llr import LlrFormat, finite_sizes
from dualflip.model.support.arrays import Array, Bits, Integers

from .parameters import LARGEST_BELIEF, LEAK_FRACTION_BITS, UNIT, MaskedParameters
from .retries import BestCodewords, weakened
from .scaling import Scaling

# From the received bits, and the anchors, beliefs and beliefs before those, to new beliefs.
Step = Callable[[Bits, Array, Array, Array], Array]

_CELLS_AT_ONCE = 1 << 22


def support(checks: Bits, parameters: MaskedParameters, r: Bits, sizes: Array) -> Integers:
    """The sum of the votes on each bit of r: positive to keep it, negative to flip it.

    A bit's level is the number of thresholds that its size reaches. A check's vote on a bit
    depends on the least level of its other bits, on whether it fails, and on whether this bit is
    its weakest (or ties for that).
    """
    rows = max(1, _CELLS_AT_ONCE // len(checks))
    if len(r) > rows:
        parts = [slice(start, start + rows) for start in range(0, len(r), rows)]
        return np.vstack([support(checks, parameters, r[part], sizes[part]) for part in parts])
    cover, votes = checks.astype(np.float32), parameters.votes.astype(np.float32)
    level = np.searchsorted(parameters.thresholds, sizes, side="right")
    failed = (r @ cover.T).astype(np.intp) & 1
    weak_counts = [(level <= j).astype(np.float32) @ cover.T for j in range(parameters.levels)]
    least = sum(count == 0 for count in weak_counts)
    second_least = sum(count <= 1 for count in weak_counts)
    total = np.zeros(r.shape, dtype=np.int64)
    for own in range(parameters.levels + 1):
        vote = np.where(least == own, votes[failed, 1, second_least], votes[failed, 0, least])
        total += np.where(level == own, vote @ cover, 0).astype(np.int64)
    return total


def decode_float(
    code: Code, checks: Checks, parameters: MaskedParameters, iterations: int, llrs: Array
) -> Decoded:
    """With exact scaling, and no rounding or saturation."""
    leak, echo = parameters.leak_eighths / 8, parameters.echo_eighths / 8

    def step(received: Bits, anchor: Array, belief: Array, before: Array) -> Array:
        votes = support(checks.words, parameters, received ^ signs(belief), np.abs(belief))
        push = parameters.gain * np.where(belief < 0, -votes, votes)
        return anchor + leak * (belief - anchor) - echo * (before - anchor) + push

    sizes = finite_sizes(llrs)
    mean = sizes.mean(axis=1, keepdims=True)
    magnitudes = UNIT * sizes / np.where(mean > 0, mean, 1)
    return _search(code, parameters, iterations, step, signs(llrs), magnitudes)


def decode(
    code: Code,
    checks: Checks,
    parameters: MaskedParameters,
    llr: LlrFormat,
    iterations: int,
    inputs: Integers,
) -> Decoded:
    """A belief b stands for b + 1/2, so its complement ~b is its exact negative."""
    leak, echo = parameters.leak_eighths, parameters.echo_eighths

    def step(received: Bits, anchor: Array, belief: Array, before: Array) -> Array:
        flipped = belief < 0
        sizes = np.where(flipped, ~belief, belief)
        votes = support(checks.words, parameters, received ^ flipped, sizes)
        push = (votes * parameters.gain_factor) >> parameters.gain_shift
        kept = (leak * (belief - anchor) - echo * (before - anchor)) >> LEAK_FRACTION_BITS
        total = anchor + kept + np.where(flipped, -push, push)
        return np.clip(total, ~LARGEST_BELIEF, LARGEST_BELIEF)

    magnitudes = Scaling(n=code.n, llr_bits=llr.llr_bits).magnitudes(inputs)
    return _search(code, parameters, iterations, step, signs(inputs), magnitudes)


def _search(
    code: Code,
    parameters: MaskedParameters,
    iterations: int,
    step: Step,
    received: Bits,
    magnitudes: Array,
) -> Decoded:
    """Try from the channel's magnitudes, then from perturbed ones, until the rule says stop."""
    best = BestCodewords(parameters, received, code.is_codeword(received))
    used = np.zeros(len(received), dtype=np.int32)
    frames = np.flatnonzero(~best.found)
    for attempt in range(parameters.effort + 1):
        if len(frames) == 0:
            break
        change = parameters.perturbation * np.where(weakened(code.n, attempt), -1, 1)
        anchor = magnitudes[frames] + (change if attempt else 0)
        words, found, steps = _try(code, iterations, step, received[frames], anchor)
        used[frames] += steps
        distances = (magnitudes[frames] * (words ^ received[frames])).sum(axis=1)
        frames = frames[~best.offer(frames, words, found, distances)]
    return Decoded(best.words, best.found, used)


def _try(code: Code, iterations: int, step: Step, received: Bits, anchor: Array) -> Decoded:
    """At most `iterations` times: take a step, and stop if it gives a codeword."""
    belief, before = anchor.copy(), anchor.copy()
    used = np.zeros(len(anchor), dtype=np.int32)
    active = np.ones(len(anchor), dtype=bool)
    while active.any() and used.max() < iterations:
        updated = step(received[active], anchor[active], belief[active], before[active])
        before[active], belief[active] = belief[active], updated
        used += active
        active[active] = ~code.is_codeword(received[active] ^ signs(updated))
    return Decoded(received ^ signs(belief), ~active, used)
