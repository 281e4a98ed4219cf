"""Build a bitstream in which a build folder's core decodes frames sent over the UART."""

import math
import os
import warnings
from pathlib import Path
from typing import Any, Never

from dualflip.boards.synthesis.flow import Flow
from dualflip.boards.synthesis.report import REPORT, logs_folder
from dualflip.boards.synthesis.synth import SynthSettings, make_report, work_folder
from dualflip.hw.board.board_logic import BoardLogic
from dualflip.hw.board.noise import FrameSource
from dualflip.hw.board.uart import DIVISOR_BITS
from dualflip.model import Design, InputError, ToolError, load_design
from dualflip.model.support.limits import MAX_LENGTH
from dualflip.model.support.setting import Settings, require_known, setting
from dualflip.model.support.stored import json_text
from dualflip.sim.build_folder.ownership import require_ours, write_owned
from dualflip.sim.build_folder.records import file_hash
from dualflip.sim.toolchain.tools import Progress, quiet

from .catalog import Board, find_board
from .fitting import LOGIC_FILE, board_logic, choose_tester_lanes
from .pll import Pll, choose_pll
from .top import BoardTop

_LEAST_DIVISOR = 8
_BAUD_TOLERANCE = 0.02


class BoardSettings(Settings):
    clock: float = setting(75.0, "the board's clock in MHz, at most", between=(10, 400))
    baud: int = setting(115_200, "speed of the serial link", between=(1200, 12_000_000))
    tester: bool = setting(False, "include the error-rate tester")
    tester_lanes: int | None = setting(
        None, "channel outputs that the tester makes in a cycle", between=(1, MAX_LENGTH)
    )


def clocking(board: Board, settings: BoardSettings) -> tuple[Pll, int]:
    """The PLL, and the UART's cycles to a bit."""
    pll = choose_pll(board.oscillator_mhz, settings.clock)
    baud = board.host_baud(settings.baud)
    if abs(baud / settings.baud - 1) > _BAUD_TOLERANCE:
        raise InputError(
            f"the serial chip of the {board.name} cannot make {settings.baud} baud; "
            f"change --baud to {baud:.0f}"
        )
    divisor = round(pll.output_mhz * 1e6 / settings.baud)
    in_range = _LEAST_DIVISOR <= divisor < 1 << DIVISOR_BITS
    if not in_range or abs(pll.output_mhz * 1e6 / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise InputError(
            f"a {pll.output_mhz:g} MHz clock cannot make {settings.baud} baud to within "
            f"{_BAUD_TOLERANCE:.0%}; change --baud or --clock"
        )
    return pll, divisor


def build_bitstream(
    folder: str | os.PathLike[str],
    board: str,
    *,
    clock: float = BoardSettings.clock,
    baud: int = BoardSettings.baud,
    tester: bool = False,
    tester_lanes: int | None = None,
    seed: int = SynthSettings.seed,
    time_limit: float = SynthSettings.time_limit,
    keep_netlist: bool = False,
    progress: Progress = quiet,
    **unknown: Never,
) -> dict[str, Any]:
    """Write BOARD.bit and report.json in the folder, and return the report.

    A design that does not fit, route or meet its clock raises ToolError, and changes neither file.

    Args:
        folder: A build folder.
        board: A listed board's name, or `package.module:Class` of an Amaranth platform.
        clock: In MHz. The PLL makes the nearest frequency that is not above it.
        baud: The speed of the serial link.
        tester: Include the error-rate tester.
        tester_lanes: Channel outputs that the tester makes in a cycle; implies `tester`.
        seed: The placer's seed.
        time_limit: Seconds allowed to Yosys and nextpnr together.
        keep_netlist: Keep Yosys's netlist beside the logs.
        progress: Takes a line about each stage.
    """
    require_known(unknown, BoardSettings.names() + SynthSettings.names())
    chosen, routing = BoardSettings.pick(locals()), SynthSettings.pick(locals())
    folder = Path(folder)
    target = find_board(board)
    pll, divisor = clocking(target, chosen)
    design = load_design(folder)
    lanes = chosen.tester_lanes or 0
    if chosen.tester and not lanes:
        lanes = choose_tester_lanes(design, target.part.device)
    bitstream = f"{target.name}.bit"
    require_ours(folder, [bitstream, REPORT])

    with work_folder(folder, logs_folder(target.name), routing) as work:
        progress("generating the top level")
        top = _write_sources(work, board_logic(folder, design, lanes), target, pll, divisor)
        advice = design.rule.shrink_advice + (", or fewer --tester-lanes" if lanes else "")
        flow = Flow(work, target.part, routing.time_limit, progress, advice)
        flow.map(["core.v", LOGIC_FILE, "top.il"], top)
        files = "--lpf", "top.lpf", "--textcfg", "routed.config"
        figures = flow.route([*files, "--freq", f"{pll.output_mhz}"], seed=routing.seed)
        if figures["fmax_mhz"] < pll.output_mhz:
            raise ToolError(
                f"the design reaches {figures['fmax_mhz']:.1f} MHz, short of the board's "
                f"{pll.output_mhz:g} MHz clock; try --clock {math.floor(0.9 * figures['fmax_mhz'])}"
                ", or another --seed"
            )
        flow.pack("routed.config", "packed.bit")
        report = make_report(flow, figures, routing) | {
            "board": target.name,
            "clock_mhz": round(pll.output_mhz, 3),
            "baud": chosen.baud,
            "tester_lanes": lanes,
            "tester_cycles_per_frame": _tester_pace(design, lanes),
            "bitstream": bitstream,
            "bitstream_sha256": file_hash(work / "packed.bit"),
        }
        (work / REPORT).write_text(json_text(report), encoding="utf-8")
        # Before the earlier report goes: in a folder with no ledger, it vouches for the bitstream.
        write_owned(folder, {bitstream: work / "packed.bit", REPORT: work / REPORT})
        (work / "packed.bit").unlink()
    return report


def _write_sources(work: Path, logic: BoardLogic, board: Board, pll: Pll, divisor: int) -> str:
    """Returns the name of the top module."""
    (work / LOGIC_FILE).write_text(logic.verilog(), encoding="utf-8")
    top = f"{logic.design.top}__board"
    with warnings.catch_warnings(action="ignore"):
        pins = BoardTop(logic.top, pll, divisor, board.wiring.pull_ups)
        plan = board.platform().prepare(pins, name=top)
    for ending in (".il", ".lpf"):
        (work / f"top{ending}").write_text(plan.files[top + ending], encoding="utf-8")
    return top


def _tester_pace(design: Design, lanes: int) -> int | None:
    return FrameSource.cycles_per_frame(math.ceil(design.code.n / lanes)) if lanes else None
