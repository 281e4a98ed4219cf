"""The cheap half of an exploration: simulate each decoder, and estimate each architecture."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dualflip.boards.compare.noise_level import FRAME_ERRORS, SEARCH_SECONDS, gap_figures, ml_point
from dualflip.boards.compare.pareto import Metrics
from dualflip.model import Design, InputError, make_design
from dualflip.model.architecture.choose import BRAM_SHARE, ROUTABLE_SHARE
from dualflip.model.decoders.hardware import Cost
from dualflip.model.decoders.table import rule_named
from dualflip.model.design.settings import groups_of
from dualflip.model.support.setting import Settings, setting
from dualflip.sim import Point, ebn0_at_fer, simulate
from dualflip.sim.error_rates.working_point import FER_RANGE
from dualflip.sim.toolchain.tools import Progress

NOMINAL_MHZ = 110  # This stands in for Fmax until a core is routed.
# An estimate may miss the budget by these factors and the routed core still meet it.
_LUT_MARGIN = 1.2
_SPEED_MARGIN = 2.2  # Tiny cores route at over 200 MHz.
_TRUSTED_ERRORS = 10


class ExploreSettings(Settings):
    ebn0: float = setting(6.0, "Eb/N0 in dB of the FER and the throughput", between=(-20, 30))
    at_fer: float | None = setting(
        None, "in place of that, use each core's own Eb/N0 for this FER", between=FER_RANGE
    )
    max_luts: int | None = setting(None, "most LUTs", between=(1, 10**6))
    max_fer: float | None = setting(None, "highest frame error rate", between=(1e-9, 1))
    max_gap_db: float | None = setting(
        None, "with --at-fer, the largest gap to maximum likelihood", between=(0, 30)
    )
    max_latency_ns: float | None = setting(
        None, "longest worst-case latency of an idle core", between=(1, 10**10)
    )
    min_throughput_mbps: float | None = setting(
        None, "least throughput of information bits", between=(0, 10**6)
    )
    routes: int = setting(6, "most cores to route; 0 stops at the estimates", between=(0, 1000))
    max_frames: int | None = setting(
        None, "most frames for each FER (a million, or 30 / max_fer)", between=(100, 10**12)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at_fer and self.max_fer:
            raise InputError("with --at-fer every core has that FER; limit it by --max-gap-db")
        if self.max_gap_db is not None and not self.at_fer:
            raise InputError("a gap to ML is measured at one FER; add --at-fer, such as 1e-3")

    def misses(self, metrics: Metrics, *, is_estimate: bool = False) -> list[str]:
        """The area and speed limits that are broken; for an estimate, by more than its margin."""
        luts, speed = (_LUT_MARGIN, _SPEED_MARGIN) if is_estimate else (1, 1)
        broken = {
            "too large": metrics.luts > (self.max_luts or math.inf) * luts,
            "latency too long": metrics.latency_ns > (self.max_latency_ns or math.inf) * speed,
            "too slow": metrics.throughput_mbps * speed < (self.min_throughput_mbps or 0),
        }
        return [reason for reason, is_broken in broken.items() if is_broken]

    def error_verdict(self, point: Point, gap: Mapping[str, Any]) -> str | None:
        """Why a decoder's errors are outside the budget, if they are."""
        if self.max_gap_db is not None:  # Of a bounded gap, the most is all that is sure.
            return "too far from ML" if gap["most_gap_to_ml_db"] > self.max_gap_db else None
        fer = point.fer if point.frame_errors >= _TRUSTED_ERRORS else point.fer_high
        if self.max_fer is None or fer <= self.max_fer:
            return None
        return "FER too high" if point.fer > self.max_fer else "too few frames"


@dataclass(frozen=True)
class Candidate:
    """One architecture of a trial. Its `metrics` are estimates, but for the errors."""

    name: str
    design: Design
    point: Point
    gap: Mapping[str, Any]
    metrics: Metrics


@dataclass(frozen=True, kw_only=True)
class DecoderTrial:
    """One decoder with one choice of its `settings`. All its architectures give the same bits.

    `point` is None if it was not simulated. With `at_fer`, `gap` has those fields of a Summary.
    """

    decoder: str
    settings: Mapping[str, Any]
    verdict: str
    checks: int = 0
    least_luts: int = 0
    point: Point | None = None
    gap: Mapping[str, Any] = field(default_factory=dict)
    candidates: tuple[Candidate, ...] = ()

    @property
    def choices(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.settings.items()) or "defaults"


