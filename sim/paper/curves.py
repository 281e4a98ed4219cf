"""The paper's four error-rate plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dualflip.model import Design
from dualflip.model.theory import corrected_wer, printed_wer
from dualflip.sim.error_rates.plot import draw_curves, new_figure
from dualflip.sim.error_rates.receiver import Subject
from dualflip.sim.error_rates.results import Curve, Point
from dualflip.sim.error_rates.run import simulate
from dualflip.sim.error_rates.subjects import make_subject

_CROSSOVERS = (0.12, 0.09, 0.07, 0.05, 0.035, 0.025, 0.018, 0.012, 0.008, 0.005)


class Plot(NamedTuple):
    figure: Figure
    findings: list[str]
    curves: Sequence[Curve] = ()


class Contender(NamedTuple):
    """One curve. A slow decoder gets 1/`cost` of the frames."""

    decoder: str
    checks: int = 1000
    cost: int = 1
    arithmetic: str = "exact"

    def subject(self, code: str) -> Subject:
        chosen = {"decoder": self.decoder, "checks": self.checks, "check_sets": "both"}
        return make_subject({"code": code, **chosen})


_IERD, _PAD = Contender("ierd"), Contender("pad")
_LARGE = Contender("ierd", 5000, 2), Contender("pad", 5000, 2)
_PROPAGATION = Contender("bp", cost=40), Contender("minsum", cost=10)


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How the curves are measured. `settings` go to `simulate`."""

    settings: dict[str, Any]
    checkpoint: Path
    progress: Callable[[str], None]

    def curve(self, code: str, contender: Contender, axis: str, levels: Sequence[float]) -> Curve:
        """Go through the levels until one runs out of frames before it has its errors."""
        subject = contender.subject(code)
        frames = max(1, self.settings["max_frames"] // contender.cost)
        options: Any = self.settings | {"max_frames": frames, "arithmetic": contender.arithmetic}
        points: list[Point] = []
        for level in levels:
            options[axis] = level
            curve = simulate(subject, checkpoint=self.checkpoint, **options)
            points += curve.points
            if points[-1].frames >= frames:
                break
        self.progress(f"{code}, {curve.label}")
        return replace(curve, points=tuple(points))

    def awgn(self, code: str, contenders: Sequence[Contender], first_db: float) -> list[Curve]:
        levels = np.arange(first_db, 9.1, 0.5).tolist()
        return [self.curve(code, contender, "ebn0_db", levels) for contender in contenders]


def _thresholds(curves: Sequence[Curve]) -> list[str]:
    lines = []
    for curve in curves:
        found, last = curve.ebn0_at(1e-3), curve.points[-1]
        reached = "not seen" if found is None else f"at {found:.2f} dB"
        lines.append(
            f"{curve.code}, {curve.label}: FER 1e-3 {reached}; last point {last.ebn0_db:.1f} dB, "
            f"{last.frame_errors} errors in {last.frames} frames"
        )
    return lines


def _panels(groups: Sequence[list[Curve]], metric: str, **options: Any) -> Plot:
    figure = new_figure(7.0 if len(groups) == 1 else 5.2 * len(groups))
    for index, curves in enumerate(groups, 1):
        draw_curves(figure.add_subplot(1, len(groups), index), curves, metric=metric, **options)
    every = [curve for curves in groups for curve in curves]
    return Plot(figure, _thresholds(every), every)


def bsc_ber(effort: Effort) -> Plot:
    codes, contenders = ("random:32,16", "random:64,22"), (_IERD, _PAD, *_PROPAGATION)
    groups = [[effort.curve(c, e, "crossover", _CROSSOVERS) for e in contenders] for c in codes]
    figure = new_figure(13.5)
    *panels, estimates = figure.subplots(1, 3)
    for axes, curves in zip(panels, groups, strict=True):
        draw_curves(axes, curves, metric="ber", by_crossover=True)
    every = [curve for curves in groups for curve in curves]
    findings = [
        f"{curve.code}, {curve.label}: BER {point.ber:.1e} at p = {point.crossover}"
        for curve in every
        for point in curve.points[2:3]
    ]
    return Plot(figure, findings + _draw_estimates(estimates, groups[1][0]), every)


def _draw_estimates(axes: Axes, ierd: Curve) -> list[str]:
    design = _IERD.subject(ierd.code)
    assert isinstance(design, Design) and design.checks
    crossovers = _CROSSOVERS[: len(ierd.points)]
    printed = printed_wer(design.checks, crossovers)
    corrected = corrected_wer(design.checks, crossovers, design.iterations)
    estimates = {"estimate as printed": printed, "estimate, corrected": corrected}
    lines = {name: (crossovers, rates) for name, rates in estimates.items()}
    draw_curves(axes, [ierd], by_crossover=True, lines=lines)
    return [
        f"{ierd.code}, IERD at p = {point.crossover}: WER {point.fer:.1e} measured "
        f"({point.frame_errors} errors), {theirs:.2f} as printed, {ours:.1e} corrected"
        for point, theirs, ours in zip(ierd.points, printed, corrected, strict=True)
    ]


def awgn_ber(effort: Effort) -> Plot:
    contenders = _IERD, _PAD, *_LARGE, *_PROPAGATION
    groups = (
        effort.awgn("random:64,22", contenders, 2),
        effort.awgn("bch:63,30", (*contenders, Contender("bm")), 2),
    )
    return _panels(groups, "ber", references=["uncoded"])


def awgn_bler(effort: Effort) -> Plot:
    others = Contender("pad", cost=50, arithmetic="literal"), Contender("osd", cost=5)
    curves = effort.awgn("random:64,22", (_IERD, _PAD, *_LARGE, *_PROPAGATION, *others), 2)
    return _panels([curves], "fer", references=["normal"])


def long_codes(effort: Effort) -> Plot:
    ours = Contender("ierd", cost=10), Contender("pad", cost=10)
    slow = [contender._replace(cost=3 * contender.cost) for contender in _PROPAGATION]
    large = [contender._replace(cost=20) for contender in _LARGE]
    groups = (
        effort.awgn("ldpc:256,128", (*ours, *slow), 2),
        effort.awgn("bch:255,239", (*ours, *large, *slow, Contender("bm", cost=3)), 4),
    )
    return _panels(groups, "fer")
