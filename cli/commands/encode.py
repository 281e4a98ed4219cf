"""dualflip encode: messages in, codewords out."""

import argparse

from dualflip.cli.console import print_json
from dualflip.cli.flags import frame_flags
from dualflip.cli.flags.design_flags import add_design_arguments, settings_from_args
from dualflip.model.codes.load import CodeSettings
from dualflip.model.design.settings import code_from

EXAMPLE = """\
echo 1011 | dualflip encode --code hamming:7,4
dualflip encode build/pad -i messages.npy -o codewords.npy
echo 0xD78 | dualflip encode --code std:m17-golay --output-format hex"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_flags.add_frame_flags(parser)
    add_design_arguments(parser, groups={"code": CodeSettings})


def run(args: argparse.Namespace) -> None:
    frame_flags.check_frame_flags(args)
    code = code_from(settings_from_args(args))
    frames = 0
    with (
        frame_flags.output_frames(args, code.n) as write,
        frame_flags.input_batches(args, code.k) as batches,
    ):
        for batch in batches:
            write(code.encode(batch.bits()))
            frames += len(batch.values)
    if args.json:
        print_json({"n": code.n, "k": code.k, "frames": frames})
