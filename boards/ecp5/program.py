"""Load a bitstream into a board with openFPGALoader."""

import os
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from dualflip.model import InputError, ToolError
from dualflip.sim.build_folder.records import core_hash
from dualflip.sim.toolchain.tools import Tool

from .catalog import BOARDS

_TIME_LIMIT_S = 600
_SETTLE_S = 1  # A serial port that shares its USB chip with JTAG comes back a moment later.


def program(folder: Path, report: dict[str, Any], cable: str | None = None) -> None:
    """Load the bitstream of a board's report into SRAM. The flash is left alone."""
    board = report["board"]
    bitstream = folder / f"{board}.bit"
    if not bitstream.is_file() or core_hash(folder, bitstream.name) != report["bitstream_sha256"]:
        raise InputError(
            f"{bitstream} is missing or is not the one that was built; "
            f"run `dualflip synth {folder} --board {board}`"
        )
    listed = BOARDS[board][1].loaders if board in BOARDS else ()
    choices = [["--cable", cable]] if cable else [options.split() for options in listed]
    if not choices:
        raise InputError(
            f"name the JTAG adapter of this {board} with --cable; "
            "`openFPGALoader --list-cables` shows the names"
        )
    path = shutil.which(os.environ.get("OPENFPGALOADER", "openFPGALoader"))
    if path is None:
        raise ToolError(
            "openFPGALoader was not found; install it, set $OPENFPGALOADER, "
            f"or load {bitstream} with another programmer"
        )
    loader = Tool("openFPGALoader", (os.path.abspath(path),), "unknown", "PATH")
    failures = []
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "log")
        for options in choices:  # The board's revisions have different adapters.
            arguments = [*options, f"./{bitstream.name}"]
            try:
                loader.run(arguments, cwd=folder, log=log, time_limit=_TIME_LIMIT_S)
            except ToolError as error:
                failures.append(f"with {' '.join(options)}, {error}")
            else:
                time.sleep(_SETTLE_S)
                return
    raise ToolError("; ".join(failures))
