"""report.json: what synthesis found, tied to the core.v that it ran on."""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from dualflip.model import InputError
from dualflip.model.support import stored
from dualflip.model.support.stored import Record, valid
from dualflip.sim.build_folder.records import core_hash

REPORT = "report.json"

_FIGURES = {"luts": 0, "ffs": 0, "brams": 0, "dsps": 0, "fmax_mhz": 0.01}  # and their least values
_LARGEST = 10**9 - 1
_BOARD_FIGURES = {"clock_mhz": 0.01, "baud": 1, "tester_lanes": 0}


def logs_folder(board: str | None) -> str:
    """Where the logs and the report of one board's build are kept, or with None the bare core's."""
    return f"board-{board}" if board else "synth"


def read_report(folder: Path, board: str | None = None) -> Record:
    """The latest synthesis report, or a board's. Refuses one that belongs to another core.v."""
    path = folder / logs_folder(board) / REPORT if board else folder / REPORT
    advice = f"run `dualflip synth {folder}{f' --board {board}' if board else ''}`"
    digest = core_hash(folder)
    if not path.exists():
        raise InputError(f"there is no {path}; {advice}")
    report = replace(stored.REPORT, advice=advice).load(path, partial(_checked, board=board))
    if report.get("core_sha256") != digest:
        raise InputError(f"{path} is from an earlier core.v; {advice}")
    return report


def _checked(report: Record, board: str | None) -> Record:
    on_board = board or report.setdefault("board", None) is not None
    for key, least in (_FIGURES | (_BOARD_FIGURES if on_board else {})).items():
        valid(report, key, int | type(least), least, _LARGEST)
    for key in ("part", "board", "bitstream_sha256") if on_board else ("part",):
        valid(report, key, str)
    # A report may lack any of these, as those of version 0.1 do.
    keys = "blocks", "critical_path", "stages"
    blocks, path, stages = (valid({key: {}} | report, key, dict) for key in keys)
    for used, key in product(blocks.values(), ("luts", "ffs", "brams")):
        valid(used, key, int, 0, _LARGEST, within="blocks.")
    for step in valid({"steps": []} | path, "steps", list, within="critical_path."):
        valid(step, "block", str, within="critical_path.steps.")
    for name in stages:
        valid(stages, name, int, 0, _LARGEST, within="stages.")
    return report


def read_board_report(folder: Path, board: str | None) -> Record | None:
    """The report of the named board, or else of the folder's only one. None if it has none."""
    if board is None:
        paths = folder.glob(f"{logs_folder('*')}/{REPORT}")
        built = sorted(path.parent.name.partition("-")[2] for path in paths)
        if len(built) > 1:
            raise InputError(
                f"{folder} has several bitstreams; choose --board {' or '.join(built)}"
            )
        if not built:
            return None
        board = built[0]
    return read_report(folder, board) | {"board": board}
