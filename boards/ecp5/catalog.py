"""The boards that dualflip knows by name, and any other ECP5 platform by import path."""

import difflib
import re
import warnings
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from amaranth.build import ResourceError
from amaranth.vendor import LatticePlatform

from dualflip.boards.synthesis.flow import Part
from dualflip.model import InputError
from dualflip.model.design.target import DEVICES


class Wiring(NamedTuple):
    """What Amaranth's platform does not say about a board.

    `loaders` are openFPGALoader's options for each of its revisions. `ftdi_baud` is the top rate of
    its FTDI serial chip, if it has one, and `pull_ups` are pins that must not be left low.
    """

    loaders: tuple[str, ...] = ()
    ftdi_baud: int | None = None
    pull_ups: tuple[str, ...] = ()


# While its GPIO0 is low, the ULX3S's ESP32 loads its own bitstream over ours. GPIO0 is on L2, and
# from version 3.1.6 on F1. The other of the two is an ESP32 pin that may be high.
_ULX3S = Wiring(("--board ulx3s",), 3_000_000, ("L2", "F1"))
_ECPIX5 = Wiring(("--board ecpix5", "--board ecpix5_r03"), 12_000_000)  # FT2232H, or FT4232H
_VERSA = Wiring(("--cable ft2232",), 12_000_000)
_EVALUATION = Wiring(("--board ecp5_evn",), 12_000_000)
_ICESUGAR = Wiring(("--cable cmsisdap --vid 0x1d50 --pid 0x602b", "--cable cmsisdap"))

# Each has its platform in amaranth-boards.
BOARDS = {
    "ulx3s-12f": ("ulx3s.ULX3S_12F_Platform", _ULX3S),
    "ulx3s-25f": ("ulx3s.ULX3S_25F_Platform", _ULX3S),
    "ulx3s-45f": ("ulx3s.ULX3S_45F_Platform", _ULX3S),
    "ulx3s-85f": ("ulx3s.ULX3S_85F_Platform", _ULX3S),
    "ecpix5-45f": ("ecpix5.ECPIX545Platform", _ECPIX5),
    "ecpix5-85f": ("ecpix5.ECPIX585Platform", _ECPIX5),
    "versa-ecp5": ("versa_ecp5.VersaECP5Platform", _VERSA),
    "versa-ecp5-5g": ("versa_ecp5_5g.VersaECP55GPlatform", _VERSA),
    "ecp5-5g-evn": ("ecp5_5g_evn.ECP55GEVNPlatform", _EVALUATION),
    "colorlight-5a-75b": ("colorlight_5a75b_r7_0.Colorlight_5A75B_R70Platform", Wiring()),
    "icesugar-pro": ("icesugar_pro.ICESugarProPlatform", _ICESUGAR),
}
_IMPORT_PATH = re.compile(r"([A-Za-z_]\w*(?:\.\w+)*)[.:]([A-Za-z_]\w*)", re.ASCII)


@dataclass(frozen=True)
class Board:
    """`name` is safe in a file name."""

    name: str
    platform: Any
    part: Part
    oscillator_mhz: float
    wiring: Wiring

    def host_baud(self, baud: int) -> float:
        """The rate at which the board's serial chip runs when it is asked for `baud`."""
        most = self.wiring.ftdi_baud
        if most is None:
            return baud
        if baud > most:
            raise InputError(
                f"the serial chip of the {self.name} stops at {most} baud; lower --baud"
            )
        # An FTDI chip divides its top rate by 1, by 1.5, or by 2 or more in eighths.
        divisors = 1, 1.5, max(2, round(8 * most / baud) / 8)
        return min((most / divisor for divisor in divisors), key=lambda rate: abs(rate - baud))


def find_board(name: str) -> Board:
    """A key of BOARDS, or `package.module:Class` for an Amaranth platform with a UART."""
    listed = name.strip().lower().replace("_", "-")
    if listed in BOARDS:
        return _board(listed, _platform(f"amaranth_boards.{BOARDS[listed][0]}"))
    if not _IMPORT_PATH.fullmatch(name):
        close = difflib.get_close_matches(listed, BOARDS, n=1)
        raise InputError(
            f"there is no board {name!r:.60}{f'; did you mean {close[0]}?' if close else '.'} "
            f"Name one of {', '.join(BOARDS)}, or an Amaranth platform as package.module:Class"
        )
    platform = _platform(name)
    return _board(platform.__name__, platform)


def _platform(path: str) -> Any:
    module_name, _, class_name = path.replace(":", ".").rpartition(".")
    try:
        module = import_module(module_name)
    except Exception as error:  # The module is the user's, and may raise anything.
        raise InputError(
            f"cannot import {module_name}: {error}; install it, or put its folder in $PYTHONPATH"
        ) from error
    platform = getattr(module, class_name, None)
    if not isinstance(platform, type):
        offered = [name for name in getattr(module, "__all__", ()) if name.endswith("Platform")]
        hint = f"; it has {', '.join(offered)}" if offered else ""
        raise InputError(f"{module_name} has no class {class_name}{hint}")
    if not issubclass(platform, LatticePlatform):
        raise InputError(f"{class_name} is not a platform for a Lattice ECP5")
    return platform


def _board(name: str, platform: Any) -> Board:
    try:
        with warnings.catch_warnings(action="ignore"):
            sample = platform()
    except Exception as error:
        raise InputError(
            f"cannot make a {name} without arguments ({error}); name a subclass that gives them"
        ) from error
    family, _, device = sample.device.partition("-")
    if not family.startswith("LFE5U") or device not in DEVICES:
        raise InputError(f"{name} has a {sample.device}, which is not an ECP5")
    try:
        sample.lookup("uart", 0)
    except ResourceError:
        raise InputError(
            f"{name} has no UART; name a subclass that adds a UARTResource with number 0"
        ) from None
    if sample.default_clk is None or sample.lookup(sample.default_clk).clock is None:
        raise InputError(f"{name} needs a default_clk whose resource states its frequency")
    kind, balls = sample.package[:2], sample.package[2:]
    package = ("CSFBGA" if kind == "MG" else "CABGA") + balls
    part = Part(device, int(sample.speed), family, package)
    return Board(name, platform, part, sample.default_clk_frequency / 1e6, _wiring(platform))


def _wiring(platform: type) -> Wiring:
    """A listed board is wired the same when it is named by import path, or subclassed."""
    listed = {f"amaranth_boards.{path}": wiring for path, wiring in BOARDS.values()}
    ancestors = (f"{each.__module__}.{each.__name__}" for each in platform.__mro__)
    return next((listed[path] for path in ancestors if path in listed), Wiring())
