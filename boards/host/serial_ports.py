"""The two kinds of line to a board: a serial port, and a simulation."""

import struct
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from dualflip.boards.ecp5.fitting import LOGIC_FILE, board_logic
from dualflip.model import Design, InputError, ToolError
from dualflip.sim.build_folder.folder import CACHE
from dualflip.sim.toolchain.verilator import build_bench

BITS_A_BYTE = 10
_SEVERAL_CHANNELS = {(0x0403, 0x6010), (0x0403, 0x6011)}  # USB ids


class Port(Protocol):
    """Times are in seconds, on the port's own clock."""

    baud: float
    latency: float  # A reply may take this long beyond the board's work and the bytes' own time.

    def now(self) -> float: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """Whatever has arrived, waiting at most `timeout` for anything to."""

    def close(self) -> None: ...


class SerialPort:
    """`name` may be left out when just one USB serial port, JTAG apart, is plugged in."""

    latency = 0.3
    _POLL_S = 0.05
    _WRITE_LIMIT_S = 30

    def __init__(self, name: str | None, baud: int) -> None:
        self.baud: float = baud
        self.name = name or _only_port()
        try:
            self._line = serial.Serial(
                self.name,
                baud,
                timeout=self._POLL_S,
                write_timeout=self._WRITE_LIMIT_S,
                exclusive=True,
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot open {self.name}: {error}. Check the name, that no other program has it, "
                "and that you may use it (on Linux, the dialout group)"
            ) from error

    def now(self) -> float:
        return time.monotonic()

    def write(self, data: bytes) -> None:
        try:
            self._line.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def read(self, timeout: float) -> bytes:
        end = self.now() + timeout
        try:
            while True:
                data: bytes = self._line.read(max(1, self._line.in_waiting))
                if data or self.now() >= end:
                    return data
        except OSError as error:
            raise self._lost(error) from error

    def close(self) -> None:
        self._line.close()

    def _lost(self, error: OSError) -> ToolError:
        return ToolError(f"lost the board on {self.name} ({error}); check its cable")


def _only_port() -> str:
    ports = [port for port in list_ports.comports() if port.vid is not None]
    names = sorted(port.device for port in ports if not _is_jtag(port, ports))
    if len(names) == 1:
        return names[0]
    if names:
        raise InputError(f"there are several serial ports; choose --port {' or '.join(names)}")
    raise InputError(
        "no USB serial port was found; plug the board in, name its --port, or try --simulate"
    )


def _is_jtag(port: ListPortInfo, ports: list[ListPortInfo]) -> bool:
    """The first channel of an FT2232 or FT4232 shows as a serial port, but carries JTAG."""
    if (port.vid, port.pid) not in _SEVERAL_CHANNELS:
        return False
    if ":" in (port.location or ""):  # Linux gives the USB interface, as in 1-2:1.0
        return bool(port.location.endswith(".0"))
    channels = [p.device for p in ports if (p.pid, p.location) == (port.pid, port.location)]
    return len(channels) > 1 and port.device == min(channels)


class SimulatedPort:
    """The Verilog of a board build under Verilator, less its PLL and with a much faster UART.

    Its clock runs only during `read`, so a run does not depend on the computer's speed.
    """

    latency = 0.001
    _DIVISOR = 4
    _CLOCK_KHZ = 75_000
    _TURN = struct.Struct("=QI")
    _IDLE = 2**64 - 1

    def __init__(self, folder: Path, design: Design, tester_lanes: int) -> None:
        self.baud = self._CLOCK_KHZ * 1e3 / self._DIVISOR
        logic = board_logic(folder, design, tester_lanes)
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch, LOGIC_FILE)
            source.write_text(logic.verilog(), encoding="utf-8")
            program = build_bench(
                folder / CACHE,
                [folder / "core.v", source],
                logic.top,
                Path(__file__).parents[1] / "templates" / "board_bench.cpp",
                defines={"DIVISOR": self._DIVISOR, "CLOCK_KHZ": self._CLOCK_KHZ},
            )
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._unsent = b""
        self._time = 0.0

    def now(self) -> float:
        return self._time

    def write(self, data: bytes) -> None:
        self._unsent += data

    def read(self, timeout: float) -> bytes:
        to_bench, from_bench = self._process.stdin, self._process.stdout
        assert to_bench and from_bench
        limit = max(1, round(timeout * self._CLOCK_KHZ * 1e3))
        try:
            to_bench.write(self._TURN.pack(limit, len(self._unsent)) + self._unsent)
            to_bench.flush()
            cycles, length = self._TURN.unpack(from_bench.read(self._TURN.size))
        except (OSError, struct.error) as error:
            raise ToolError("the simulated board stopped; it may be out of memory") from error
        self._unsent = b""
        self._time += (limit if cycles == self._IDLE else cycles) / (self._CLOCK_KHZ * 1e3)
        return from_bench.read(length)

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass
