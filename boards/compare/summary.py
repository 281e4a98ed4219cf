"""One build folder's figures: area, speed and error rate."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from dualflip.boards.synthesis.report import read_report
from dualflip.boards.synthesis.stages import stage_cycles
from dualflip.model import InputError, load_design
from dualflip.model.support.stored import VERIFICATION
from dualflip.sim import Point
from dualflip.sim.build_folder.records import core_hash
from dualflip.sim.rtl.verify import VERIFY
from dualflip.sim.toolchain.tools import Progress, quiet

from . import noise_level


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Times and rates are at the routed Fmax, and rates are of information bits.

    The mean and the worst latency are for an idle core; the loaded one bounds any frame in a busy
    core. With a `board`, area and Fmax are those of the whole bitstream.

    With `at_fer`, `ebn0_db` is where the core has that FER, to within `ebn0_margin_db`, and
    `gap_to_ml_db` is how much less maximum likelihood needs. `ml_kind` says how that is known:
    "published", "simulated" or "bounded". A bounded gap is from `gap_to_ml_db` to
    `most_gap_to_ml_db`; the first is None if ML could not be bounded from above.

    `passed_on` is the share of frames that go on to a second stage, if the decoder has one.
    `label` names the decoder with its main settings. `checks` and `iterations` are 0 if it has
    none. `critical_blocks` are those on the critical path. `blocks` is the area by block, and
    `stages` the cycles of each stage, as in report.json.
    """

    name: str
    folder: str
    code: str
    n: int
    k: int
    decoder: str
    checks: int
    iterations: int
    architecture: str
    part: str
    board: str | None
    clock_mhz: float | None
    tester_lanes: int
    luts: int
    ffs: int
    brams: int
    dsps: int
    fmax_mhz: float
    ebn0_db: float
    mean_iterations: float
    cycles_per_frame: float
    worst_cycles_per_frame: float
    mean_latency_cycles: float
    mean_latency_ns: float
    worst_latency_cycles: int
    worst_latency_ns: float
    loaded_latency_cycles: int
    loaded_latency_ns: float
    throughput_mbps: float
    worst_throughput_mbps: float
    fer: float
    fer_low: float
    fer_high: float
    frames: int
    frame_errors: int
    verified: bool
    at_fer: float | None = None
    ebn0_margin_db: float | None = None
    ml_kind: str | None = None
    gap_to_ml_db: float | None = None
    most_gap_to_ml_db: float | None = None
    passed_on: float | None = None
    label: str = ""
    critical_blocks: str = ""
    blocks: dict[str, dict[str, int]] = field(default_factory=dict, hash=False)
    stages: dict[str, int] = field(default_factory=dict, hash=False)


def summarize(
    folder: str | os.PathLike[str],
    ebn0_db: float | None = None,
    *,
    at_fer: float | None = None,
    frame_errors: int = noise_level.FRAME_ERRORS,
    max_seconds: float | None = noise_level.SEARCH_SECONDS,
    progress: Progress = quiet,
) -> Summary:
    """The figures of a synthesized build. Cycle counts and error counts are kept in its folder.

    Args:
        folder: A build folder that `synthesize` or `build` has routed.
        ebn0_db: The Eb/N0 of the FER, the throughput and the mean latency; by default 6 dB.
        at_fer: In place of that, use the Eb/N0 at which this core has this FER, and compare it
            with the Eb/N0 that maximum likelihood needs.
        frame_errors: The errors to count at each noise level in the search for that Eb/N0.
        max_seconds: The time allowed to each of those levels, or None for no limit.
        progress: Takes a line about each stage.
    """
    noise_level.require_level(ebn0_db, at_fer)
    folder = Path(folder)
    design = load_design(folder)
    report = read_report(folder)
    limits: dict[str, Any] = {"frame_errors": frame_errors, "max_seconds": max_seconds}
    ebn0_db, found = noise_level.find_level(
        folder, design, ebn0_db, at_fer, progress=progress, **limits
    )
    counted = noise_level.cycle_counts(folder, ebn0_db, progress)
    progress(f"measuring the FER at {ebn0_db:g} dB")
    point = noise_level.error_rate(folder, design, ebn0_db)
    working_point: dict[str, Any] = {}
    if at_fer and found:
        progress(f"finding where maximum likelihood has a FER of {at_fer:g}")
        ml = noise_level.ml_point(
            design.code.linear, at_fer, frame_errors, noise_level.error_counts(folder)
        )
        working_point = noise_level.gap_figures(at_fer, found, ml)
    steps = report.get("critical_path", {}).get("steps", [])
    mhz, code = report["fmax_mhz"], design.code
    rates = "mean_iterations", "cycles_per_frame", "worst_cycles_per_frame"
    timing = {key: counted[key] for key in rates}
    for kind in ("mean", "worst", "loaded"):
        cycles = timing[f"{kind}_latency_cycles"] = counted[f"{kind}_latency_cycles"]
        timing[f"{kind}_latency_ns"] = round(cycles * 1e3 / mhz, 1)
    return Summary(
        name=folder.resolve().name,
        folder=str(folder),
        code=code.name,
        n=code.n,
        k=code.k,
        decoder=design.decoder,
        checks=len(design.checks) if design.checks else 0,
        iterations=getattr(design.rule, "iterations", 0),
        architecture=design.architecture.label,
        board=report["board"],
        clock_mhz=report["clock_mhz"] if report["board"] else None,
        tester_lanes=report["tester_lanes"] if report["board"] else 0,
        **{key: report[key] for key in ("part", "luts", "ffs", "brams", "dsps", "fmax_mhz")},
        ebn0_db=float(ebn0_db),
        **timing,
        throughput_mbps=round(code.k * mhz / counted["cycles_per_frame"], 3),
        worst_throughput_mbps=round(code.k * mhz / counted["worst_cycles_per_frame"], 3),
        **fer_figures(point),
        verified=is_verified(folder),
        **working_point,
        label=design.rule.label,
        critical_blocks=" → ".join(name for name, _ in groupby(step["block"] for step in steps)),
        blocks=report.get("blocks", {}),
        stages=report["stages"] if "stages" in report else stage_cycles(folder),
    )


def fer_figures(point: Point) -> dict[str, Any]:
    """A measured FER, as the fields of a Summary."""
    names = "fer", "fer_low", "fer_high", "passed_on", "frames", "frame_errors"
    return {name: getattr(point, name) for name in names}


def is_verified(folder: Path) -> bool:
    """Whether the folder's present core.v has passed `verify`."""
    with suppress(InputError):
        record = VERIFICATION.load(folder / VERIFY, dict)
        return record.get("passed") is True and record.get("core_sha256") == core_hash(folder)
    return False
