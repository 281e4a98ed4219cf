"""Curves to hold a decoder against: no coding at all, and about the best code of its size."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr, ndtr

from .ebn0 import sigma_at
from .support.arrays import Floats

__all__ = ["normal_approximation", "uncoded_ber"]


def _snr(ebn0_db: ArrayLike, rate: float) -> Floats:
    """1/σ²."""
    return sigma_at(np.asarray(ebn0_db, np.float64), rate) ** -2


def uncoded_ber(ebn0_db: ArrayLike, rate: float = 1.0) -> Floats:
    """BPSK's bit error rate. At a code's rate, that of its hard decisions."""
    return ndtr(-np.sqrt(_snr(ebn0_db, rate)))


def uncoded_fer(ebn0_db: ArrayLike, k: int) -> Floats:
    return -np.expm1(k * np.log1p(-uncoded_ber(ebn0_db)))


def normal_approximation(ebn0_db: ArrayLike, n: int, k: int, channel: str = "awgn") -> Floats:
    """About the least FER of any (n, k) code, after Polyanskiy, Poor and Verdú. Not a bound."""
    if channel == "bsc":
        p = np.maximum(uncoded_ber(ebn0_db, k / n), 1e-300)
        capacity = 1 - (entr(p) + entr(1 - p)) / np.log(2)
        dispersion = p * (1 - p) * np.log2((1 - p) / p) ** 2
    else:
        noise = np.linspace(-12, 12, 1201)
        weights = np.exp(-(noise**2) / 2)
        weights /= weights.sum()
        snr = _snr(ebn0_db, k / n)[..., None]
        loss = np.logaddexp(0, -2 * (snr + np.sqrt(snr) * noise)) / np.log(2)
        capacity = 1 - loss @ weights
        dispersion = np.maximum(loss**2 @ weights - (loss @ weights) ** 2, 1e-300)
    return ndtr(-(n * capacity - k + np.log2(n) / 2) / np.sqrt(n * dispersion))
