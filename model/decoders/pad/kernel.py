"""PAD in integers, compiled. Its tables are the plain divider's own."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Checks, Code, Decoded
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import aligned_zeros, empty_results
from dualflip.model.kernels.simd import LANES
from dualflip.model.kernels.weights import flip_weights, make_tables, run_checks, scratch
from dualflip.model.kernels.words import satisfies, store_word
from dualflip.model.support.arrays import Array

from .divider import LogDivider
from .model import ALPHA_FRACTION_BITS, PadParameters

_NEVER = 2**31 - 1


class _Arithmetic(NamedTuple):
    logarithms: NDArray[np.int32]  # One for each operand, or none for the exact divider.
    magnitudes: NDArray[np.int32]
    fraction_bits: int
    alpha_steps: int
    highest: int


class Pad:
    def __init__(
        self, code: Code, checks: Checks, iterations: int, parameters: PadParameters
    ) -> None:
        self._tables, self._iterations = make_tables(code, checks), iterations
        self._bsc_level = np.int16(parameters.bsc_level if parameters.bsc_p else 0)
        divider = parameters.divide
        operands = range(len(checks) + 1)
        self._arithmetic = _Arithmetic(
            np.array(
                divider.logarithm(operands) if isinstance(divider, LogDivider) else [], np.int32
            ),
            np.array(divider.magnitudes, np.int32),
            divider.fraction_bits,
            parameters.alpha_steps,
            (1 << parameters.width - 1) - 1,
        )

    def __call__(self, inputs: Array) -> Decoded:
        if self._bsc_level:
            inputs = self._bsc_level - 2 * self._bsc_level * inputs
        decoded = empty_results(inputs)
        r, failed = scratch(self._tables)
        room = r, failed, *aligned_zeros((2, len(r) * LANES), np.int32)
        _decode((self._tables, self._arithmetic, self._iterations), inputs, room, *decoded)
        return decoded


@step
def _divide(arithmetic: Any, above: Any, below: Any) -> Any:
    if len(arithmetic.logarithms):
        sign = simd.look_up(arithmetic.logarithms, above)
        sign -= simd.look_up(arithmetic.logarithms, below)
        index = simd.maximum(sign, 0 - sign)
    else:
        sign = above - below
        small = simd.convert(simd.minimum(above, below) << arithmetic.fraction_bits, np.float64)
        large = simd.convert(simd.maximum(simd.maximum(above, below), 1), np.float64)
        index = simd.convert(small / large, np.int32)
    index = simd.minimum(index, len(arithmetic.magnitudes) - 1)
    magnitude = simd.look_up(arithmetic.magnitudes, index)
    return simd.where(sign < 0, 0 - magnitude, simd.where(sign > 0, magnitude, 0))


@step
def _rescale(arithmetic: Any, total: Any) -> Any:
    half = (1 << ALPHA_FRACTION_BITS - 1) + (total >> 31)
    scaled = total * arithmetic.alpha_steps + half >> ALPHA_FRACTION_BITS
    return simd.minimum(simd.maximum(scaled, ~arithmetic.highest), arithmetic.highest)


@step
def _iterate(tables: Any, arithmetic: Any, n: int, room: Any) -> None:
    r, failed, llrs, weights = room
    run_checks(tables.results, r, failed)
    lows, highs = simd.spread(_NEVER, np.int32), simd.spread(0, np.int32)
    for block in range(len(r)):
        wt = flip_weights(tables, failed, block)
        inside = simd.lane_numbers(np.int32) < n - block * LANES
        lows = simd.minimum(lows, simd.where(inside, wt, _NEVER))
        highs = simd.maximum(highs, simd.where(inside, wt, 0))
        simd.store(weights, block * LANES, wt)
    lo, hi = simd.least(lows), simd.greatest(highs)
    for block in range(len(r)):
        # Lanes past n take hi, which indexes the tables safely and keeps their bits at 0.
        inside = simd.lane_numbers(np.int32) < n - block * LANES
        wt = simd.where(inside, simd.load(weights, block * LANES), hi)
        x = _divide(arithmetic, wt - lo, hi - wt)
        llr = simd.load(llrs, block * LANES)
        llr = _rescale(arithmetic, simd.where(llr < 0, llr - x, llr + x))
        simd.store(llrs, block * LANES, llr)
        r[block] = simd.to_bits(llr < 0)


@kernel
def _decode(rule: Any, inputs: Any, room: Any, words: Any, flags: Any, used: Any) -> None:
    tables, arithmetic, limit = rule
    n, r, llrs = inputs.shape[1], room[0], room[2]
    for frame in range(len(inputs)):
        for block in range(len(r)):
            llr = simd.load_first(inputs, frame * n + block * LANES, n - block * LANES)
            simd.store(llrs, block * LANES, simd.convert(llr, np.int32))
            r[block] = simd.to_bits(llr < 0)
        done, steps = satisfies(tables.syndromes, r), 0
        while not done and steps < limit:
            _iterate(tables, arithmetic, n, room)
            done, steps = satisfies(tables.syndromes, r), steps + 1
        store_word(r, words, frame)
        flags[frame], used[frame] = done, steps
