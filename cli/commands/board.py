"""`dualflip board`: talk to a board build, real or simulated."""

import argparse
import sys
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

from rich.console import Console

from dualflip.boards.ecp5.catalog import find_board
from dualflip.boards.ecp5.program import program
from dualflip.boards.host.connection import connect, connect_simulated
from dualflip.boards.host.host import BoardHost
from dualflip.boards.host.sweep import check_decoding, sweep
from dualflip.boards.synthesis.report import read_board_report
from dualflip.cli.console import note, print_json, progress
from dualflip.cli.flags.design_flags import add_setting_flags
from dualflip.cli.flags.frame_flags import check_frame_flags
from dualflip.cli.flags.levels import add_count_flag
from dualflip.cli.flags.sweep_flags import add_printing_flags, add_sweep_flags, require_curves_name
from dualflip.model import InputError, load_design
from dualflip.model.io.frame_batch import FrameFormat
from dualflip.model.io.frame_output import OUTPUT_FORMATS
from dualflip.model.io.frame_values import ValueFormat
from dualflip.model.support.setting import SettingGroups
from dualflip.sim import save_curves
from dualflip.sim.error_rates.checkpoint import require_writable
from dualflip.sim.error_rates.curve_table import curve_table
from dualflip.sim.error_rates.results import to_csv, to_json
from dualflip.sim.error_rates.run import RunSettings

from .ber import watch_curve
from .decode import decode_input

EXAMPLE = """\
dualflip board build/pad --simulate --ebn0 3:4:0.5
dualflip board build/pad --program --port /dev/ttyUSB0 --ebn0 5:8:0.5 -o board.json"""

_MOST_CHECKED_FRAMES = 100_000
_BOARD_FRAMES, _SIMULATED_FRAMES = 10**12, 10**6
_TABLE_WIDTH = 120
_INPUT_GROUPS: SettingGroups = {
    "layout of the input": FrameFormat,
    "meaning of the input": ValueFormat,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a build folder")
    add = (board := parser.add_argument_group("the board")).add_argument
    add("--port", help="its serial port (the only USB one)")
    add("--baud", type=int, metavar="N", help="speed of the link (the bitstream's)")
    add("--board", metavar="NAME", help="which bitstream, if the folder has several")
    add("--program", action="store_true", help="first load the bitstream with openFPGALoader")
    add("--cable", metavar="NAME", help="openFPGALoader's name for the JTAG adapter")
    add("--simulate", action="store_true", help="use Verilator in place of a board")
    add("--tester-lanes", type=int, metavar="N", help="of the simulated tester")
    checked = "noisy frames to decode on it and compare with the model (100)"
    add_count_flag(board, "--frames", 100, checked)

    add = parser.add_argument_group("your own frames").add_argument
    add("-i", "--input", metavar="FILE", help="decode these on the board: a file, or - for a pipe")
    add("--output-format", choices=OUTPUT_FORMATS, help="as for `dualflip decode`")
    add_setting_flags(parser, _INPUT_GROUPS)

    add_sweep_flags(parser)
    usual = f"{_BOARD_FRAMES:.0e}; {_SIMULATED_FRAMES:.0e} if simulated"
    add_count_flag(parser, "--max-frames", None, f"end a point at this many frames ({usual})")
    hidden = set(RunSettings.names()) - {"channel", "frame_errors", "max_seconds", "seed"}
    add_setting_flags(parser, {"a sweep, whose points end with a whole batch": RunSettings}, hidden)

    results = parser.add_argument_group("results")
    add_printing_flags(results)
    add = results.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write the sweep (.json or .csv), or the decoded frames",
    )
    add("--checkpoint", type=Path, metavar="FILE", help="keep the counts here, to resume or extend")


