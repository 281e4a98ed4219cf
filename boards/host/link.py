"""Requests and replies over a line that may drop or damage bytes."""

import secrets
from collections import deque
from collections.abc import Iterator, Sequence

from dualflip.model import ToolError
from dualflip.model.tester import protocol
from dualflip.model.tester.protocol import Command, Packet

from .serial_ports import BITS_A_BYTE, Port

_TAGS = 1 << protocol.TRAILER["tag"]
_WINDOW = 64  # So many requests may be under way at once.
_LONGEST_REPLY = 2 * 64  # A reply has this many bytes if all of them are escaped.
_TRIES = 10


class Link:
    """`resent` counts requests that were sent again, and `damaged` replies that were thrown out."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.resent = 0
        self.damaged = 0
        self._tag = secrets.randbelow(_TAGS)  # Late replies to an earlier host must not match.
        self._partial = b""

    def exchange(
        self, command: Command, payloads: Sequence[bytes], *, work: float = 0.0
    ) -> list[bytes]:
        """Send a request for each payload, and return the replies' payloads in the same order.

        `work` is the seconds that the board may spend on one request.
        """
        replies: dict[int, bytes] = {}
        waiting = deque(range(len(payloads)))
        tagged: dict[int, int] = {}  # A slow reply to an earlier try is as good as any.
        failures = 0
        while waiting:
            sent: list[int] = []
            wire = b""
            while waiting and len(sent) < _WINDOW:
                self._tag = (self._tag + 1) % _TAGS
                request = protocol.to_wire(Packet(command, self._tag, payloads[waiting[0]]))
                if len(wire) + len(request) > protocol.BUFFER_BYTES:
                    break
                sent.append(waiting.popleft())
                tagged[self._tag] = sent[-1]
                wire += request
            self.port.write(wire)
            seconds = (len(wire) + _LONGEST_REPLY) * BITS_A_BYTE / self.port.baud
            timeout = seconds + self.port.latency + work * (1 + failures)
            answered = dict(self._collect(command, tagged, sent[-1], timeout))
            replies |= answered
            missing = [index for index in sent if index not in replies]
            waiting.extendleft(reversed(missing))
            self.resent += len(missing)
            failures = 0 if answered else failures + 1
            if failures == _TRIES:
                raise ToolError(
                    f"the board did not answer in {_TRIES} tries; check that it is programmed, "
                    "and check the port, the baud rate and the cable"
                )
        return [replies[index] for index in range(len(payloads))]

    def _collect(
        self, command: Command, tagged: dict[int, int], last: int, timeout: float
    ) -> Iterator[tuple[int, bytes]]:
        """Replies come in order, so the wait ends with the last request's, or after a silence."""
        deadline = self.port.now() + timeout
        while (left := deadline - self.port.now()) > 0:
            for packet in self._packets(self.port.read(left)):
                if packet.tag not in tagged:
                    continue
                if packet.command != command:
                    raise ToolError(
                        f"the board refused a {command.name} request; it may have been reset or "
                        "programmed anew, so run the command again"
                    )
                yield tagged[packet.tag], packet.payload
                if tagged[packet.tag] == last:
                    return
                deadline = self.port.now() + timeout

    def _packets(self, data: bytes) -> list[Packet]:
        *bodies, partial = (self._partial + data).split(bytes([protocol.END]))
        self._partial = partial[-_LONGEST_REPLY:]
        packets = [protocol.from_wire(body) for body in bodies if body]
        self.damaged += packets.count(None)
        return [packet for packet in packets if packet]
