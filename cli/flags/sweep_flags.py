"""What `ber` and `board` share: the noise levels of a sweep, and where its curves go."""

import argparse
import re
from pathlib import Path

from dualflip.cli.console import add_json_flag
from dualflip.model import InputError

from .levels import noise_levels


def add_sweep_flags(parser: argparse.ArgumentParser, default_ebn0: str = "no sweep") -> None:
    # Lets `--ebn0 -1:3:0.5` through, which argparse would take for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("noise levels").add_mutually_exclusive_group().add_argument
    levels = f"a value, a comma list, or START:STOP:STEP ({default_ebn0})"
    add("--ebn0", type=noise_levels, metavar="DB", help=f"Eb/N0: {levels}")
    add("--crossover", type=noise_levels, metavar="P", help="the same for a BSC's p")


def add_printing_flags(group: argparse._ArgumentGroup) -> None:
    forms = group.add_mutually_exclusive_group()
    add_json_flag(forms)
    forms.add_argument("--csv", action="store_true", help="print the curves as CSV")


def require_curves_name(path: str | Path | None) -> None:
    if path and Path(path).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"cannot tell what to write in {path}; end it in .json or .csv")
