"""Write frames of bits as text, hex words, raw samples or a .npy array, a batch at a time."""

import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from dualflip.model.support.arrays import Bits

from .frame_batch import RAW_FORMATS, SAMPLE_TYPES
from .frame_hex import hex_lines
from .output import replacing

OUTPUT_FORMATS = ("text", "csv", "npy", "hex", *RAW_FORMATS)
# Endings that promise something other than the 0/1 text that they get.
_MISLEADING_ENDINGS = {"hex", "bin", "raw", "f32", "mat", "npz", *RAW_FORMATS}

Writer = Callable[[Bits], None]


@contextmanager
def open_output(path: str | None) -> Iterator[IO[bytes]]:
    """A file that appears only if the block succeeds, or standard output for None and "-"."""
    if path in (None, "-"):
        yield sys.stdout.buffer
    else:
        with replacing(str(path)) as scratch, scratch.open("wb") as file:
            yield file


@contextmanager
def frame_writer(
    path: str | None,
    width: int,
    form: str | None = None,
    *,
    bit_order: str = "msb",
    warn: Callable[[str], None] = warnings.warn,
) -> Iterator[Writer]:
    """`form` is one of OUTPUT_FORMATS. By default .csv and .npy tell it, and all else is text."""
    ending = Path(path or "").suffix.lower().removeprefix(".")
    if form is None and ending in _MISLEADING_ENDINGS:
        warn(f"{path} gets lines of 0 and 1 as text; give --output-format for anything else")
    form = form or (ending if ending in ("csv", "npy") else "text")
    with open_output(path) as file:

        def write(frames: Bits) -> None:
            file.write(_as_bytes(frames, form, bit_order))
            file.flush()

        if form == "npy":
            yield from _array_writer(file, width)
        elif form == "packed":
            yield from _unbroken_writer(write, width, warn)
        else:
            yield write


def _as_bytes(frames: Bits, form: str, bit_order: str) -> bytes:
    if form == "hex":
        return hex_lines(frames, bit_order)
    if form in SAMPLE_TYPES:
        return frames.astype(SAMPLE_TYPES[form]).tobytes()
    if form in RAW_FORMATS:
        order: Any = "big" if bit_order == "msb" else "little"
        return np.packbits(frames, axis=-1, bitorder=order).tobytes()
    # In CSV a comma follows each bit, and the line end takes the place of the last.
    step, length = (2, 2 * frames.shape[1]) if form == "csv" else (1, frames.shape[1] + 1)
    characters = np.full((len(frames), length), ord(","), np.uint8)
    characters[:, :-1:step] = frames + ord("0")
    characters[:, -1] = ord("\n")
    return characters.tobytes()


def _unbroken_writer(pack: Writer, width: int, warn: Callable[[str], None]) -> Iterator[Writer]:
    """Bits that do not fill a byte wait for the next batch, and zeros fill the last byte."""
    waiting = np.empty(0, np.uint8)

    def write(frames: Bits) -> None:
        nonlocal waiting
        bits = np.concatenate([waiting, frames.ravel()])
        ready, waiting = np.split(bits, [len(bits) - len(bits) % 8])
        pack(ready)

    yield write
    pack(waiting)
    if (zeros := -len(waiting) % 8) >= width:
        warn(
            f"the {zeros} zeros that fill the last byte will read back as a frame; "
            "--output-format packed-frames keeps the count"
        )


def _array_writer(file: IO[bytes], width: int) -> Iterator[Writer]:
    """The header holds the number of frames, so they wait on disk until it is known."""
    with tempfile.TemporaryFile() as spool:

        def write(frames: Bits) -> None:
            spool.write(frames.astype(np.uint8, copy=False).tobytes())

        yield write
        header = {"descr": "|u1", "fortran_order": False, "shape": (spool.tell() // width, width)}
        npy_format.write_array_header_1_0(file, header)
        spool.seek(0)
        shutil.copyfileobj(spool, file)
