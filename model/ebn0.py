"""Eb/N0 and the deviation σ of Gaussian noise on BPSK symbols of ±1."""

import math
from typing import Any

import numpy as np


def sigma_at(ebn0_db: Any, rate: float) -> Any:
    """σ at this Eb/N0, which is a number or an array.

    >>> float(sigma_at(0, rate=0.5))
    1.0
    """
    return np.sqrt(1 / (2 * rate * 10 ** (ebn0_db / 10)))


def crossover_at(sigma: float) -> float:
    """The chance that a hard decision is wrong at this σ."""
    return math.erfc(1 / sigma / math.sqrt(2)) / 2


def ebn0_at(sigma: float, rate: float) -> float:
    """Eb/N0 in dB at this σ."""
    return -10 * math.log10(2 * rate * sigma**2)
