"""dualflip decode: frames in, decoded words out, bit for bit as the core gives them."""

import argparse
import os
from contextlib import ExitStack
from typing import IO, Any

from dualflip.cli.console import note, print_json, warn
from dualflip.cli.flags import design_flags, frame_flags
from dualflip.model import Decoded, Design, InputError
from dualflip.model.decoders.decoded import Decode
from dualflip.model.io.frame_output import open_output
from dualflip.model.io.frame_values import FrameInterpreter, ValueFormat
from dualflip.model.io.frame_warnings import InputWarnings

EXAMPLE = """\
echo 1011001 | dualflip decode --code hamming:7,4 --decoder ierd
dualflip decode build/pad -i llrs.npy -o words.txt --status status.csv
dualflip decode build/pad -i samples.f32 --input-format float32 --output-format hex"""

_PLAIN_FRAMES = 300  # Fewer are done before the compiled decoder has loaded.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_flags.add_frame_flags(parser)
    design_flags.add_setting_flags(parser, {"meaning of the input": ValueFormat})
    parser.add_argument(
        "--status", metavar="FILE", help="also write is_codeword,iterations for each frame, as CSV"
    )
    design_flags.add_design_arguments(parser)


def run(args: argparse.Namespace) -> None:
    frame_flags.check_frame_flags(args)
    _check_status(args)
    ValueFormat.pick(vars(args))  # A bad flag is refused before the design is made.
    design = design_flags.design_from_args(args)
    summary = decode_input(args, design)
    if args.json:
        print_json(summary)


def decode_input(
    args: argparse.Namespace, design: Design, core: Decode | None = None
) -> dict[str, Any]:
    """Decode the input into the output, and return the counts that --json prints.

    A `core`, such as a board's, decodes in place of the model, and gives what its port delivers.
    """
    code, as_messages = design.code, design.ports.output_data == "message"
    width = code.k if as_messages else code.n
    model, warnings = _model_decoder(design), []

    def warn_and_keep(message: str) -> None:
        warnings.append(message)
        warn(message)

    interpreter = FrameInterpreter(design, ValueFormat.pick(vars(args)))
    watcher = InputWarnings(interpreter, model, warn_and_keep)
    frames = codewords = iterations = 0
    with ExitStack() as stack:
        write = stack.enter_context(frame_flags.output_frames(args, width))
        status_path = getattr(args, "status", None)
        status = stack.enter_context(open_output(status_path)) if status_path else None
        for batch in stack.enter_context(frame_flags.input_batches(args, code.n, warn_and_keep)):
            result = (core or model)(interpreter.inputs(batch))
            write(code.messages(result.words) if as_messages and not core else result.words)
            if status:
                _write_status(status, result, with_header=frames == 0)
            watcher.see(batch)
            frames += len(result.words)
            codewords += int(result.is_codeword.sum())
            iterations += int(result.iterations.sum())
    watcher.report()
    if core or not args.json:
        note(f"read as {interpreter.describe()}; {codewords} of {frames} frames reached a codeword")
    counts = {"frames": frames, "codewords": codewords, "mean_iterations": iterations / frames}
    kind = interpreter.kind or "bits"
    return {"n": code.n, "k": code.k, "input_kind": kind, **counts, "warnings": warnings}


def _check_status(args: argparse.Namespace) -> None:
    if args.status in (None, "-") or os.path.realpath(args.status) == os.devnull:
        return
    for flag, path in (("--input", args.input), ("--output", args.output)):
        if os.path.realpath(path) == os.path.realpath(args.status):
            raise InputError(f"--status and {flag} both name {path}; give each its own file")


def _model_decoder(design: Design) -> Decode:
    """The plain model at first, and the compiled one once the input has proved long."""
    frames, compiled = 0, None

    def decode(inputs: Any) -> Decoded:
        nonlocal frames, compiled
        frames += len(inputs)
        if compiled is None and frames > _PLAIN_FRAMES:
            from dualflip.model.design.compiled import fast_decoder

            compiled = fast_decoder(design)
        return (compiled or design.decode)(inputs)

    return decode


def _write_status(file: IO[bytes], result: Decoded, with_header: bool) -> None:
    rows = zip(result.is_codeword.tolist(), result.iterations.tolist(), strict=True)
    lines = "".join(f"{flag:d},{count}\n" for flag, count in rows)
    file.write(("is_codeword,iterations\n" * with_header + lines).encode())
