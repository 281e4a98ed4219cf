"""Route a build folder's bare core, and write report.json."""

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Never

from dualflip.model import ToolError, load_design
from dualflip.model.design.target import Target
from dualflip.model.support import stored
from dualflip.model.support.setting import Settings, require_known, setting
from dualflip.model.support.stored import json_text
from dualflip.sim.build_folder.ownership import LEDGER, require_ours, scratch_folder, write_owned
from dualflip.sim.build_folder.records import CORE, core_hash, file_hash, write_record
from dualflip.sim.toolchain.tools import Progress, quiet

from .flow import KEPT_NETLIST, NETLIST, SCRIPT, TIMING, Flow, Part, attribute
from .report import REPORT, logs_folder, read_report
from .stages import stage_cycles

FAILED = "synth-failed"
_BARE_CORE_MHZ = 150  # The clock that nextpnr is asked for. Every routed figure depends on it.
_KEPT_FILES = (
    *(REPORT, SCRIPT, NETLIST, KEPT_NETLIST, TIMING, "cells.json"),
    *("yosys.log", "yosys-full.log", "nextpnr-ecp5.log", "ecppack.log"),
    *("board_logic.v", "top.il", "top.lpf"),
)


class SynthSettings(Settings):
    seed: int = setting(1, "seed of the placer", between=(0, 2**31 - 1))
    time_limit: float = setting(
        3600.0, "seconds allowed to Yosys and nextpnr together", between=(0.1, 10**6)
    )
    keep_netlist: bool = setting(False, "keep Yosys's netlist uncompressed beside the logs")


def synthesize(
    folder: str | os.PathLike[str],
    *,
    device: str | None = None,
    speed: int | None = None,
    seed: int = SynthSettings.seed,
    time_limit: float = SynthSettings.time_limit,
    keep_netlist: bool = False,
    progress: Progress = quiet,
    **unknown: Never,
) -> dict[str, Any]:
    """Route the folder's core.v out of context, save report.json and return its content.

    Args:
        folder: A build folder.
        device: 12F, 25F, 45F or 85F; by default the design's.
        speed: Speed grade 6, 7 or 8; by default the design's.
        seed: The placer's seed.
        time_limit: Seconds allowed to Yosys and nextpnr together.
        keep_netlist: Keep Yosys's netlist uncompressed beside the logs.
        progress: Takes a line about each stage.
    """
    require_known(unknown, SynthSettings.names())
    folder, chosen = Path(folder), SynthSettings.pick(locals())
    design = load_design(folder)
    target = Target(
        device=design.target.device if device is None else device,
        speed=design.target.speed if speed is None else speed,
    )
    part = Part(target.device, target.speed)
    stages = {"stages": stage_cycles(folder)}
    with work_folder(folder, logs_folder(None), chosen) as work:
        flow = Flow(work, part, time_limit, progress, design.rule.shrink_advice)
        flow.map([CORE], design.top)
        arguments = ["--out-of-context", "--freq", str(_BARE_CORE_MHZ)]
        report = make_report(flow, flow.route(arguments, seed=seed) | stages, chosen)
        (work / REPORT).write_text(json_text(report), encoding="utf-8")
    write_record(folder / REPORT, report)
    return report


def make_report(flow: Flow, figures: dict[str, Any], settings: SynthSettings) -> dict[str, Any]:
    return {
        "format": stored.REPORT.format,
        "device": flow.part.device,
        "speed": flow.part.speed,
        "part": str(flow.part),
        "board": None,
        "seed": settings.seed,
        **figures,
        "tools": flow.tools,
        "core_sha256": file_hash(flow.work / CORE),
    }


def attribute_again(folder: Path) -> None:
    """Work out report.json's blocks, critical path and stages afresh, with no need to route."""
    report = read_report(folder)
    logs = logs_folder(report["board"])
    text = json_text(report | attribute(folder / logs) | {"stages": stage_cycles(folder)})
    write_owned(folder, {REPORT: text, f"{logs}/{REPORT}": text})


def require_room_for_run(folder: Path, logs: str) -> None:
    """Refuse now, not after routing, if a file of the user's stands where one of ours will go."""
    names = [f"{place}/{name}" for place in (logs, FAILED) for name in _KEPT_FILES]
    require_ours(folder, [REPORT, *names])


@contextmanager
def work_folder(folder: Path, name: str, settings: SynthSettings) -> Iterator[Path]:
    """A scratch folder with a copy of core.v. Its files go to `name`, or FAILED if a tool fails."""
    core_hash(folder)
    require_room_for_run(folder, name)
    bulky = {CORE, "routed.config", "packed.bit", LEDGER}
    if not settings.keep_netlist:
        bulky.add(NETLIST)

    with scratch_folder(folder, "synth-running") as work:

        def keep_as(place: str) -> None:
            files = {f"{place}/{p.name}": p for p in work.iterdir() if p.name not in bulky}
            kept = {name: path for name, path in files.items() if path.is_file()}
            write_owned(folder, kept, stale=[f"{glob.escape(place)}/*", f"{FAILED}/*"])

        shutil.copyfile(folder / CORE, work / CORE)
        try:
            yield work
        except ToolError as error:
            keep_as(FAILED)
            raise type(error)(f"{error}. The logs are in {folder / FAILED}") from None
        keep_as(name)
