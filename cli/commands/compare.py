"""`dualflip compare`: show builds side by side."""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from rich.console import Console

from dualflip.boards import Summary, summarize
from dualflip.boards.compare import side_by_side
from dualflip.boards.compare.noise_level import DEFAULT_EBN0_DB, SearchSettings, require_level
from dualflip.boards.compare.noise_profile import noise_profiles
from dualflip.boards.synthesis.report import read_report
from dualflip.cli.console import add_json_flag, progress
from dualflip.cli.flags.design_flags import add_setting_flags
from dualflip.model import InputError
from dualflip.model.io.output import write_text
from dualflip.model.support.stored import json_text
from dualflip.sim.error_rates.checkpoint import require_writable

EXAMPLE = """\
dualflip compare build/ierd build/pad
dualflip compare build/ierd build/pad --at-fer 1e-3 -o builds.md --html builds.html"""

_WRITERS: dict[str, Callable[[Sequence[Summary]], str]] = {
    ".md": side_by_side.to_markdown,
    ".csv": side_by_side.to_csv,
    ".json": lambda builds: json_text(side_by_side.to_json(builds)),
}
_UNLIMITED_WIDTH = 10_000


def add_level_flags(parser: argparse.ArgumentParser) -> None:
    add = partial(parser.add_mutually_exclusive_group().add_argument, type=float)
    figures = f"the FER, the throughput and the mean latency ({DEFAULT_EBN0_DB:g})"
    add("--ebn0", metavar="DB", help=f"Eb/N0 of {figures}")
    own = "each core's own Eb/N0 for this FER, with its gap to ML"
    add("--at-fer", metavar="FER", help=f"give them at {own}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="synthesized build folders")
    add_level_flags(parser)
    add_setting_flags(parser, {"with --at-fer": SearchSettings})
    forms = parser.add_mutually_exclusive_group()
    add_json_flag(forms)
    forms.add_argument("--csv", action="store_true", help="print CSV, a row a build")
    forms.add_argument("--markdown", action="store_true", help="print a Markdown table")
    add("-o", "--output", type=Path, metavar="FILE", help="write a .md, .csv or .json file")
    add("--html", type=Path, metavar="FILE", help="write one self-contained page, with plots")


def run(args: argparse.Namespace) -> None:
    require_level(args.ebn0, args.at_fer)
    limits = SearchSettings.pick(vars(args)).values()
    if args.output and args.output.suffix.lower() not in _WRITERS:
        raise InputError(
            f"cannot tell what to write in {args.output}; end it in .md, .csv or .json, "
            "or use --html"
        )
    for path in filter(None, (args.output, args.html)):
        require_writable(path)
    for folder in args.folders:  # Any of them is refused before the first is measured.
        read_report(folder)

    builds = []
    for folder in args.folders:
        with progress(f"measuring {folder}") as stage:
            builds.append(
                summarize(folder, args.ebn0, at_fer=args.at_fer, progress=stage, **limits)
            )
    if args.output:
        write_text(args.output, _WRITERS[args.output.suffix.lower()](builds))
    if args.html:
        from dualflip.boards.compare.page import render_page  # Matplotlib is slow to import.

        write_text(args.html, render_page(builds, noise_profiles(builds, progress)))
    if args.json or args.csv or args.markdown:
        sys.stdout.write(_WRITERS[".json" if args.json else ".csv" if args.csv else ".md"](builds))
    else:
        print_table(builds)


def print_table(builds: Sequence[Summary]) -> None:
    heading, *rows = side_by_side.cells(builds)
    print_grid(side_by_side.Grid("", heading, rows))
    print(side_by_side.footnote(builds))


def print_grid(grid: side_by_side.Grid, *, stderr: bool = False) -> None:
    """Fitted to a terminal, and never folded in a file or a pipe."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _UNLIMITED_WIDTH
    Console(width=width, stderr=stderr).print(side_by_side.terminal_table(grid), "")
