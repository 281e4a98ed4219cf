"""An exploration's results: as JSON, as tables and as a page."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dualflip.boards.compare.noise_profile import noise_profiles
from dualflip.boards.compare.page import render_page
from dualflip.boards.compare.pareto import metrics_of
from dualflip.boards.compare.side_by_side import (
    Grid,
    build_grid,
    fer_text,
    figure,
    gap_text,
    to_csv,
)
from dualflip.boards.compare.summary import Summary
from dualflip.boards.synthesis.whole_build import Steps
from dualflip.model.io.output import write_text
from dualflip.model.support.stored import json_text
from dualflip.sim import Point
from dualflip.sim.build_folder.ownership import require_ours, write_owned
from dualflip.sim.error_rates.checkpoint import require_writable

from .exploration import Exploration
from .trials import NOMINAL_MHZ, DecoderTrial

FORMAT = 1
PAGE, _FRONT, _RECORD = "explore.html", "pareto.csv", "explore.json"
_ESTIMATES_SHOWN = 20


def to_json(result: Exploration) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "code": result.code.name,
        "n": result.code.n,
        "k": result.code.k,
        "device": result.target.device,
        "speed": result.target.speed,
        "budget": result.budget.values(),
        "front": [asdict(build) for build in result.front],
        "builds": [asdict(build) for build in result.builds],
        "failures": result.failures,
        "estimates": [{"name": c.name, **c.metrics._asdict(), **c.gap} for c in result.promising],
        "trials": [_trial_json(trial) for trial in result.trials],
    }


def _trial_json(trial: DecoderTrial) -> dict[str, Any]:
    keys = "ebn0_db", "frames", "frame_errors", "fer"
    return {
        "decoder": trial.decoder,
        "checks": trial.checks,
        "settings": dict(trial.settings),
        **trial.gap,
        **{key: getattr(trial.point, key, None) for key in keys},
        "least_luts": trial.least_luts,
        "verdict": trial.verdict,
    }


def budget_text(result: Exploration) -> str:
    budget, code = result.budget, result.code
    limits = {
        "at most {:,} LUTs": budget.max_luts,
        "FER at most {:g}": budget.max_fer,
        "at most {:g} dB from ML": budget.max_gap_db,
        "worst latency at most {:,g} ns": budget.max_latency_ns,
        "at least {:,g} Mb/s": budget.min_throughput_mbps,
    }
    stated = ", ".join(text.format(limit) for text, limit in limits.items() if limit)
    level = f"Eb/N0 = {budget.ebn0:g} dB"
    if budget.at_fer:
        level = f"each core's own Eb/N0 for a FER of {budget.at_fer:g}"
    return (
        f"n = {code.n}, k = {code.k} on the {result.target.device}, speed grade "
        f"{result.target.speed}, at {level}. Budget: {stated or 'the device'}."
    )


def routed_grid(result: Exploration) -> Grid:
    best = result.front

    def verdict(build: Summary) -> str:
        missed = ", ".join(result.budget.misses(metrics_of(build)))
        return "Pareto front" if build in best else missed or "beaten"

    builds = _in_order(result)
    return build_grid(builds, [verdict(build) for build in builds])


def _in_order(result: Exploration) -> list[Summary]:
    best = result.front
    return best + sorted((build for build in result.builds if build not in best), key=metrics_of)


def estimate_grid(result: Exploration) -> Grid:
    rows = [
        [
            c.name,
            f"{c.metrics.luts:,}",
            figure(c.metrics.throughput_mbps),
            figure(c.metrics.latency_ns),
            *_error_cells(c.point, c.gap),
        ]
        for c in result.promising[len(result.builds) + len(result.failures) :][:_ESTIMATES_SHOWN]
    ]
    heading = ["Core", "LUTs", "Mb/s", "Worst latency (ns)", *_error_heading(result)]
    return Grid(f"Next to route: estimates at {NOMINAL_MHZ} MHz", heading, rows)


def trial_grid(result: Exploration) -> Grid:
    rows = [
        [
            trial.decoder,
            trial.choices,
            *_error_cells(trial.point, trial.gap),
            f"{trial.least_luts:,}" if trial.least_luts else "",
            trial.verdict,
        ]
        for trial in result.trials
    ]
    heading = ["Decoder", "Settings", *_error_heading(result), "Least LUTs, estimated", "Verdict"]
    return Grid("Decoders tried", heading, rows)


def _error_heading(result: Exploration) -> list[str]:
    return ["Eb/N0 (dB)", "Gap to ML (dB)"] if result.budget.at_fer else ["FER", "Errors / frames"]


def _error_cells(point: Point | None, gap: Mapping[str, Any]) -> list[str]:
    if point is None:
        return ["not run", ""]
    if gap:
        return [f"{point.ebn0_db:.2f}", gap_text(gap["gap_to_ml_db"], gap["most_gap_to_ml_db"])]
    counts = f"{point.frame_errors:,} / {point.frames:,}"
    return [fer_text(point.fer, point.fer_high), counts]


def _is_own(page: Path | None, folder: Path) -> bool:
    return page is None or page.resolve() == (folder / PAGE).resolve()


def require_room_for_results(folder: Path, page: Path | None) -> None:
    """Refuse now, not after routing, if `write_results` could not write."""
    require_ours(folder, [_FRONT, _RECORD, *([PAGE] if _is_own(page, folder) else [])])
    if page:
        require_writable(page)


def write_results(result: Exploration, folder: Path, page: Path | None, steps: Steps) -> Path:
    """Write explore.json, pareto.csv and the page. Returns the page's path."""
    failures = Grid("Did not route", ["Core", "Why"], list(map(list, result.failures.items())))
    text = render_page(
        _in_order(result),
        noise_profiles(result.builds, steps),
        title=f"Cores for {result.code.name}",
        lead=budget_text(result),
        overview=routed_grid(result),
        best=result.front,
        estimates=[
            (c.design.decoder, c.metrics._replace(fer=c.point.fer or c.metrics.fer))
            for c in result.promising
        ],
        more=[failures, trial_grid(result), estimate_grid(result)],
    )
    files = {_FRONT: to_csv(result.front), _RECORD: json_text(to_json(result))}
    if page is None or _is_own(page, folder):
        files[PAGE] = text
    else:
        write_text(page, text)
    write_owned(folder, files)
    return page or folder / PAGE
