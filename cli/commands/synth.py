"""`dualflip synth`: route the bare core, or build a bitstream for a board."""

import argparse
from pathlib import Path
from typing import Any

from dualflip.boards import build_bitstream, synthesize
from dualflip.cli.console import add_json_flag, print_json, progress, warn
from dualflip.cli.flags.routing_flags import add_routing_flags, board_target, routing_settings
from dualflip.model.design.target import DEVICES

EXAMPLE = """\
dualflip synth build/pad --device 45F --speed 8
dualflip synth build/pad --board ulx3s-85f --tester"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a build folder")
    add("--device", default=argparse.SUPPRESS, help=f"one of {', '.join(DEVICES)} (the design's)")
    add("--speed", default=argparse.SUPPRESS, type=int, help="grade 6, 7 or 8 (the design's)")
    add_json_flag(parser)
    add_routing_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = routing_settings(args)
    board_target(args)
    with progress("synthesizing") as stage:
        if args.board is None:
            settings |= {name: vars(args).get(name) for name in ("device", "speed")}
            report = synthesize(args.folder, progress=stage, **settings)
        else:
            report = build_bitstream(args.folder, args.board, progress=stage, **settings)
    warn_of_hold_violations(report)
    if args.json:
        print_json(report)
        return
    print(
        f"{report['part']}: {report['luts']:,} LUTs, {report['ffs']:,} flip-flops, "
        f"{report['brams']} block RAMs, {report['dsps']} multipliers, "
        f"Fmax {report['fmax_mhz']:.1f} MHz"
    )
    print(describe_blocks(report), end="")
    if args.board is not None:
        print(describe_bitstream(args.folder, report))


def warn_of_hold_violations(report: dict[str, Any]) -> None:
    if count := report.get("hold_violations"):
        warn(
            f"{count:,} paths miss their hold time in this placement; the log in synth/ lists "
            "the worst. Check hold times when you route the core in your own design"
        )


def describe_blocks(report: dict[str, Any]) -> str:
    """The area by block, the critical path and the stages, as lines of text."""
    if "blocks" not in report:
        return ""
    width = max(map(len, report["blocks"]))
    lines = ["", f"{'Block':{width}}     LUTs  Flip-flops  Block RAMs"]
    lines += [
        f"{name:{width}}  {used['luts']:7,}  {used['ffs']:10,}  {used['brams']:10}"
        for name, used in report["blocks"].items()
        if any(used.values())
    ]
    path = report["critical_path"]
    lines += ["", f"Critical path: {path['logic_ns']} ns of logic, {path['routing_ns']} of routing"]
    lines += [
        f"{step['block']:{width}}  {step['ns']:4.2f} ns  {step['signal'] or '(unnamed logic)'}"
        for step in path["steps"]
    ]
    if stages := report.get("stages"):
        lines += ["", "Cycles: " + ", ".join(f"{name} {count}" for name, count in stages.items())]
    return "\n".join(lines) + "\n\n"


def describe_bitstream(folder: Path, report: dict[str, Any]) -> str:
    text = f"{folder / report['bitstream']}: {report['clock_mhz']:g} MHz, {report['baud']} baud"
    if report["tester_lanes"]:
        rate = report["clock_mhz"] / report["tester_cycles_per_frame"]
        text += f", with a tester for up to {rate:.3g} million frames a second"
    return text
