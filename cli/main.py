"""The `dualflip` command: find the subcommand, run it, and turn failures into exit statuses."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

from dualflip.model import InputError, ToolError

# Each is a module of commands/ with EXAMPLE, add_arguments(parser) and run(args).
COMMANDS = {
    "build": "generate, verify and synthesize a core, then report on it",
    "generate": "write a core's Verilog and everything that goes with it",
    "verify": "check a build folder's Verilog against the model",
    "synth": "route the bare core, or build a bitstream for a board",
    "compare": "show builds side by side",
    "explore": "search for the best cores within a budget",
    "code": "describe or export a code",
    "encode": "encode messages",
    "decode": "decode frames with the bit-exact model",
    "ber": "measure error rates",
    "paper": "redraw the plots of Zhang et al. from our own runs",
    "board": "talk to a board build, real or simulated",
}
EXAMPLE = "dualflip build --code bch:63,30 --decoder pad -o build/pad"


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dualflip",
        description="Verified ECP5 decoder cores for short binary linear block codes.",
        epilog=f"example:\n  {EXAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=metadata.version("dualflip"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # An abbreviation would stop working when a flag is added.
        )
        if name == chosen:  # Numba, Amaranth and cocotb are slow to import: load one command only
            module = import_module(f"dualflip.cli.commands.{name}")
            module.add_arguments(command)
            command.epilog = "example:\n  " + module.EXAMPLE.replace("\n", "\n  ")
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 when done, 1 when a check or a tool failed, and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = build_parser(words[0] if words else None).parse_args(words)
        args.run(args)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ToolError, OSError) as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 0


def _fail(message: str, status: int) -> int:
    print(f"dualflip: {message}", file=sys.stderr)
    return status
