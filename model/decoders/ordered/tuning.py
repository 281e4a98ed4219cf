"""Choose what a user leaves open: the LLR scale, the length of the list, and when to stop."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from dualflip.model import Code

from .parameters import MAX_PATTERNS, OrderedParameters, OrderedSettings
from .patterns import pattern_list
from .trial import MlTrial, ml_trial

AIM_DB = 0.15
FERS = (1e-3, 1e-5)
# The rest of the aim is left for rounding, for LLRs of the wrong scale, and for early stops.
_LIST_GAP_DB = 0.08
# With the LLRs' deviation at this share of the range, half of it still has steps enough, and twice
# it seldom saturates a bit that matters.
_DEVIATION_SHARE = 0.2
# Wrong codewords come closer as the noise falls. At an FER of 1e-5, few are within this share of
# the distance that a tenth of those in the trial stay under.
_SAFE_SHARE = 0.68


def llr_scale(code: Code, llr_bits: int) -> float:
    trial = ml_trial(code)
    deviation = 2 / trial.sigma(trial.ml_ebn0(FERS[0]))
    scale = _DEVIATION_SHARE * 2 ** (llr_bits - 1) / deviation
    return min(max(float(f"{scale:.2g}"), 0.1), 256.0)


def safe_distance(code: Code) -> float:
    """The soft distance, in mean |LLR|, under which a codeword is all but surely the best."""
    distances = ml_trial(code).wrong_distances
    return round(_SAFE_SHARE * float(np.quantile(distances, 0.1)), 1) if len(distances) else 0.0


@lru_cache(maxsize=16)
def tune(code: Code, settings: OrderedSettings) -> OrderedParameters:
    trial = ml_trial(code)
    patterns = settings.patterns or _enough_patterns(trial)
    accept = settings.accept
    if accept is None:  # One lane tries n patterns in the time that a frame takes anyway.
        accept = safe_distance(code) if patterns > code.n else 0.0
    return OrderedParameters(
        patterns=patterns, accept=accept, max_distance=settings.max_distance, odds=trial.odds
    )


@lru_cache(maxsize=16)
def gaps_db(code: Code, parameters: OrderedParameters) -> tuple[float, ...]:
    """Estimates of the list's gap to ML, at each of `FERS`."""
    patterns = pattern_list(parameters.odds, parameters.patterns)
    return tuple(ml_trial(code).gap_db(patterns, fer) for fer in FERS)


def _enough_patterns(trial: MlTrial) -> int:
    for count in _lengths(trial.code.k):
        patterns = pattern_list(trial.odds, count)
        if all(trial.fer(patterns, trial.ml_ebn0(fer) + _LIST_GAP_DB) <= fer for fer in FERS):
            break
    return count


def _lengths(k: int) -> Iterator[int]:
    """8, 12, 16, 24, 32, then powers of two, which fill the steps of any number of lanes."""
    most = min(1 << k, MAX_PATTERNS)
    yield from (count for count in (8, 12, 16, 24) if count < most)
    yield from (1 << power for power in range(5, most.bit_length() - 1))
    yield most
