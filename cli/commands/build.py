"""`dualflip build`: generate, verify and synthesize a core, then report on it."""

import argparse
import re
from dataclasses import asdict
from pathlib import Path

from dualflip.boards import build
from dualflip.boards.compare.noise_level import require_level
from dualflip.boards.synthesis.forecast import forecast
from dualflip.boards.synthesis.report import read_report
from dualflip.cli.console import add_folder_flag, add_json_flag, note, print_json, progress
from dualflip.cli.flags.design_flags import add_design_arguments, design_from_args
from dualflip.cli.flags.routing_flags import add_routing_flags, board_target, routing_settings
from dualflip.model import Design

from .compare import add_level_flags, print_table
from .synth import describe_bitstream, warn_of_hold_violations

EXAMPLE = """\
dualflip build --code bch:63,30 --decoder pad -o build/pad
dualflip build --code golay:24,12 --checks 100 --board ulx3s-25f --tester"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_flag(parser, "the build folder (under build/, named after the design)", None)
    add_level_flags(parser)
    add_json_flag(parser)
    add_routing_flags(parser)
    add_design_arguments(parser)


def run(args: argparse.Namespace) -> None:
    routing = routing_settings(args)
    require_level(args.ebn0, args.at_fer)
    target = board_target(args)
    with progress("choosing the checks and the architecture"):
        design = design_from_args(args, to_build=True, **target)
    for sentence in forecast(design):
        note(sentence)
    folder = args.output or _default_folder(args.design, design)
    level = {"ebn0_db": args.ebn0, "at_fer": args.at_fer}
    summary = build(design, folder, board=args.board, steps=progress, **level, **routing)
    report = read_report(folder)
    warn_of_hold_violations(report)
    if args.json:
        bitstream = str(folder / report["bitstream"]) if summary.board else None
        print_json(asdict(summary) | {"bitstream": bitstream})
        return
    print_table([summary])
    print(describe_bitstream(folder, report) if summary.board else folder / "core.v")


def _default_folder(source: str | None, design: Design) -> Path:
    if source and Path(source).suffix.lower() == ".toml":
        return Path("build", Path(source).stem)
    code = re.sub(r"[^A-Za-z0-9_]+", "-", Path(design.code.name).name).strip("-")[:60]
    return Path("build", f"{code or 'code'}-{design.decoder}")
