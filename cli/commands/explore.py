"""`dualflip explore`: search for the best cores within a budget."""

import argparse
from pathlib import Path

from dualflip.boards.explore import findings
from dualflip.boards.explore.exploration import OWN_SETTINGS, Exploration, explore
from dualflip.boards.explore.trials import ExploreSettings
from dualflip.boards.synthesis.synth import SynthSettings
from dualflip.cli.console import add_folder_flag, add_json_flag, note, print_json, progress, warn
from dualflip.cli.flags.design_flags import add_design_arguments, add_setting_flags, flag_settings
from dualflip.cli.flags.levels import add_names_flag, whole_number
from dualflip.model import ToolError, read_settings
from dualflip.model.decoders.loop_rule import CHECK_COUNTS
from dualflip.model.decoders.table import RULES

from .compare import print_grid

EXAMPLE = """\
dualflip explore --code golay:24,12 --max-luts 3000 --max-fer 1e-3 --ebn0 6 -o build/golay
dualflip explore --code bch:63,30 --device 25F --at-fer 1e-3 --max-gap-db 1 --routes 0"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    kept = "for the builds and the results; a run goes on from what it holds (build/explore)"
    add_folder_flag(parser, kept, Path("build", "explore"))
    add("--html", type=Path, metavar="FILE", help=f"where to write the page (DIR/{findings.PAGE})")
    add_names_flag(
        parser, "--decoder", RULES, f"decoders to try ({','.join(RULES)})", dest="decoders"
    )
    add(
        "--checks",
        dest="check_counts",
        type=lambda text: [whole_number(item) for item in text.split(",")],
        metavar="N,...",
        help="numbers of checks to try, for decoders that have them "
        f"({','.join(map(str, CHECK_COUNTS))})",
    )
    add_json_flag(parser)
    add_setting_flags(parser, {"budget": ExploreSettings, "place and route": SynthSettings})
    add_design_arguments(parser, skip=("decoder", "checks"))


def run(args: argparse.Namespace) -> None:
    # A stored design drops what it tuned for its own checks if the flags name others.
    checks = {"checks": args.check_counts[0]} if args.check_counts else {}
    settings = read_settings(args.design, flag_settings(args) | checks)
    settings |= {name: value for name, value in vars(args).items() if name in OWN_SETTINGS}
    findings.require_room_for_results(args.output, args.html)
    result = explore(
        args.output,
        decoders=args.decoders,
        check_counts=args.check_counts,
        steps=progress,
        **settings,
    )
    for name, reason in result.failures.items():
        warn(f"{name} did not route: {reason}")
    if not result.promising:  # An earlier exploration's results stay as they are.
        print_grid(findings.trial_grid(result), stderr=True)
        raise ToolError(f"no core can meet the budget; {_advice(result)}")
    page = findings.write_results(result, args.output, args.html, progress)
    if args.json:
        print_json(findings.to_json(result))
    else:
        last = findings.routed_grid if result.budget.routes else findings.estimate_grid
        print_grid(findings.trial_grid(result))
        print_grid(last(result))
    note(f"wrote {page}")
    if result.budget.routes and not result.front:
        raise ToolError("no routed core met the budget; relax it, or raise --routes to try more")


def _advice(result: Exploration) -> str:
    remedies = {
        "too large": "allow more LUTs or a larger device",
        "FER too high": "allow a higher --max-fer or --ebn0",
        "too far from ML": "allow a larger --max-gap-db",
        "FER not reached": "ask for a higher --at-fer",
        "too few frames": "raise --max-frames",
        "latency too long": "allow more latency or fewer --iterations",
        "too slow": "ask for less throughput",
    }
    verdicts = " ".join(trial.verdict for trial in result.trials)
    return ", or ".join(remedy for verdict, remedy in remedies.items() if verdict in verdicts)