def run(args: argparse.Namespace) -> None:
    sweeping = args.ebn0 is not None or args.crossover is not None
    _check_flags(args, sweeping)
    if args.max_frames is None:
        args.max_frames = _SIMULATED_FRAMES if args.simulate else _BOARD_FRAMES
    settings = RunSettings.pick(vars(args))
    code = load_design(args.folder).code
    channels = settings.channels(args.ebn0, args.crossover, code.k / code.n) if sweeping else []
    where = "simulated board" if args.simulate else "board"

    with ExitStack() as stack:
        with progress(f"reaching the {where}") as stage:
            host = stack.enter_context(_open(args))
            stage(f"decoding {args.frames} frames")
            check_decoding(host, args.frames, settings.seed)
        curves = []
        if args.input is not None:
            decode_input(args, host.design, host.decode)
        if sweeping:
            with watch_curve(settings, resumable=args.checkpoint is not None) as show:
                options = {"checkpoint": args.checkpoint, "progress": show}
                curves.append(sweep(host, channels, settings, where=where, **options))
    if sweeping and args.output:
        save_curves(args.output, curves)

    state = {
        "simulated": args.simulate,
        "clock_mhz": host.clock_hz / 1e6,
        "tester_lanes": host.tester_lanes,
        "checked_frames": args.frames,
        "resent_requests": host.link.resent,
        "damaged_replies": host.link.damaged,
    }
    if host.tested_frames:
        state["cycles_per_frame"] = pace = host.tested_cycles / host.tested_frames
        note(
            f"the tester took {pace:.2f} cycles a frame: {host.clock_hz / pace / 1e6:.3g} million "
            f"frames a second at {state['clock_mhz']:g} MHz"
        )
    if host.link.resent:
        note(f"the line lost or damaged bytes: {host.link.resent} requests were sent again")
    if args.json:
        print_json(to_json(curves) | {"board": state})
    elif args.csv:
        sys.stdout.write(to_csv(curves))
    elif args.input is None:
        print(
            f"The {where} holds {args.folder}, and decoded {args.frames} frames as the model does."
        )
        for curve in curves:
            Console(width=_TABLE_WIDTH).print("", curve_table(curve))


def _check_flags(args: argparse.Namespace, sweeping: bool) -> None:
    def given(*names: str) -> list[str]:
        chosen = (name for name in names if getattr(args, name, None) is not None)
        return ["--" + n.replace("_", "-") for n in chosen if getattr(args, n) is not False]

    for_frames = [name for group in _INPUT_GROUPS.values() for name in group.names()]
    if args.simulate and (flags := given("port", "baud", "program", "cable")):
        raise InputError(f"{flags[0]} is for a real board; leave out it or --simulate")
    if not args.simulate and given("tester_lanes"):
        raise InputError("a board's tester is fixed by its bitstream; leave out --tester-lanes")
    if args.cable is not None and not args.program:
        raise InputError("--cable is for programming; add --program, or name a serial --port")
    if not sweeping and (flags := given("checkpoint", "csv", "max_frames")):
        raise InputError(f"{flags[0]} is for a sweep; add --ebn0 or --crossover")
    if args.input is not None:
        if sweeping:
            raise InputError("--input and a sweep each give a result; run them one at a time")
        args.output = args.output or "-"
        check_frame_flags(args)
    elif flags := given(*for_frames, "output_format", *([] if sweeping else ["output"])):
        raise InputError(f"{flags[0]} has nothing to act on; add --input")
    if not 1 <= args.frames <= _MOST_CHECKED_FRAMES:
        raise InputError(f"--frames must be from 1 to {_MOST_CHECKED_FRAMES}, not {args.frames}")
    output = args.output if sweeping else None
    require_curves_name(output)
    for path in filter(None, (output, args.checkpoint)):
        require_writable(path)


def _open(args: argparse.Namespace) -> AbstractContextManager[BoardHost]:
    folder, board = args.folder, args.board and find_board(args.board).name
    if args.simulate:
        return connect_simulated(folder, board=board, tester_lanes=args.tester_lanes)
    if args.program:
        report = read_board_report(folder, board)
        if report is None:
            raise InputError(
                f"{folder} has no bitstream; run `dualflip synth {folder} --board NAME`"
            )
        program(folder, report, args.cable)
    return connect(folder, args.port, board=board, baud=args.baud)
