"""Seeded trials that tell how far a list of patterns is from maximum likelihood (ML)."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from dualflip.model import Code
from dualflip.model.decoders.frame_maker import fixed_frames
from dualflip.model.ebn0 import sigma_at
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Bits, Floats
from dualflip.model.theory_limits import normal_approximation

from .parameters import EVEN_ODDS, OrderedParameters
from .patterns import PatternList

if TYPE_CHECKING:
    from .kernel import OrderedKernel


_FRAMES = 8000
_PATTERNS = 4096
_TRIAL_FER = 0.012
_SAMPLED_FRAMES = 400
_FINE = LlrFormat(llr_bits=8, llr_scale=40)  # It suits received values, of size about 1.
_RANGE_DB = (-10.0, 25.0)
# Published ML curves of good codes take 1.1 to 1.8 times as many dB as the approximation to fall.
_STRETCH = 1.2


def crossing(falling: Callable[[float], float], level: float, low: float, high: float) -> float:
    """Where a falling function passes `level`, to a hundredth."""
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > level else (low, middle)
    return round(high, 2)


class MlTrial:
    """ML's curve is the normal approximation, stretched and laid through one measured point.

    That is too steep for a poor code, which only makes the list longer than it needs to be.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.ebn0_db = self._approximate_ebn0(_TRIAL_FER)
        while True:
            fer, ml_fer, self.wrong_distances = self._decode(self.ebn0_db)
            if ml_fer < 2 * _TRIAL_FER or self.ebn0_db > _RANGE_DB[1]:
                break
            self.ebn0_db += 0.5
        self._anchor_db = self._approximate_ebn0(max(ml_fer, 1 / _FRAMES))
        if ml_fer < fer / 2:  # The trial was far from ML, so it saw few of ML's errors.
            self._anchor_db = min(self._anchor_db, self.ebn0_db)

    def sigma(self, ebn0_db: float) -> float:
        return float(sigma_at(ebn0_db, self.code.k / self.code.n))

    def ml_ebn0(self, fer: float) -> float:
        return self.ebn0_db + _STRETCH * (self._approximate_ebn0(fer) - self._anchor_db)

    def fer(self, patterns: PatternList, ebn0_db: float) -> float:
        """A frame is lost if ML loses it, or if the list misses its errors."""
        odds, weights = _hard_frames(self, ebn0_db)
        missed = weights @ (1 - _listed(patterns, odds) / (1 + odds).prod(axis=0))
        return self._approximate_fer(self._anchor_db + (ebn0_db - self.ebn0_db) / _STRETCH) + missed

    def gap_db(self, patterns: PatternList, fer: float) -> float:
        ml = self.ml_ebn0(fer)
        return crossing(lambda gap: self.fer(patterns, ml + gap), fer, 0, 5.12)

    @cached_property
    def odds(self) -> tuple[int, ...]:
        return self._mean_odds(self.ebn0_db)

    def chances(self, ebn0_db: float, frames: int) -> Floats:
        """For each frame, the chance that each information position is wrong, by rank."""
        _, values = self.received(ebn0_db, frames)
        positions = self._kernel(OrderedParameters()).information_positions(_FINE.quantize(values))
        sizes = np.take_along_axis(np.abs(values), positions, axis=1)
        return 1 / (1 + np.exp(np.minimum(2 * sizes / self.sigma(ebn0_db) ** 2, 60)))

    def _mean_odds(self, ebn0_db: float) -> tuple[int, ...]:
        """Frames count by their expected errors, because the list matters only in hard ones."""
        chances = self.chances(ebn0_db, _FRAMES // 4)
        mean = np.average(chances, axis=0, weights=chances.sum(axis=1))
        return tuple(max(1, round(EVEN_ODDS * p / (1 - p))) for p in mean.tolist())

    def _decode(self, ebn0_db: float) -> tuple[float, float, Floats]:
        """The FER, the part of it that ML shares, and the wrong words' distances in mean |LLR|."""
        sent, values = self.received(ebn0_db, _FRAMES)
        inputs = _FINE.quantize(values)
        parameters = OrderedParameters(patterns=_PATTERNS, odds=self._mean_odds(ebn0_db))
        words = self._kernel(parameters)(inputs).words
        wrong = (words != sent).any(axis=1)
        sizes, signs = np.abs(inputs[wrong]), inputs[wrong] < 0
        found, true = ((sizes * (w[wrong] ^ signs)).sum(axis=1) for w in (words, sent))
        return wrong.mean(), (found <= true).sum() / _FRAMES, found / sizes.mean(axis=1)

    def received(self, ebn0_db: float, frames: int) -> tuple[Bits, Floats]:
        """Codewords, and their symbols of ±1 with noise. They are the same in every run."""
        sent, noise = fixed_frames(self.code, frames)
        return sent, 1 - 2.0 * sent + self.sigma(ebn0_db) * noise

    def _kernel(self, parameters: OrderedParameters) -> "OrderedKernel":
        from .kernel import OrderedKernel  # Numba is slow to import

        return OrderedKernel(self.code, parameters, _FINE.llr_bits)

    def _approximate_fer(self, ebn0_db: float) -> float:
        return float(normal_approximation(ebn0_db, self.code.n, self.code.k))

    def _approximate_ebn0(self, fer: float) -> float:
        return crossing(self._approximate_fer, fer, *_RANGE_DB)


@lru_cache(maxsize=16)
def ml_trial(code: Code) -> MlTrial:
    return MlTrial(code)


@lru_cache(maxsize=8)
def _hard_frames(trial: MlTrial, ebn0_db: float) -> tuple[Floats, Floats]:
    """The odds of each rank (a row) in a sample that favours weak frames, and their weights."""
    chances = trial.chances(ebn0_db, _FRAMES)
    favour = chances.sum(axis=1) ** 3
    favour /= favour.sum()
    steps = (np.arange(_SAMPLED_FRAMES) + 0.5) / _SAMPLED_FRAMES
    chosen = np.searchsorted(favour.cumsum(), steps)
    odds = chances[chosen] / (1 - chances[chosen])
    return odds.T, 1 / (favour[chosen] * _FRAMES * _SAMPLED_FRAMES)


def _listed(patterns: PatternList, odds: Floats) -> Floats:
    """For each frame, the sum of the odds of the list's different patterns."""
    frames = odds.shape[1]
    by_rank = np.vstack([np.ones(frames), odds, np.zeros((patterns.width, frames))])
    total = np.zeros(frames)
    for rows in np.array_split(np.arange(len(patterns.firsts)), math.ceil(len(patterns) / 2048)):
        blocks = np.zeros((len(rows), len(by_rank)))
        ranks = patterns.firsts[rows, None] + np.arange(patterns.width)
        np.put_along_axis(blocks, ranks, patterns.fresh[rows], axis=1)
        total += (by_rank[patterns.prefixes[rows]].prod(axis=1) * (blocks @ by_rank)).sum(axis=0)
    return total
