"""The analysis of Zhang et al.: how often a dual word fails, WT, and IERD's word error rate."""

import math
from collections import Counter
from fractions import Fraction
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from .checks.sets import Checks
from .support.arrays import Bits, Floats
from .support.errors import InputError

__all__ = [
    "corrected_wer",
    "failure_probability",
    "printed_wer",
    "theorem_condition",
    "theorem_exceptions",
    "weight_thresholds",
    "wt_distribution",
]


def failure_probability(n: int, delta: int, tau: int) -> Fraction:
    """W(δ, τ), exactly: the share of errors of weight τ that fail a check of weight δ.

    >>> failure_probability(64, 8, 1)
    Fraction(1, 8)
    """
    if not (0 <= delta <= n and 0 <= tau <= n):
        raise InputError(f"the weights must be from 0 to n = {n}, not {delta} and {tau}")
    odd_overlaps = range(1, min(tau, delta) + 1, 2)
    failing = sum(math.comb(tau, k) * math.comb(n - tau, delta - k) for k in odd_overlaps)
    return Fraction(failing, math.comb(n, delta))


def theorem_condition(n: int, delta: int, tau: int) -> bool:
    """Theorem 1's condition for W(δ, τ + 1) > W(δ, τ). Near its edge the conclusion can fail."""
    return 2 * tau + 2 + (math.sqrt(tau) + 1) * (delta - 3) <= n


def theorem_exceptions(n: int) -> list[tuple[int, int]]:
    """Each (δ, τ), with 0 < τ < n/2, that meets the condition although W does not rise there."""
    return [
        (delta, tau)
        for tau in range(1, (n + 1) // 2)
        for delta in range(1, n + 1)
        if theorem_condition(n, delta, tau)
        and failure_probability(n, delta, tau + 1) <= failure_probability(n, delta, tau)
    ]


def weight_thresholds(n: int, tau: int) -> tuple[float, float]:
    """d_A and d_B: for up to τ errors, set A lies below the first and set B above the second."""
    d_a = (n - 2 * tau + 3 * math.sqrt(tau) + 1) / (math.sqrt(tau) + 1)
    return d_a, n - d_a


def wt_distribution(checks: Checks, tau: int) -> Floats:
    """P(WT = w) for each w from 0, given τ errors, if checks failed independently."""
    a, b = _failures(checks.a, tau), _failures(checks.b, tau)
    counts = np.arange(len(b))
    return np.convolve(a, np.bincount(np.minimum(counts, len(checks.b) - counts), b))


def printed_wer(checks: Checks, crossover: ArrayLike) -> Floats:
    """IERD's word error rate on a BSC as the paper prints it, which tends to 1 as errors vanish.

    It leaves out τ = 0 and multiplies by P(τ errors) at every step. Its recursion has no
    stated start; we start it at 1.
    """
    n = checks.n
    priors = _error_weights(n, crossover)
    distributions = [wt_distribution(checks, tau) for tau in range(n + 1)]
    success, total = np.ones(priors.shape[:-1]), np.zeros(priors.shape[:-1])
    for tau in range(1, n):
        below = np.cumsum(distributions[tau - 1]) - distributions[tau - 1]
        success = priors[..., tau] * (distributions[tau + 1] @ below) * success
        total += success
    return 1 - total


def corrected_wer(checks: Checks, crossover: ArrayLike, iterations: int = 15) -> Floats:
    """The same, mended: τ = 0 succeeds, P(τ) enters once, and the least of n must be right.

    It still takes checks to be independent and one wrong flip to be fatal, so it is a guide only.
    """
    n = checks.n
    failure = np.ones(n + 1)
    failure[0] = 0
    for tau in range(1, min(iterations, n - 1) + 1):
        wrong = wrong_flip_probability(checks, tau)
        failure[tau] = wrong + (1 - wrong) * failure[tau - 1]
    return _error_weights(n, crossover) @ failure


def wrong_flip_probability(checks: Checks, tau: int) -> float:
    """That the least WT_i is at one of the n − τ correct positions. Ties are shared evenly."""
    right, wrong = wt_distribution(checks, tau - 1), wt_distribution(checks, tau + 1)
    wrong_above = np.append(np.cumsum(wrong[::-1])[::-1], 0.0) ** (checks.n - tau)
    right_above = np.append(np.cumsum(right[::-1])[::-1], 0.0) ** tau
    return float(np.clip(-np.diff(wrong_above) @ (right_above[:-1] + right_above[1:]) / 2, 0, 1))


def _failures(words: Bits, tau: int) -> Floats:
    """The distribution of the number of these checks that fail."""
    n = words.shape[1]
    by_weight = Counter(words.sum(axis=1).tolist())
    parts = (
        _binomial(count, float(failure_probability(n, w, tau))) for w, count in by_weight.items()
    )
    return reduce(np.convolve, parts, np.ones(1))


def _error_weights(n: int, crossover: ArrayLike) -> Floats:
    p = np.asarray(crossover, np.float64)
    if not ((p >= 0) & (p <= 1)).all():
        raise InputError("a crossover probability must be from 0 to 1")
    return _binomial(n, p[..., None])


def _binomial(trials: int, p: float | Floats) -> Floats:
    from scipy.stats import binom  # It loads slowly, and the check search does without it.

    return binom.pmf(np.arange(trials + 1), trials, p)
