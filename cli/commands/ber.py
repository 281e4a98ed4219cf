"""dualflip ber: measure error rates."""

import argparse
import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import platformdirs
from rich.console import Console
from rich.live import Live

from dualflip.cli.console import note, print_json, progress, warn
from dualflip.cli.flags.design_flags import add_design_arguments, add_setting_flags, flag_settings
from dualflip.cli.flags.levels import add_names_flag, noise_levels
from dualflip.cli.flags.sweep_flags import add_printing_flags, add_sweep_flags, require_curves_name
from dualflip.model import BaselineSettings, Design, InputError, read_settings
from dualflip.model.design.warnings import decoding_warnings
from dualflip.sim import Curve, load_curves, save_curves, simulate
from dualflip.sim.error_rates.checkpoint import require_writable
from dualflip.sim.error_rates.curve_table import curve_table, trade_tables
from dualflip.sim.error_rates.receiver import Subject, receiver_for
from dualflip.sim.error_rates.results import to_csv, to_json
from dualflip.sim.error_rates.run import RunSettings
from dualflip.sim.error_rates.subjects import DECODER_NAMES, make_subject

EXAMPLE = """dualflip ber --code bch:63,30 --decoder pad,bm,osd --ebn0 3:5:0.5 --plot fer.png
dualflip ber --code bch:63,30 --decoder ierd --crossover 0.05,0.03 -o ierd.json
dualflip ber --code golay:24,12 --decoder ordered --max-distance 1.5,2,2.5 --ebn0 4"""

_DEFAULT_EBN0 = "3:6:0.5"
_REPORT_EVERY_SECONDS = 15
_TABLE_WIDTH = 135
_NARROW_BELOW = 115
_INCIDENTAL = ("run", "jobs", "scheduler", "json", "csv", "saved", "plot", "metric", "reference")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add: Callable[..., object] = partial(parser.add_argument, default=argparse.SUPPRESS)
    listed = f"one or more of {', '.join(DECODER_NAMES)} (the design's)"
    add_names_flag(parser, "--decoder", DECODER_NAMES, listed, dest="decoders")
    add_sweep_flags(parser, _DEFAULT_EBN0)
    limits = "reject a frame above this soft distance, in mean |LLR|; several show the trade"
    add("--max-distance", dest="max_distances", type=noise_levels, metavar="X,...", help=limits)
    add(
        "--float",
        dest="arithmetic",
        action="store_const",
        const="float",
        help="short for --arithmetic float",
    )
    add_setting_flags(parser, {"the run": RunSettings, "baselines": BaselineSettings})
    parser.set_defaults(frame_errors=RunSettings.frame_errors, max_frames=RunSettings.max_frames)

    results = parser.add_argument_group("results")
    add_printing_flags(results)
    add = partial(results.add_argument, type=Path, metavar="FILE")
    add("-o", "--output", help="write a .json or .csv file")
    add(
        "--checkpoint",
        help="keep the counts here, to extend later (a scratch file, until the run ends)",
    )
    earlier = "add the curves of earlier JSON results; alone, measure nothing"
    add("--saved", nargs="+", action="extend", default=[], help=earlier)
    add("--plot", help="draw the curves in a .png, .svg or .pdf file")
    results.add_argument(
        "--metric", choices=("fer", "ber"), default="fer", help="what to plot (fer)"
    )
    references = "also plot uncoded (BPSK in theory) or normal (the normal approximation)"
    add_names_flag(results, "--reference", ("uncoded", "normal"), references, default=[])
    add_design_arguments(parser, skip=["decoder", "max_distance"])


def run(args: argparse.Namespace) -> None:
    settings = RunSettings.pick(vars(args))
    _check_outputs(args)
    curves = [curve for path in args.saved for curve in load_curves(path)]
    asked = args.design or args.decoders or args.ebn0 or args.crossover or flag_settings(args)
    scratch = None
    if asked or "max_distances" in args or not args.saved:
        if args.crossover is None:
            args.ebn0 = args.ebn0 or noise_levels(_DEFAULT_EBN0)
        settings.channels(args.ebn0, args.crossover, rate=1)  # Refuse these before any search.
        subjects = _subjects(args)
        scratch = None if args.checkpoint else _scratch_checkpoint(args)
        curves = _measure(args, settings, subjects, args.checkpoint or scratch) + curves

    if args.output:
        save_curves(args.output, curves)
    if args.plot:
        from dualflip.sim.error_rates.plot import plot_curves

        options = {"metric": args.metric, "references": args.reference}
        plot_curves(curves, args.plot, by_crossover=bool(args.crossover), **options)
    if args.json:
        print_json(to_json(curves))
    elif args.csv:
        sys.stdout.write(to_csv(curves))
    else:
        for table in (*map(curve_table, curves), *trade_tables(curves)):
            Console(width=_TABLE_WIDTH).print(table, "")
    if scratch:
        scratch.unlink(missing_ok=True)


