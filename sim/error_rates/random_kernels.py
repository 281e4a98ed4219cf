"""Compiled random codewords and noise.

Every random number is SplitMix64 of a key and a counter, and each frame owns its own counters,
so a frame does not depend on how a run is cut into batches. The logarithm, sine and cosine are
series in plain IEEE arithmetic, so it does not depend on the machine's maths library either.
"""

import math
from typing import Any

import numpy as np

from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.simd import LANES
from dualflip.model.support.limits import MAX_LENGTH

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MESSAGE_DRAWS = MAX_LENGTH // 64
_DRAWS_A_FRAME = _MESSAGE_DRAWS + MAX_LENGTH + 1  # It is odd, so that every bit of a state moves.
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))


@step
def _mix(state: Any) -> Any:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@step
def _draws(state: Any, first: int) -> Any:
    return _mix(simd.lane_numbers(np.uint64) * _GAMMA + (state + np.uint64(first) * _GAMMA))


@step
def _radius(draws: Any) -> Any:
    """√(−2 ln u) for a uniform u of 63 bits, which reaches 9.3."""
    u = simd.convert(simd.convert((draws >> 1) | 1, np.int64), np.float32)
    bits = simd.reinterpret(u, np.int32)
    exponent = (bits - _SQRT_HALF_BITS) >> 23
    mantissa = simd.reinterpret(bits - (exponent << 23), np.float32)  # from √½ to √2
    s = (mantissa - 1.0) / (mantissa + 1.0)
    q = s * s
    log_mantissa = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))
    octaves = simd.convert(63 - exponent, np.float32)
    return simd.sqrt((octaves * math.log(2.0) - log_mantissa) * 2.0)


@step
def _direction(draws: Any) -> Any:
    """The cosine and sine of a uniform angle."""
    bits = simd.convert(draws, np.int32)
    x = simd.convert(bits | 1, np.float32) * (math.pi / 2**32)  # within ±π/2
    q = x * x
    sine = 1 / 120 - q * (1 / 5040 - q * (1 / 362880 - q * (1 / 39916800)))
    sine = x * (1.0 - q * (1 / 6 - q * sine))
    cosine = 1 / 720 - q * (1 / 40320 - q * (1 / 3628800 - q * (1 / 479001600)))
    cosine = 1.0 - q * (1 / 2 - q * (1 / 24 - q * cosine))
    return simd.where((bits & 1) == 0, cosine, 0.0 - cosine), sine


@step
def _send(word: Any, llr: Any, sent: Any, llrs: Any, frame: int, position: int) -> None:
    """Store 32 positions. `llr` is what a zero would have given; the noise is symmetric."""
    n = sent.shape[1]
    ones = simd.from_bits(word)
    simd.store_first(sent, frame * n + position, n - position, simd.convert(ones, np.uint8))
    simd.store_first(llrs, frame * n + position, n - position, simd.where(ones, 0.0 - llr, llr))


@kernel
def fill_frames(
    encoder: Any,
    key: np.uint64,
    first_frame: int,
    mean: float,
    deviation: float,
    flip_below: np.uint64,
    sent: Any,
    llrs: Any,
) -> None:
    """Gaussian LLRs by Box and Muller or, if `deviation` is 0, ±mean flipped at random.

    `encoder` is the generator's `xor_table` in groups of 8 rows, with 64-bit words.
    """
    for frame in range(len(sent)):
        state = key + np.uint64(first_frame + frame) * np.uint64(_DRAWS_A_FRAME) * _GAMMA
        for block in range(encoder.shape[2]):
            word = message = np.uint64(0)
            for group in range(len(encoder)):
                if group & 7 == 0:
                    message = _mix(state + np.uint64(group >> 3) * _GAMMA)
                word ^= encoder[group, message & np.uint64(255), block]
                message >>= np.uint64(8)

            position = 2 * LANES * block
            first = _draws(state, _MESSAGE_DRAWS + position)
            second = _draws(state, _MESSAGE_DRAWS + position + LANES)
            if deviation > 0:
                radius = _radius(first) * deviation
                cosine, sine = _direction(second)
                low, high = radius * cosine + mean, radius * sine + mean
            else:
                flipped = simd.spread(-mean, np.float32)
                low = simd.where(first < flip_below, flipped, mean)
                high = simd.where(second < flip_below, flipped, mean)
            _send(word, low, sent, llrs, frame, position)
            _send(word >> np.uint64(LANES), high, sent, llrs, frame, position + LANES)
