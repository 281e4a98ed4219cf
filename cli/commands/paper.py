"""dualflip paper: redraw the plots of Zhang et al."""

import argparse
from pathlib import Path

from dualflip.cli.console import add_folder_flag, add_json_flag, note, print_json, progress
from dualflip.cli.flags.design_flags import add_setting_flags
from dualflip.cli.flags.levels import add_count_flag, add_names_flag
from dualflip.sim.error_rates.run import RunSettings
from dualflip.sim.paper.redraw import FULL, PLOTS, QUICK, redraw

EXAMPLE = "dualflip paper --quick -o build/paper"

_SHARED = {"seed", "jobs", "scheduler"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_flag(parser, "the folder for the plots (build/paper)", Path("build/paper"))
    parser.add_argument("--quick", action="store_true", help="fewer errors and frames a point")
    add_names_flag(parser, "--plots", PLOTS, f"only some of {', '.join(PLOTS)}", default=[*PLOTS])
    for name, what in ("frame_errors", "errors a point"), ("max_frames", "most frames a point"):
        sizes = f"{what} ({FULL[name]}, or {QUICK[name]} with --quick)"
        add_count_flag(parser, "--" + name.replace("_", "-"), argparse.SUPPRESS, sizes)
    add_json_flag(parser)
    add_setting_flags(parser, {"the run": RunSettings}, skip=set(RunSettings.names()) - _SHARED)


def run(args: argparse.Namespace) -> None:
    settings = RunSettings.pick((QUICK if args.quick else FULL) | vars(args))
    with progress("redrawing") as report:
        record = redraw(args.output, args.plots, settings.values(), report)
    if args.json:
        print_json(record)
    else:
        for name, findings in record["findings"].items():
            print(args.output / f"paper-{name}.png", *findings, sep="\n  ")
    note(f"the plots and their counts are in {args.output}")