def _check_outputs(args: argparse.Namespace) -> None:
    """Find out now, not after a night's run."""
    require_curves_name(args.output)
    if args.plot:
        from dualflip.sim.error_rates.plot import require_image_name  # Matplotlib is slow to import

        require_image_name(args.plot)
    if args.metric == "ber" and "normal" in args.reference:
        raise InputError("the normal approximation is a frame error rate; use --metric fer")
    if args.output and args.checkpoint and args.output.resolve() == args.checkpoint.resolve():
        raise InputError("the checkpoint is a result file itself; leave out -o, or name another")
    for path in filter(None, (args.output, args.plot, args.checkpoint)):
        require_writable(path)


def _subjects(args: argparse.Namespace) -> list[Subject]:
    baseline, subjects = BaselineSettings.pick(vars(args)), []
    limits = [{"max_distance": x} for x in dict.fromkeys(vars(args).get("max_distances", ()))]
    with progress("preparing"):
        for name in args.decoders or [None]:
            flags = flag_settings(args) | ({"decoder": name} if name else {})
            for limit in limits or [{}]:
                subjects.append(make_subject(read_settings(args.design, flags | limit), baseline))
                receiver = receiver_for(subjects[-1])
                if limit and "max_distance" not in receiver.settings:
                    warn(f"--max-distance does not apply to {receiver.decoder}")
                    break
    designs = [subject for subject in subjects if isinstance(subject, Design)]
    for design in {design.decoder: design for design in designs}.values():
        # A user who names several decoders is already comparing them.
        is_compared = len(args.decoders or ()) > 1
        for message in design.rule.warnings() if is_compared else decoding_warnings(design):
            warn(message)
    return subjects


def _scratch_checkpoint(args: argparse.Namespace) -> Path | None:
    """Where the same command will look again, on however many workers."""
    request = Path.cwd(), sorted(item for item in vars(args).items() if item[0] not in _INCIDENTAL)
    name = hashlib.sha256(ascii(request).encode()).hexdigest()[:16]
    path = platformdirs.user_cache_path("dualflip") / "ber" / f"{name}.json"
    try:
        require_writable(path)
    except InputError as error:
        warn(f"{error}, so this run cannot resume; name a file with --checkpoint")
        return None
    return path


def _measure(
    args: argparse.Namespace,
    settings: RunSettings,
    subjects: list[Subject],
    checkpoint: Path | None,
) -> list[Curve]:
    if checkpoint and checkpoint.exists():
        note(f"taking up the matching counts in {checkpoint}")
    curves = []
    for subject in subjects:
        with watch_curve(settings, resumable=checkpoint is not None) as show:
            options = settings.values()
            options.update(checkpoint=checkpoint, progress=show)
            curves.append(simulate(subject, args.ebn0, crossover=args.crossover, **options))
    points = [point for curve in curves for point in curve.points]
    if short := sum(point.frame_errors < settings.frame_errors for point in points):
        note(
            f"{short} of {len(points)} points ended with under {settings.frame_errors} errors; "
            "raise --max-frames or --max-seconds to narrow their intervals"
        )
    return curves


@contextmanager
def watch_curve(settings: RunSettings, resumable: bool) -> Iterator[Callable[[Curve], None]]:
    """A live table on a terminal; elsewhere a line a point, and more for a long one."""
    console = Console(stderr=True)
    latest: list[Curve] = []
    reported = time.monotonic()

    def show(curve: Curve) -> None:
        nonlocal reported
        latest[:], point = [curve], curve.points[-1]
        if console.is_terminal:
            live.update(curve_table(curve, narrow=console.width < _NARROW_BELOW))
        elif settings.is_met_by(point) or time.monotonic() > reported + _REPORT_EVERY_SECONDS:
            reported = time.monotonic()
            note(
                f"{curve.label} at {point.ebn0_db:.2f} dB: "
                f"frames {point.frames}, errors {point.frame_errors}"
            )

    live = Live(console=console, transient=True)
    try:
        with live if console.is_terminal else nullcontext():
            yield show
    except KeyboardInterrupt:
        Console(stderr=True, width=_TABLE_WIDTH).print(*map(curve_table, latest))
        if resumable:
            note("these counts are saved; run the same command to go on")
        raise
