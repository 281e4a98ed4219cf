"""From a design to its figures in one call: generate, verify, measure, synthesize."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from dualflip.boards.compare.noise_level import cycle_counts, find_level, require_level
from dualflip.boards.compare.summary import Summary, summarize
from dualflip.boards.ecp5.bitstream import BoardSettings, build_bitstream, clocking
from dualflip.boards.ecp5.catalog import find_board
from dualflip.boards.ecp5.fitting import require_lanes
from dualflip.model import Design, InputError, load_design
from dualflip.model.support.setting import require_known
from dualflip.sim import generate, verify
from dualflip.sim.build_folder.folder import FILES, move_build, remove_build
from dualflip.sim.build_folder.ownership import require_ours
from dualflip.sim.rtl.measure import MEASURE
from dualflip.sim.rtl.verify import VERIFY
from dualflip.sim.toolchain.tools import Progress, quiet

from .report import logs_folder
from .synth import SynthSettings, require_room_for_run, synthesize

UNFINISHED = ".dualflip-unfinished"

Steps = Callable[[str], AbstractContextManager[Progress]]


def build(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    board: str | None = None,
    ebn0_db: float | None = None,
    at_fer: float | None = None,
    seed: int = SynthSettings.seed,
    time_limit: float = SynthSettings.time_limit,
    keep_netlist: bool = False,
    steps: Steps = lambda title: nullcontext(quiet),
    **for_board: Any,
) -> Summary:
    """Make a verified, routed build folder, and return its figures.

    Args:
        design: What to build.
        folder: Where. A build of another design there is replaced only once this one has routed.
        board: Build a bitstream for this board, in place of the bare core.
        ebn0_db: The Eb/N0 of the FER, the throughput and the mean latency; by default 6 dB.
        at_fer: In place of that, use the Eb/N0 at which the core has this FER.
        seed: The placer's seed.
        time_limit: Seconds allowed to Yosys and nextpnr together.
        keep_netlist: Keep Yosys's netlist uncompressed beside the logs.
        steps: Entered with the title of each step; gives a function that takes lines about it.
        for_board: `clock`, `baud`, `tester` and `tester_lanes`, as for `build_bitstream`.
    """
    folder, settings = Path(folder), SynthSettings.pick(locals()).values() | for_board
    require_level(ebn0_db, at_fer)
    require_known(settings, SynthSettings().values() | (BoardSettings().values() if board else {}))
    board_name = None
    if board is not None:
        target, chosen = find_board(board), BoardSettings.pick(for_board)
        board_name = target.name
        clocking(target, chosen)
        require_lanes(design, chosen.tester_lanes or 0)
    require_ours(folder, [*FILES, VERIFY, MEASURE, *([f"{board_name}.bit"] if board else [])])
    require_room_for_run(folder, logs_folder(board_name))

    with _beside_earlier_build(folder, design) as place:
        with steps("generating") as progress:
            generate(design, place, progress=progress)
        with steps("verifying") as progress:
            verify(place, progress=progress)
        with steps("counting cycles") as progress:
            level, _ = find_level(place, design, ebn0_db, at_fer, progress=progress)
            cycle_counts(place, level, progress)
        with steps("synthesizing") as progress:
            if board is None:
                synthesize(place, progress=progress, **settings)
            else:
                build_bitstream(place, board, progress=progress, **settings)
    with steps("reporting") as progress:
        return summarize(folder, ebn0_db, at_fer=at_fer, progress=progress)


@contextmanager
def _beside_earlier_build(folder: Path, design: Design) -> Iterator[Path]:
    """Where to build. Another design in the folder is replaced only once this one is done."""
    replaces_another = False
    with suppress(InputError):
        replaces_another = load_design(folder) != design
    place = folder / UNFINISHED
    remove_build(place)
    yield place if replaces_another else folder
    if replaces_another:
        move_build(place, folder)
