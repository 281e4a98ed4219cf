"""Map a core to ECP5 cells, so that the netlist can be simulated in place of core.v."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

from dualflip.model import ToolError
from dualflip.sim.build_folder.ownership import new_folder
from dualflip.sim.toolchain.tools import Progress, find_tool, last_errors, run_logged
from dualflip.sim.toolchain.yosys_script import YOSYS_SCRIPT

from .scenario import RtlSubject

_TIME_LIMIT_S = 3600
# Yosys has no simulation model of these. Each option keeps it from using one.
_BLACK_BOXES = {"DP16KD": "-nobram", "MULT18X18D": "-nodsp"}


def map_to_cells(
    work: Path, subject: RtlSubject, progress: Progress
) -> tuple[RtlSubject, list[str]]:
    """The netlist as `dualflip synth` maps it, and the cells that had to be left out of it.

    If that netlist has block RAMs or multipliers, the core is mapped again with LUTs for those.
    """
    work = new_folder(work, "gate-level")
    shutil.copyfile(subject.sources[0], work / "core.v")
    progress("mapping core.v with Yosys")
    cells = _map(work, subject.top, YOSYS_SCRIPT, progress)
    missing = [cell for cell in _BLACK_BOXES if cell in cells]
    if missing:
        progress(f"mapping it again without {' and '.join(missing)}, which cannot be simulated")
        options = " ".join(["synth_ecp5", *_BLACK_BOXES.values()])
        script = "setattr -unset ram_style -unset rom_style\n" + YOSYS_SCRIPT.replace(
            "synth_ecp5", options
        )
        _map(work, subject.top, script, progress)
    return replace(subject, sources=(work / "netlist.v",)), missing


def _map(work: Path, top: str, mapping: str, progress: Progress) -> dict[str, int]:
    script = f"""\
read_verilog core.v
{mapping.format(top=top)}
tee -q -o cells.json stat -json -top {top}
# Put Yosys's model of each cell in its place. As expressions they compile many times quicker.
delete =A:blackbox
read_verilog -defer +/ecp5/cells_sim.v
hierarchy -check -top {top}
proc
flatten -wb
opt_expr -fine
splitnets
opt_clean -purge
write_verilog -noattr netlist.v
"""
    (work / "map.ys").write_text(script, encoding="utf-8")
    yosys, log = find_tool("yosys", progress), work / "yosys.log"
    # Once ABC has run, the pip Yosys prints nothing more, so its errors are only in its own log.
    command = [*yosys.command, "-q", "-l", log.name, "-s", "map.ys"]
    if run_logged(command, cwd=work, log=work / "output.log", time_limit=_TIME_LIMIT_S).status:
        raise ToolError(f"Yosys failed: {last_errors(log)}. See {log}")
    return json.loads((work / "cells.json").read_bytes())["design"]["num_cells_by_type"]
