"""Frames in binary files: raw samples, packed bits, .npy and .mat."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualflip.model import InputError
from dualflip.model.support.arrays import Array

from . import mat, npy
from .damage import reporting_damage
from .frame_batch import (
    BATCH_FRAMES,
    RAW_FORMATS,
    SAMPLE_TYPES,
    Batch,
    FrameReading,
    cut_into_frames,
    numbered_batches,
)
from .text import decode_narrow, wide_encoding

MAX_MAT_BYTES = 256 * 2**20
_SNIFFED_BYTES = 4096
_NUMBERS_AS_TEXT = re.compile(rb"(?=.*\n|[01]{16})[-+.,;\s\deExa-fA-F]{8,}", re.S)
_CONTAINERS = {
    b"\x1f\x8b": "it is compressed, so pipe it through zcat",
    b"PK\x03\x04": "it is a .npz, zip or spreadsheet file, so save the frames as .npy or CSV",
    b"RIFF": "it is a WAV file, so save its samples as raw float32",
}


def raw_batches(chunks: Iterable[bytes], start: bytes, reading: FrameReading) -> Iterator[Batch]:
    """Samples or packed bits with no header. `start` is the first chunk."""
    given, width = reading.form.input_format, reading.width
    parts = "float32" if given == "complex64" else given
    if parts != given:
        reading.note("took the real part of each sample; float32 takes I and then Q, as for QPSK")
    if _NUMBERS_AS_TEXT.fullmatch(start[:_SNIFFED_BYTES]):
        reading.warn(f"it looks like text, and was read as {given}; leave out --input-format")
    elif (likely := _likely_floats(start)) and parts not in likely and len(start) >= 32:
        reading.warn(f"it looks like {likely[0]}, and was read as {given}; check --input-format")
    if given in SAMPLE_TYPES:
        dtype = np.dtype(SAMPLE_TYPES[given])
        blocks = _whole_units(chunks, dtype.itemsize, f"{given} sample", reading)
        return cut_into_frames((block.view(dtype).real.ravel() for block in blocks), reading)
    order: Any = "big" if reading.form.bit_order == "msb" else "little"
    if given == "packed":
        bits = (np.unpackbits(np.frombuffer(chunk, np.uint8), bitorder=order) for chunk in chunks)
        return cut_into_frames(bits, reading, padding=7)

    def without_padding(block: NDArray[np.uint8]) -> NDArray[np.uint8]:
        frames = np.unpackbits(block, axis=1, bitorder=order)
        if frames[:, width:].any():
            raise InputError(
                f"the bits that follow a frame's {width} are not zeros; check --bit-order, or give "
                "--input-format packed if one frame follows another with no gap"
            )
        return frames[:, :width].ravel()

    blocks = _whole_units(chunks, math.ceil(width / 8), "frame", reading)
    return cut_into_frames(map(without_padding, blocks), reading)


def _whole_units(
    chunks: Iterable[bytes], size: int, unit: str, reading: FrameReading
) -> Iterator[NDArray[np.uint8]]:
    """The bytes in rows of `size`, wherever the chunks happen to end."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        whole = len(data) - len(data) % size
        rest = data[whole:]
        yield np.frombuffer(data, np.uint8, whole).reshape(-1, size)
    if rest and not reading.form.drop_partial:
        raise InputError(
            f"it ends {len(rest)} bytes into a {unit} of {size}; check --input-format, "
            "or give --drop-partial if the file is cut short"
        )
    if rest:
        reading.note(f"left out the last {len(rest)} bytes, which are less than a {unit}")


def is_binary(start: bytes) -> bool:
    """Whether a file that gave no frames as text is plainly not text."""
    start, encoding = start[:_SNIFFED_BYTES], wide_encoding(start)
    text = start.decode(encoding, "replace") if encoding else decode_narrow(start)
    foreign = len(re.findall(r"[^\x00-\x7f]", text))
    return bool(re.search(r"[\x00-\x08\x0e-\x19]", text)) or 2 * foreign > len(text) > 3


def advice(start: bytes) -> str:
    """How to read a binary file that begins so."""
    for magic, way in _CONTAINERS.items():
        if start.startswith(magic):
            return way
    likely = ["uint8"] if max(start) <= 1 else _likely_floats(start)
    guess = f" (it looks like {' or '.join(likely)})" if likely else ""
    return f"give its type with --input-format{guess}: {', '.join(RAW_FORMATS)}"


