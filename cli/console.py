"""What commands print: results on standard output, progress and warnings on standard error."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from dualflip.model.support.stored import json_text


def add_json_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_folder_flag(parser: argparse.ArgumentParser, help: str, default: Path | None) -> None:
    parser.add_argument("-o", "--output", type=Path, default=default, metavar="DIR", help=help)


def print_json(result: dict[str, Any]) -> None:
    print(json_text(result), end="")


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"warning: {message}")


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """Show a long step. Yields a function that takes a line about its present stage."""
    start = time.monotonic()
    if sys.stderr.isatty():
        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False)
        with Progress(
            *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True
        ) as live:
            task = live.add_task(title)
            yield lambda stage: live.update(task, description=f"{title}: {stage}")
    else:
        note(f"{title} ...")
        yield lambda stage: note(f"  {stage}")
    note(f"{title}: done in {time.monotonic() - start:.0f} s")
