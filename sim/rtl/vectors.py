"""Frames as the bytes on a core's ports, with the results that the model expects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.hw.top.axis import decoder_layout, encoder_layout
from dualflip.model import Design
from dualflip.model.decoders.decoded import Decode
from dualflip.model.design.ports import PortLayout, StreamFormat
from dualflip.model.llr import port_bits
from dualflip.model.support.arrays import Array, Bits, Flags, Integers

Bytes = NDArray[np.uint8]


class Beats(NamedTuple):
    """One row or entry a transfer. A long frame is complete before its last beat."""

    data: Bytes
    last: Flags
    completes_frame: Flags


@dataclass(frozen=True)
class Vectors:
    """One row or entry a frame. `lengths` counts the beats sent, which may be too few or many."""

    layout: PortLayout
    kinds: NDArray[np.str_]
    inputs: Bytes
    lengths: Integers
    data: Bytes
    user: Integers

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitem__(self, rows: Any) -> "Vectors":
        columns = self.kinds, self.inputs, self.lengths, self.data, self.user
        return Vectors(self.layout, *(column[rows] for column in columns))

    def field(self, name: str) -> Integers:
        """One field of the expected m_axis_tuser."""
        return user_field(self.layout, self.user, name)

    def beats(self) -> Beats:
        full = self.layout.input.beats
        frame = np.repeat(np.arange(len(self)), self.lengths)
        place = np.arange(len(frame)) - (np.cumsum(self.lengths) - self.lengths)[frame]
        data = self.inputs.reshape(len(self), full, -1)[frame, place % full]
        data[place >= full] ^= 0xFF  # Extra beats must be seen to do no harm.
        lengths = self.lengths[frame]
        return Beats(data, place == lengths - 1, place == np.minimum(lengths, full) - 1)


def user_field(layout: PortLayout, user: Any, name: str) -> Any:
    return (user >> layout.user_offsets[name]) & ((1 << layout.user_fields[name]) - 1)


def as_integer(row: Bytes) -> int:
    return int.from_bytes(row.tobytes(), "little")


def decoder_vectors(
    design: Design,
    inputs: Array,
    kinds: Any,
    *,
    faults: np.random.Generator | None = None,
    decode: Decode | None = None,
) -> Vectors:
    """With `faults`, the padding holds junk, and some frames on a narrow port are short or long."""
    layout = decoder_layout(design)

    def answer(received: Bits) -> tuple[Bits, list[Any]]:
        values = received
        if design.llr:
            worth = 1 << np.arange(design.llr.llr_bits, dtype=np.int16)
            worth[-1] *= -1
            values = received.reshape(len(inputs), -1, len(worth)) @ worth
        words, is_codeword, iterations = (decode or design.decode)(values)
        if design.ports.output_data == "message":
            words = design.code.messages(words)
        return words, [is_codeword, iterations]

    return _vectors(layout, port_bits(inputs, design.llr), kinds, answer, faults)


def encoder_vectors(design: Design, count: int, faults: np.random.Generator) -> Vectors:
    """Random messages, after the unit messages if there is room for those."""
    messages = faults.integers(0, 2, (count, design.code.k), dtype=np.uint8)
    if count > design.code.k:
        messages[: design.code.k] = np.eye(design.code.k, dtype=np.uint8)
    layout = encoder_layout(design)
    return _vectors(layout, messages, "message", lambda m: (design.code.encode(m), []), faults)


def _vectors(
    layout: PortLayout,
    bits: Bits,
    kinds: Any,
    answer: Callable[[Bits], tuple[Bits, list[Any]]],
    faults: np.random.Generator | None,
) -> Vectors:
    form, count = layout.input, len(bits)
    lengths = np.full(count, form.beats)
    received = bits
    if faults is not None and form.has_last:
        short = faults.integers(1, max(form.beats, 2), count)
        long = form.beats + faults.integers(1, form.beats + 3, count)
        lengths = np.choose(np.minimum(faults.permutation(count) % 8, 2), [short, long, lengths])
        received = bits * (np.arange(form.bits) < lengths[:, None] * form.width)
    words, status = answer(received)
    fields = [*status, lengths < form.beats, lengths > form.beats]
    user = np.zeros(count, dtype=np.int64)
    for offset, values in zip(layout.user_offsets.values(), fields, strict=False):
        user |= values.astype(np.int64) << offset
    inputs, data = _packed(bits, form, faults), _packed(words, layout.output, None)
    return Vectors(layout, np.broadcast_to(kinds, count), inputs, lengths, data, user)


def _packed(bits: Bits, form: StreamFormat, junk: np.random.Generator | None) -> Bytes:
    shape = len(bits), form.beats * form.width - form.bits
    padding = np.zeros(shape, np.uint8) if junk is None else junk.integers(0, 2, shape, np.uint8)
    return np.packbits(np.hstack([bits, padding]), axis=1, bitorder="little")
