"""The ECP5 that a core is meant for."""

from typing import NamedTuple

from dualflip.model.support.setting import Settings, setting


class Device(NamedTuple):
    luts: int
    ffs: int
    brams: int
    dsps: int


# The sizes that Lattice sells. A 12F is a 25F die, and nextpnr would let a design use all of it.
DEVICES = {
    "12F": Device(luts=12_096, ffs=12_096, brams=32, dsps=28),
    "25F": Device(luts=24_288, ffs=24_288, brams=56, dsps=28),
    "45F": Device(luts=43_848, ffs=43_848, brams=108, dsps=72),
    "85F": Device(luts=83_640, ffs=83_640, brams=208, dsps=156),
}


class Target(Settings):
    device: str = setting("85F", "ECP5 size", choices=tuple(DEVICES))
    speed: int = setting(6, "speed grade", choices=(6, 7, 8))

    @property
    def size(self) -> Device:
        return DEVICES[self.device]
