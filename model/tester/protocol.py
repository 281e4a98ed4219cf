"""The packets between a host and a board.

A packet is a payload, a command byte, a two-byte tag and the CRC-32 of those, in SLIP framing
(RFC 1055). A payload is one big-endian number, whose fields are listed here from its low end.
A reply repeats its request's command and tag. Any request can safely be sent twice.
"""

import math
import zlib
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from .noise import SEED_BITS

VERSION = 1
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
BUFFER_BYTES = 2048  # A busy board holds this many bytes of requests.
CRC_BYTES = 4

Fields = Mapping[str, int]


class Command(IntEnum):
    HELLO = 1
    DECODE = 2
    LOAD = 3
    RUN = 4
    REFUSED = 255  # the reply to an unknown command, a wrong length, or RUN before any LOAD


TRAILER = {"tag": 16, "command": 8}
IDENTITY = {"version": 8, "design": 128, "tester_lanes": 16, "clock_khz": 24}
TABLE_ROW = {"entry": 40, "row": 16}
BATCH = {"seed": SEED_BITS, "frames": 32}
COUNTS = {
    "frames": 32,
    "frame_errors": 32,
    "undetected_errors": 32,
    "bit_errors": 40,
    "iterations": 48,
    "worst_iterations": 24,
    "cycles": 48,
}


class Exchange(NamedTuple):
    request: Fields
    reply: Fields


def exchanges(input_bits: int, output_bits: int, *, tester: bool) -> dict[Command, Exchange]:
    """The commands of a board whose core has frames and results of these sizes."""
    result = {"word": output_bits, "is_codeword": 1, "iterations": COUNTS["worst_iterations"]}
    known = {
        Command.HELLO: Exchange({}, IDENTITY),
        Command.DECODE: Exchange({"frame": input_bits}, result),
    }
    if tester:
        known |= {Command.LOAD: Exchange(TABLE_ROW, {}), Command.RUN: Exchange(BATCH, COUNTS)}
    return known


def size(fields: Fields) -> int:
    """In bytes."""
    return math.ceil(sum(fields.values()) / 8)


def pack(fields: Fields, values: Mapping[str, int]) -> bytes:
    number = 0
    for name, bits in reversed(list(fields.items())):
        if not 0 <= values[name] < 1 << bits:
            raise ValueError(f"{name} does not fit in {bits} bits: {values[name]}")
        number = number << bits | values[name]
    return number.to_bytes(size(fields), "big")


def unpack(fields: Fields, payload: bytes) -> dict[str, int]:
    number = int.from_bytes(payload, "big")
    values = {}
    for name, bits in fields.items():
        number, values[name] = divmod(number, 1 << bits)
    return values


class Packet(NamedTuple):
    command: int
    tag: int
    payload: bytes


_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_SPELLINGS = ((_ESCAPE, bytes([ESCAPE, ESCAPED_ESCAPE])), (_END, bytes([ESCAPE, ESCAPED_END])))


def to_wire(packet: Packet) -> bytes:
    """The leading END cuts off whatever noise came before."""
    body = packet.payload + pack(TRAILER, {"command": packet.command, "tag": packet.tag})
    body += zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    for plain, escaped in _SPELLINGS:
        body = body.replace(plain, escaped)
    return _END + body + _END


def from_wire(body: bytes) -> Packet | None:
    """The packet that lay between two END bytes, or None if it is damaged."""
    for plain, escaped in reversed(_SPELLINGS):
        body = body.replace(escaped, plain)
    body, crc = body[:-CRC_BYTES], body[-CRC_BYTES:]
    if len(body) < size(TRAILER) or zlib.crc32(body) != int.from_bytes(crc, "little"):
        return None
    split = len(body) - size(TRAILER)
    return Packet(payload=body[:split], **unpack(TRAILER, body[split:]))
