"""Open a build folder's board, real or simulated."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from dualflip.boards.ecp5.bitstream import BoardSettings
from dualflip.boards.ecp5.catalog import BOARDS, find_board
from dualflip.boards.ecp5.fitting import choose_tester_lanes
from dualflip.boards.synthesis.report import read_board_report
from dualflip.model import load_design

from .host import BoardHost
from .serial_ports import SerialPort, SimulatedPort


@contextmanager
def connect(
    folder: str | os.PathLike[str],
    port: str | None = None,
    *,
    board: str | None = None,
    baud: int | None = None,
) -> Iterator[BoardHost]:
    """The board on a serial port. `baud` defaults to that of the folder's bitstream for `board`."""
    folder = Path(folder)
    design = load_design(folder)
    if baud is None:
        report = read_board_report(folder, board)
        baud = report["baud"] if report else BoardSettings().baud
    else:
        built = [name for name in BOARDS if (folder / f"{name}.bit").exists()]
        name = board or (built[0] if len(built) == 1 else None)
        if name in BOARDS:
            find_board(name).host_baud(BoardSettings(baud=baud).baud)  # It refuses too high a rate.
    with closing(SerialPort(port, BoardSettings(baud=baud).baud)) as line:
        yield BoardHost(folder, design, line)


@contextmanager
def connect_simulated(
    folder: str | os.PathLike[str], *, board: str | None = None, tester_lanes: int | None = None
) -> Iterator[BoardHost]:
    """A simulated board. It always has a tester: that of the folder's bitstream, if it has one."""
    folder = Path(folder)
    design = load_design(folder)
    lanes = BoardSettings(tester_lanes=tester_lanes).tester_lanes
    if lanes is None:
        report = read_board_report(folder, board) or {}
        lanes = report.get("tester_lanes") or choose_tester_lanes(design, design.target.device)
    with closing(SimulatedPort(folder, design, lanes)) as line:
        yield BoardHost(folder, design, line)
