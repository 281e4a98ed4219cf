"""Read frames of bits or LLRs from a file or a pipe, a batch at a time."""

import io
import warnings
from collections.abc import Callable, Iterator
from itertools import chain

from dualflip.model import InputError

from . import frame_binary, mat, npy
from .frame_batch import RAW_FORMATS, Batch, FrameFormat, FrameReading
from .frame_text import text_batches
from .text import wide_encoding

CHUNK_BYTES = 1 << 18
_MAGIC_BYTES, _MAT_HEADER_BYTES = 8, 128


def read_frames(
    file: io.BufferedIOBase,
    width: int,
    form: FrameFormat | None = None,
    *,
    note: Callable[[str], None] = warnings.warn,
    warn: Callable[[str], None] = warnings.warn,
) -> Iterator[Batch]:
    """Frames of `width` values. Text, .npy and .mat are told apart by content.

    A batch is what has arrived, so a pipe is answered without waiting for its end. Only a .mat
    file is held whole. `note` is told what was left out or inferred, and `warn` what is in doubt.
    """
    reading = FrameReading(width, form or FrameFormat(), note, warn)
    given = reading.form.input_format
    start = file.read1(CHUNK_BYTES) if given in RAW_FORMATS else _enough_to_tell(file)
    chunks = chain([start], iter(lambda: file.read1(CHUNK_BYTES), b""))
    is_npy = start.startswith(npy.MAGIC)
    # Raw samples can pass for the header of an old .mat file, which has no magic word.
    is_mat = (given not in RAW_FORMATS or start.startswith(b"MATLAB")) and mat.is_mat(start)
    if (is_npy or is_mat) and given != "auto":
        kind = ".npy" if is_npy else ".mat"
        raise InputError(f"it is a {kind} file, which says its own type; leave out --input-format")
    if reading.form.input_variable is not None and not is_mat:
        raise InputError("it is not a binary .mat file; leave out --input-variable")
    if is_npy:
        batches = frame_binary.npy_batches(file, start, reading)
    elif is_mat:
        batches = frame_binary.mat_batches(chunks, reading)
    elif given in RAW_FORMATS:
        batches = frame_binary.raw_batches(chunks, start, reading)
    else:
        batches = text_batches(chunks, wide_encoding(start), reading)
    try:
        if (first := next(batches, None)) is None:
            raise InputError(f"it holds no frames of {width} values")
    except InputError as error:
        if not (is_npy or is_mat or given in RAW_FORMATS) and frame_binary.is_binary(start):
            raise InputError(f"it holds binary data; {frame_binary.advice(start)}") from error
        raise
    yield first
    del first
    yield from batches


def _enough_to_tell(file: io.BufferedIOBase) -> bytes:
    """The first bytes. A short line of text is enough, so that a pipe is not kept waiting."""

    def lacking(start: bytes) -> bool:
        if start.startswith((b"MATLAB 5", b"MATLAB 7", bytes(4))):
            return len(start) < _MAT_HEADER_BYTES
        return len(start) < _MAGIC_BYTES and b"\n" not in start

    start = file.read1(CHUNK_BYTES)
    while start and lacking(start) and (more := file.read1(_MAT_HEADER_BYTES)):
        start += more
    return start