def _likely_floats(start: bytes) -> list[str]:
    """The float types in which every value has a sensible size, which other data seldom has."""
    start = start[:_SNIFFED_BYTES]

    def is_sensible(name: str) -> bool:
        dtype = np.dtype(SAMPLE_TYPES[name])
        values = np.frombuffer(start, dtype, len(start) // dtype.itemsize)
        with np.errstate(invalid="ignore"):
            sizes = np.abs(values[values != 0])
            return bool(len(sizes) and ((sizes > 1e-9) & (sizes < 1e5)).all())

    # Bytes of a few levels can pass for floats by chance.
    return list(filter(is_sensible, ("float32", "float64"))) if len(set(start)) > 8 else []


class _Rejoined(io.RawIOBase):
    """A pipe with the bytes that were already taken put back."""

    def __init__(self, start: bytes, file: io.BufferedIOBase) -> None:
        self.start, self.file = io.BytesIO(start), file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.start.readinto(buffer) or self.file.readinto1(buffer)


def npy_batches(file: io.BufferedIOBase, start: bytes, reading: FrameReading) -> Iterator[Batch]:
    """An array with one frame a row, or a flat one. `start` was already read from `file`."""
    width, stream = reading.width, file
    if file.seekable():
        file.seek(-len(start), io.SEEK_CUR)
    else:
        stream = io.BufferedReader(_Rejoined(start, file))
    shape, by_columns, dtype = npy.read_header(stream)  # type: ignore[arg-type]
    total, flat = math.prod(shape), _is_flat(shape)
    if dtype.kind not in "biuf" or not (flat or shape[1:] == (width,)):
        raise InputError(f"the array is {dtype} of shape {shape}; give numbers in rows of {width}")
    by_columns &= not flat
    if by_columns and not file.seekable():
        raise InputError("the array is in Fortran order, which a pipe cannot give; name the file")
    origin = file.tell() if by_columns else 0

    def read(values: int, offset: int | None = None) -> Array:
        if offset is not None:
            stream.seek(min(origin + offset * dtype.itemsize, 1 << 40))
        data = stream.read(values * dtype.itemsize)
        if len(data) < values * dtype.itemsize:
            raise InputError(f"the array ends before its {total} values; is the file cut short?")
        return np.frombuffer(data, dtype)

    def piece(first: int) -> Array:
        size = min(BATCH_FRAMES * width, total - first)
        if not by_columns:
            return read(size)
        offsets = range(first // width, total, shape[0])
        return np.column_stack([read(size // width, at) for at in offsets]).ravel()

    yield from cut_into_frames(map(piece, range(0, total, BATCH_FRAMES * width)), reading)
    if stream.read(1):
        reading.warn("more follows its first array, and was not read; save all frames as one array")


def mat_batches(chunks: Iterable[bytes], reading: FrameReading) -> Iterator[Batch]:
    """The array whose rows or columns are frames, or a vector of one frame after another."""
    width, whole = reading.width, io.BytesIO()
    for chunk in chunks:
        whole.write(chunk)
        if whole.tell() > MAX_MAT_BYTES:
            raise InputError(
                f"it is larger than the limit of {MAX_MAT_BYTES >> 20} MiB for a .mat file; "
                "write raw samples with fwrite, which have no limit"
            )
    with reporting_damage(".mat"):
        arrays = mat.arrays(whole.getvalue(), MAX_MAT_BYTES)
        name = _frame_variable(arrays, reading)
        array = arrays[name].read()
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds {array.dtype}, not real numbers")
    if _is_flat(array.shape):
        reading.note(f"read the vector {name}")
        return cut_into_frames([array.ravel()], reading)
    by_rows = array.shape[1] == width
    if array.shape[0] == array.shape[1]:
        reading.warn(f"{name} is square; if its columns are the frames, save {name}(:) instead")
    reading.note(f"read each {'row' if by_rows else 'column'} of {name} as a frame")
    return numbered_batches(array if by_rows else array.T)


def _frame_variable(arrays: mat.Arrays, reading: FrameReading) -> str:
    """The array that was asked for, or else the only one whose shape fits."""
    width, wanted = reading.width, reading.form.input_variable

    def fits(shape: tuple[int, ...]) -> bool:
        if _is_flat(shape):
            return math.prod(shape) % width == 0 or wanted is not None or len(arrays) == 1
        return len(shape) == 2 and width in shape

    names = [name for name, array in arrays.items() if wanted in (None, name) and fits(array.shape)]
    if len(names) == 1:
        return names[0]
    listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items()) or "none"
    if names:
        raise InputError(f"it holds the arrays {listed:.300}; choose with --input-variable NAME")
    raise InputError(
        f"it has no array {f'{wanted!r} ' if wanted else ''}of real numbers in rows or columns of "
        f"{width}; its real arrays are: {listed:.300}"
    )


def _is_flat(shape: tuple[int, ...]) -> bool:
    return len(shape) == 1 or (len(shape) == 2 and 1 in shape)
