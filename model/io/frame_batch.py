"""What every reader of frames is told, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Array, Bits, Flags, Floats
from dualflip.model.support.setting import Settings, setting

BATCH_FRAMES = 2048
# Files with no header, as GNU Radio's file sink and NumPy's tofile write them.
SAMPLE_TYPES = {
    "float32": "<f4",
    "float64": "<f8",
    "complex64": "<c8",
    "int8": "i1",
    "uint8": "u1",
    "int16": "<i2",
}
RAW_FORMATS = (*SAMPLE_TYPES, "packed", "packed-frames")


class FrameFormat(Settings):
    """How a file lays out its frames, where its content cannot tell."""

    input_format: str = setting(
        "auto",
        "auto tells text, .npy and .mat apart; rows, stream and hex are text; the rest are raw",
        choices=("auto", "rows", "stream", "hex", *RAW_FORMATS),
    )
    input_variable: str | None = setting(None, "which array of a .mat file holds the frames")
    bit_order: str = setting(
        "msb", "where a hex word or a packed byte has its first bit", choices=("msb", "lsb")
    )
    drop_partial: bool = setting(False, "leave out a last frame that the input's end cuts short")


class Batch(NamedTuple):
    """Frames that arrived together, with the place of each in the input."""

    values: Floats  # one frame a row
    places: list[int] | range
    unit: str  # what `places` count: lines or frames

    def require(self, good: Flags, complaint: str) -> None:
        """Refuse the first value that is not good, saying where it is."""
        if not good.all():
            row, column = np.argwhere(~good)[0]
            value = self.values[row, column]
            raise InputError(f"{self.unit} {self.places[row]}: {value:g} {complaint}")

    def bits(self, advice: str = "") -> Bits:
        self.require((self.values == 0) | (self.values == 1), f"is not 0 or 1{advice}")
        return self.values.astype(np.uint8)


class FrameReading(NamedTuple):
    """One input's settings. `note` hears how it was read, and `warn` what may be wrong."""

    width: int
    form: FrameFormat
    note: Callable[[str], None]
    warn: Callable[[str], None]


def numbered_batches(frames: Array, before: int = 0) -> Iterator[Batch]:
    """The rows of an array, of which the first is frame `before` + 1."""
    for start in range(0, len(frames), BATCH_FRAMES):
        with np.errstate(invalid="ignore"):  # A signalling NaN is refused later, with its place.
            values = frames[start : start + BATCH_FRAMES].astype(np.float64)
        first = before + start + 1
        yield Batch(values, range(first, first + len(values)), "frame")


def cut_into_frames(
    pieces: Iterable[Array], reading: FrameReading, padding: int = 0
) -> Iterator[Batch]:
    """Frames from a run of values that arrives in pieces. Up to `padding` zeros may end it."""
    width, count = reading.width, 0
    rest: Array = np.empty(0, np.uint8)
    for piece in pieces:
        values = np.concatenate([rest, piece])
        whole = len(values) // width
        yield from numbered_batches(values[: whole * width].reshape(whole, width), count)
        count, rest = count + whole, values[whole * width :]
    if not len(rest):
        return
    if len(rest) <= padding and not rest.any():
        reading.note(f"left out the {len(rest)} zeros that fill the last byte")
    elif reading.form.drop_partial:
        reading.note(f"left out the last {len(rest)} values, which are less than a frame")
    else:
        raise InputError(
            f"it has {count * width + len(rest)} values, which is {count} frames of {width} and "
            f"{len(rest)} over; check the code and --input-format, and that no heading is a "
            "number, or give --drop-partial if the last frame is cut short"
        )
