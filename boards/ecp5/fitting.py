"""Fit the link and the tester to a build folder's core."""

import hashlib
import math
from pathlib import Path

from dualflip.hw.board.board_logic import BoardLogic
from dualflip.model import Design, InputError
from dualflip.model.design.target import DEVICES
from dualflip.model.tester.noise import NoiseTable
from dualflip.model.tester.protocol import IDENTITY
from dualflip.sim.build_folder.folder import decoder_subject
from dualflip.sim.build_folder.records import core_hash

LOGIC_FILE = "board_logic.v"

# The tester takes what the core leaves of these shares of the device. Fuller designs route slowly.
_LUT_SHARE = 0.65
_BRAM_SHARE = 0.9
_FIXED_LUTS, _LUTS_A_POSITION, _LUTS_A_LANE, _FIXED_BRAMS = 1500, 24, 215, 4
# At low error rates most frames need no iteration, so the core takes several an iteration.
_FRAMES_AN_ITERATION = 4


def design_identity(folder: Path, design: Design) -> int:
    """What a board answers when asked which design it holds: a hash of the core and its code."""
    digest = hashlib.sha256(core_hash(folder).encode() + design.code.generator.tobytes()).digest()
    return int.from_bytes(digest[: IDENTITY["design"] // 8], "big")


def require_lanes(design: Design, tester_lanes: int) -> None:
    if tester_lanes > design.code.n:
        raise InputError(f"tester_lanes cannot exceed the code's length, {design.code.n}")


def board_logic(folder: Path, design: Design, tester_lanes: int) -> BoardLogic:
    require_lanes(design, tester_lanes)
    return BoardLogic(
        design,
        identity=design_identity(folder, design),
        tester_lanes=tester_lanes,
        core_capacity=decoder_subject(folder, design).timing.capacity,
    )


def choose_tester_lanes(design: Design, device: str) -> int:
    """Channel outputs a cycle: enough to keep the core busy, as far as the device has room."""
    n, cost, size = design.code.n, design.cost, DEVICES[device]
    wanted = min(n, math.ceil(n * _FRAMES_AN_ITERATION / cost.interval))
    spare_luts = _LUT_SHARE * size.luts - cost.luts - _FIXED_LUTS - _LUTS_A_POSITION * n
    lanes = min(wanted, spare_luts // _LUTS_A_LANE)
    if design.llr:
        table = NoiseTable(design.llr)
        brams_a_lane = math.ceil(table.entry_bits / 36) * 2**table.row_bits // 512
        lanes = min(lanes, (_BRAM_SHARE * size.brams - cost.brams - _FIXED_BRAMS) // brams_a_lane)
    steps = math.ceil(n / max(1, int(lanes)))
    return math.ceil(n / steps)  # These are the fewest lanes that are as fast.