def sweep(
    fixed: Mapping[str, Any],
    decoder: str,
    check_counts: Sequence[int],
    budget: ExploreSettings,
    checkpoint: Path,
    progress: Progress,
) -> Iterator[DecoderTrial]:
    """Try each design that the decoder's rule proposes. `fixed` are the user's settings."""
    rules_seen, exhausted = [], []
    for choice in _choices(fixed, decoder, check_counts):
        all_but_checks = {name: value for name, value in choice.items() if name != "checks"}
        if all_but_checks in exhausted:
            continue
        settings = {**fixed, **choice, "decoder": decoder}
        progress(f"designing {decoder}")
        design = make_design(**settings)
        if design.rule.to_json() in rules_seen:  # The dual code has no more checks to give.
            exhausted.append(all_but_checks)
            continue
        rules_seen.append(design.rule.to_json())
        progress(f"simulating {design.rule.label}")
        checks = len(design.checks) if design.checks else 0
        shown = {name: checks if name == "checks" else value for name, value in choice.items()}
        trial = DecoderTrial(decoder=decoder, settings=shown, checks=checks, verdict="too large")
        yield _try(trial, design, settings, budget, checkpoint)


def _choices(
    fixed: Mapping[str, Any], decoder: str, check_counts: Sequence[int]
) -> list[dict[str, Any]]:
    """The rule's own trials, under the user's settings, and with each of the user's counts."""
    rule = rule_named(decoder)
    proposed = rule.trial_settings(fixed["code"].linear)
    choices = [{name: fixed.get(name, value) for name, value in t.items()} for t in proposed]
    if check_counts and any("checks" in group.names() for group in groups_of(rule)):
        choices = [choice | {"checks": count} for choice in choices for count in check_counts]
    return [choice for at, choice in enumerate(choices) if choice not in choices[:at]]


def _try(
    trial: DecoderTrial,
    design: Design,
    settings: Mapping[str, Any],
    budget: ExploreSettings,
    checkpoint: Path,
) -> DecoderTrial:
    # A rule offers its largest cores only to whoever gives a budget. `_fits` applies the real one.
    shapes = design.rule.architectures({**settings, "lut_budget": design.target.size.luts})
    costs = {shape: design.rule.cost(shape) for shape in shapes}
    trial = replace(trial, least_luts=min(cost.luts for cost in costs.values()))
    costs = {shape: cost for shape, cost in costs.items() if _fits(design, cost, budget)}
    if not costs:
        return trial
    level, gap = budget.ebn0, {}
    if budget.at_fer:
        found = ebn0_at_fer(
            design, budget.at_fer, max_seconds=SEARCH_SECONDS, checkpoint=checkpoint
        )
        if found.ebn0_db is None:
            return replace(trial, verdict="FER not reached")
        ml = ml_point(design.code.linear, budget.at_fer, FRAME_ERRORS, checkpoint)
        level, gap = round(found.ebn0_db, 2), gap_figures(budget.at_fer, found, ml)
    frames = budget.max_frames or max(10**6, math.ceil(30 / (budget.max_fer or 1)))
    point = simulate(design, [level], max_frames=frames, checkpoint=checkpoint).points[0]
    trial = replace(trial, point=point, gap=gap)
    if verdict := budget.error_verdict(point, gap):
        return replace(trial, verdict=verdict)
    candidates = [
        _candidate(trial, replace(design, architecture=shape), cost, point)
        for shape, cost in costs.items()
    ]
    misses = [budget.misses(candidate.metrics, is_estimate=True) for candidate in candidates]
    kept = tuple(c for c, missed in zip(candidates, misses, strict=True) if not missed)
    nearest = min(misses, key=len)
    return replace(trial, candidates=kept, verdict=", ".join(nearest) or "kept")


def _fits(design: Design, cost: Cost, budget: ExploreSettings) -> bool:
    """With no limit on LUTs, keep to what is known to route."""
    device = design.target.size
    luts = budget.max_luts * _LUT_MARGIN if budget.max_luts else ROUTABLE_SHARE * device.luts
    return (
        cost.luts <= min(luts, device.luts)
        and cost.ffs <= device.ffs
        and cost.brams <= BRAM_SHARE * device.brams
    )


def _candidate(trial: DecoderTrial, design: Design, cost: Cost, point: Point) -> Candidate:
    rule, shape = design.rule, design.architecture
    cycles_per_frame = rule.cycles_per_frame(shape, point.mean_iterations or 0, point.ebn0_db)
    metrics = Metrics(
        luts=cost.luts,
        throughput_mbps=design.code.k * NOMINAL_MHZ / cycles_per_frame,
        latency_ns=rule.latency_cycles(shape) * 1e3 / NOMINAL_MHZ,
        fer=point.fer_high,
        ebn0_db=point.ebn0_db if trial.gap else None,
    )
    words = map(str, (trial.decoder, *trial.settings.values(), shape.slug))
    return Candidate(re.sub(r"[^\w.-]+", "_", "-".join(words)), design, point, trial.gap, metrics)
