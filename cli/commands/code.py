"""dualflip code: show how a code was read and what it is, and export it."""

import argparse
import textwrap
from typing import Any

from dualflip.cli.console import add_json_flag, note, print_json, warn
from dualflip.cli.flags.design_flags import add_setting_flags
from dualflip.model import InputError, find_checks
from dualflip.model.checks.find import CheckSettings
from dualflip.model.codes.describe import FORMAT, describe
from dualflip.model.codes.families.names import FAMILIES, listed_names
from dualflip.model.codes.formats.export import ENDINGS, export_code
from dualflip.model.codes.load import CodeSettings, read_code
from dualflip.sim.template import spans

EXAMPLE = """\
dualflip code --list
dualflip code bch:63,30
dualflip code g:examples/reference_64_22.gmat --checks 5000 --export build/h.alist"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = " ".join(f"{name}:{family.arguments}" for name, family in FAMILIES.items())
    parser.add_argument(
        "source", nargs="?", metavar="CODE", help=f"FILE, g:FILE, h:FILE, or one of {names}"
    )
    parser.add_argument(
        "--export",
        metavar="FILE",
        help=f"write H, or G with g:FILE, in the format of the ending: {' '.join(ENDINGS)}",
    )
    parser.add_argument("--list", action="store_true", help="show every name of a code")
    add_json_flag(parser)
    add_setting_flags(parser, {"code": CodeSettings, "checks": CheckSettings})


def run(args: argparse.Namespace) -> None:
    given = vars(args)
    if args.list:
        if args.source or args.export or "code" in given:
            raise InputError("--list shows every name, so it takes no code and no --export")
        _print_names(args.json)
        return
    if (args.source is None) == ("code" not in given):
        raise InputError("name one code, as in `dualflip code bch:63,30` or `dualflip code FILE`")
    asked = CheckSettings.pick(given)
    reading = read_code(**CodeSettings.pick({"code": args.source} | given).values())
    for message in reading.warnings:
        warn(message)
    facts = describe(reading, find_checks(reading.code.linear, **asked.values()))
    if args.export is not None:
        note(f"wrote {export_code(reading.code, args.export)} to {args.export}")
        if "offset" in facts:
            warn(f"a matrix holds no offset; read it back with --code-offset {_offset(facts)}")
    if args.json:
        print_json(facts)
        return
    for label, text in _lines(facts, None if asked.check_file else asked.checks):
        print(textwrap.fill(text, 100, initial_indent=f"{label:19}", subsequent_indent=" " * 19))


def _print_names(as_json: bool) -> None:
    names = listed_names()
    if as_json:
        print_json({"format": FORMAT, "names": names})
        return
    for entry in names:
        example = f", as in {entry['example']}" * (entry["example"] != entry["name"])
        print(f"{entry['name']:26}{entry['code']}{example}")


def _offset(facts: dict[str, Any]) -> str:
    return hex(int(facts["offset"], 2))


def _lines(facts: dict[str, Any], asked: int | None) -> list[tuple[str, str]]:
    n, k, checks = facts["n"], facts["k"], facts["checks"]
    lower, upper, exact = facts["distance"].values()
    count = str(checks["count"])
    if asked and checks["count"] < asked:
        count += f", of the {asked} asked for: the dual has no more that qualify"
    if checks["rank"] < n - k:
        count += f"; they span only {checks['rank']} of the dual's {n - k} dimensions"
    light_b = {n - weight: words for weight, words in reversed(checks["weights_b"].items())}
    messages = ("message positions", spans(facts["message_positions"], "-"))
    if "message_map" in facts:
        messages = ("messages", "not systematic: multiplied by the code's own generator")
    return [
        ("code", facts["name"]),
        ("read as", facts["read_as"]),
        ("n, k", f"{n}, {k} (rate {k / n:.3f}{', cyclic' * facts['cyclic']})"),
        ("redundant rows", str(facts["redundant_rows"])),
        ("minimum distance", f"{lower} (exact)" if exact else f"{lower} to {upper} (bounds)"),
        messages,
        *([("offset", _offset(facts))] if "offset" in facts else []),
        ("checks", count),
        ("  set A", _weights(checks["weights_a"])),
        ("  set B", _weights(light_b) + ", by their complements" * bool(light_b)),
        (
            "  on a position",
            f"{checks['least_column_weight']} to {checks['greatest_column_weight']}",
        ),
    ]


def _weights(counts: dict[int, int]) -> str:
    return ", ".join(f"{words} of weight {weight}" for weight, words in counts.items()) or "none"
