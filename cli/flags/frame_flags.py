"""What `encode`, `decode` and `board` share: where frames come from and go to."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from dualflip.cli.console import add_json_flag, note, warn
from dualflip.cli.flags.design_flags import add_setting_flags
from dualflip.model.io.frame_batch import Batch, FrameFormat
from dualflip.model.io.frame_input import read_frames
from dualflip.model.io.frame_output import OUTPUT_FORMATS, Writer, frame_writer
from dualflip.model.support.errors import InputError, naming


def add_frame_flags(parser: argparse.ArgumentParser) -> None:
    """The input, the output, their formats and --json."""
    add = parser.add_argument
    add("-i", "--input", default="-", metavar="FILE", help="the frames (standard input)")
    add("-o", "--output", default="-", metavar="FILE", help="the results (standard output)")
    usual = "csv or npy by the ending, and otherwise text"
    add("--output-format", choices=OUTPUT_FORMATS, help=f"how to write the bits ({usual})")
    add_json_flag(parser)
    add_setting_flags(parser, {"layout of the input": FrameFormat})


def check_frame_flags(args: argparse.Namespace) -> None:
    """Refuse what can be refused before a design is made, which may take a while."""
    FrameFormat.pick(vars(args))
    if args.json and args.output == "-":
        raise InputError("--json prints a summary on standard output; add -o FILE for the frames")
    if args.input != "-" and not os.path.exists(args.input):
        raise InputError(f"there is no input file {args.input}; check the path")


def output_frames(args: argparse.Namespace, width: int) -> AbstractContextManager[Writer]:
    """A writer of frames of `width` bits, where and as the flags say."""
    form, order = getattr(args, "output_format", None), FrameFormat.pick(vars(args)).bit_order
    return frame_writer(args.output, width, form, bit_order=order, warn=warn)


@contextmanager
def input_batches(
    args: argparse.Namespace, width: int, warn: Callable[[str], None] = warn
) -> Iterator[Iterator[Batch]]:
    """Complaints about the frames, from the reader or from the block, gain the input's name."""
    name = "standard input" if args.input == "-" else args.input
    try:
        opened: Any = nullcontext(sys.stdin.buffer) if args.input == "-" else open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    with opened as file, naming(name):
        if file.isatty():
            note(f"reading frames of {width} values, one a line; end with Ctrl-D")
        yield read_frames(
            file,
            width,
            FrameFormat.pick(vars(args)),
            note=lambda message: note(f"{name}: {message}"),
            warn=lambda message: warn(f"{name}: {message}"),
        )
