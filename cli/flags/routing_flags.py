"""The flags that `synth` and `build` share."""

import argparse
from typing import Any

from dualflip.boards.ecp5.bitstream import BoardSettings
from dualflip.boards.ecp5.catalog import BOARDS, find_board
from dualflip.boards.synthesis.synth import SynthSettings
from dualflip.model import InputError
from dualflip.model.design.target import Target

from .design_flags import add_setting_flags


def add_routing_flags(parser: argparse.ArgumentParser) -> None:
    boards = f"{', '.join(BOARDS)}, or package.module:Class"
    parser.add_argument("--board", metavar="NAME", help=f"build a bitstream for {boards}")
    add_setting_flags(parser, {"place and route": SynthSettings, "with --board": BoardSettings})


def routing_settings(args: argparse.Namespace) -> dict[str, Any]:
    settings = SynthSettings.pick(vars(args)).values()
    if args.board is not None:
        return settings | BoardSettings.pick(vars(args)).values()
    if flags := [name.replace("_", "-") for name in BoardSettings.names() if name in args]:
        raise InputError(f"--{flags[0]} is for a bitstream; add --board NAME, or leave it out")
    return settings


def board_target(args: argparse.Namespace) -> dict[str, Any]:
    """The device and speed grade of --board, which --device and --speed must not contradict."""
    if args.board is None:
        return {}
    board = find_board(args.board)
    target = {"device": board.part.device, "speed": board.part.speed}
    asked = Target.pick(target | vars(args))
    for name, value in target.items():
        if getattr(asked, name) != value:
            raise InputError(f"the {board.name} has an {board.part}; leave out --{name}")
    return target
