"""The paper's plots of W, of WT, and of decoding time."""

import time
import timeit
from functools import partial

import numpy as np

from dualflip.model import find_checks, gf2, load_code
from dualflip.model.checks.weights import flip_weights
from dualflip.model.support.arrays import Bits
from dualflip.model.theory import failure_probability, theorem_exceptions, weight_thresholds
from dualflip.sim.error_rates.channel import random_frames
from dualflip.sim.error_rates.plot import new_figure
from dualflip.sim.error_rates.receiver import receiver_for

from .curves import Contender, Effort, Plot

_TRIALS = 2000
_BLOCKS = 10_000


def _errors(rng: np.random.Generator, count: int, n: int, weight: int) -> Bits:
    return (rng.random((count, n)).argsort(axis=1) < weight).astype(np.uint8)


def failure_probabilities(effort: Effort) -> Plot:
    code, rng = load_code("random:64,16"), np.random.default_rng(effort.settings["seed"])
    n, checks = code.n, find_checks(code).words
    # Sums of a few checks reach the middle weights too.
    picks = np.vstack([_errors(rng, 500, len(checks), terms) for terms in range(1, 9)])
    words = gf2.multiply(picks, checks)
    weights, first = np.unique(words.sum(axis=1), return_index=True)
    figure = new_figure()
    axes, largest_gap, trials = figure.add_subplot(), 0.0, 10 * _TRIALS
    for tau in range(1, 7):
        exact = np.array([float(failure_probability(n, delta, tau)) for delta in range(n + 1)])
        measured = gf2.multiply(_errors(rng, trials, n, tau), words[first].T).mean(axis=0)
        (line,) = axes.plot(exact, linewidth=1.2, label=f"τ = {tau}")
        axes.plot(weights, measured, ".", color=line.get_color(), markersize=3)
        largest_gap = max(largest_gap, np.abs(measured - exact[weights]).max())
    d_a, d_b = weight_thresholds(n, 6)
    axes.axvspan(d_a, d_b, color="0.93", label="from d_A to d_B, for τ = 6")
    axes.set(xlabel="weight δ of the dual word", ylabel="W(δ, τ)", xlim=(0, n), ylim=(0, 1))
    axes.set_title(f"{code.name}: exact (lines) and measured (dots)")
    axes.legend(fontsize="small", ncols=2, loc="upper left")
    inner = int(d_a) + 1
    return Plot(
        figure,
        [
            f"measured W is within {largest_gap:.3f} of the formula ({trials} errors a weight)",
            f"for τ = 6, d_A = {d_a:.1f} and d_B = {d_b:.1f}; "
            f"W({inner}, 1) = {float(failure_probability(n, inner, 1)):.3f} lies between them",
            f"Theorem 1 fails for n = {n} at (δ, τ) = {str(theorem_exceptions(n))[1:-1]}",
        ],
    )


def intrinsic_information(effort: Effort) -> Plot:
    code, rng = load_code("random:32,16"), np.random.default_rng(effort.settings["seed"])
    checks, taus = find_checks(code, checks=10_000), range(1, 6)
    right, wrong = [], []
    for tau in taus:
        errors = _errors(rng, _TRIALS, code.n, tau)
        sent = code.encode(rng.integers(0, 2, (_TRIALS, code.k)))
        wt = flip_weights(checks, sent ^ errors)
        right.append(np.where(errors, wt, len(checks)).min(axis=1))
        wrong.append(np.where(errors, len(checks), wt).min(axis=1))
    figure = new_figure()
    axes = figure.add_subplot()
    for least, shift, label in (right, -0.06, "a bit in error"), (wrong, 0.06, "a correct bit"):
        low, middle, high = np.percentile(least, [5, 50, 95], axis=1)
        spans = [middle - low, high - middle]
        axes.errorbar(np.add(taus, shift), middle, spans, fmt="o-", capsize=3, label=label)
    axes.set(xlabel="errors τ", ylabel="least WT after a flip", xticks=taus)
    axes.set_title(f"{code.name}, {len(checks.a)} checks in A and {len(checks.b)} in B")
    axes.legend(title="median, and 5% to 95%, on flipping", fontsize="small")
    axes.grid(alpha=0.4)
    findings = [
        f"τ = {tau}: the least WT is at an error, and nowhere else, in {np.mean(a < b):.1%} "
        f"of {_TRIALS} frames"
        for tau, a, b in zip(taus, right, wrong, strict=True)
    ]
    return Plot(figure, findings)


def decoding_time(effort: Effort) -> Plot:
    code, levels = load_code("ebch:32,16"), (2, 4, 6, 8)
    batches = [random_frames(code, db, _BLOCKS, seed=effort.settings["seed"]) for db in levels]
    figure = new_figure()
    axes, findings = figure.add_subplot(), []
    for index, name in enumerate(("bm", "bp", "minsum", "ierd", "pad")):
        receiver = receiver_for(Contender(name).subject(code.name))
        decode = receiver.build()
        runs = [partial(decode, batch.llrs) for batch in batches]
        times = [1000 * min(timeit.repeat(run, timer=time.thread_time, number=1)) for run in runs]
        axes.bar(np.add(levels, 0.3 * (index - 2)), times, 0.3, label=receiver.label)
        listed = ", ".join(f"{ms:.1f} ms at {db} dB" for ms, db in zip(times, levels, strict=True))
        findings.append(f"{receiver.label}: {listed}")
    axes.set(xlabel="Eb/N0 (dB)", ylabel="CPU time on one core (ms)", xticks=levels, yscale="log")
    axes.set_title(f"{code.name}: decoding {_BLOCKS:,} blocks")
    axes.legend(fontsize="small")
    return Plot(figure, findings)
