"""The host's view of a board: decode frames on it, and run its tester."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dualflip.boards.ecp5.fitting import design_identity
from dualflip.hw.board.noise import FrameSource
from dualflip.hw.top.axis import decoder_layout
from dualflip.model import Decoded, Design, InputError, ToolError, gf2
from dualflip.model.llr import port_bits
from dualflip.model.tester import protocol
from dualflip.model.tester.noise import SEED_STEPS, FrameRecipe, NoiseTable
from dualflip.model.tester.protocol import Command
from dualflip.sim.build_folder.folder import decoder_subject

from .link import Link
from .serial_ports import Port


class BoardHost:
    """A board that has shown that it holds the folder's design.

    `tested_frames` and `tested_cycles` add up all the batches that its tester has run.
    """

    def __init__(self, folder: Path, design: Design, port: Port) -> None:
        self.design = design
        self.link = Link(port)
        self.tested_frames = self.tested_cycles = 0
        layout = decoder_layout(design)
        self._exchanges = protocol.exchanges(layout.input.bits, layout.output.bits, tester=True)
        self._timing = decoder_subject(folder, design).timing
        self._beats = layout.input.beats + layout.output.beats

        (reply,) = self.link.exchange(Command.HELLO, [b""])
        identity = protocol.unpack(protocol.IDENTITY, reply)
        if identity["version"] > protocol.VERSION:
            raise ToolError("the board was built by a newer dualflip; upgrade this one")
        if identity["design"] != design_identity(folder, design):
            raise ToolError(
                f"the board holds another design than {folder}; load this one with --program"
            )
        self.clock_hz = identity["clock_khz"] * 1e3
        self.tester_lanes = identity["tester_lanes"]

    @property
    def recipe(self) -> FrameRecipe:
        """The model of the tester's frames."""
        if not self.tester_lanes:
            raise InputError("this bitstream has no tester; build it again with --tester")
        return FrameRecipe(self.design.code, NoiseTable(self.design.llr), self.tester_lanes)

    def decode(self, inputs: ArrayLike) -> Decoded:
        """As `design.decode`, except that a core which delivers messages gives those."""
        bits = port_bits(self.design.checked_inputs(inputs), self.design.llr)
        requests = [{"frame": number} for number in gf2.to_integers(bits)]
        cycles = self._timing.worst_latency_cycles + self._beats
        results = self._ask(Command.DECODE, requests, cycles)
        width = decoder_layout(self.design).output.bits
        return Decoded(
            gf2.from_integers((result["word"] for result in results), width),
            np.array([result["is_codeword"] for result in results], dtype=np.bool_),
            np.array([result["iterations"] for result in results], dtype=np.int32),
        )

    def load(self, entries: Sequence[int]) -> None:
        """Set the tester's channel to a table from `NoiseTable`."""
        self._ask(Command.LOAD, [{"row": row, "entry": e} for row, e in enumerate(entries)], 0)

    def run(self, seed: int, frames: int, cycles_per_frame: float | None = None) -> dict[str, int]:
        """Run a batch on the tester, and return the fields of `protocol.COUNTS`.

        A lost reply is noticed sooner if the expected `cycles_per_frame` is given.
        """
        pace = self._timing.worst_cycles_per_frame + FrameSource.cycles_per_frame(self.recipe.steps)
        if cycles_per_frame:
            pace = min(pace, 2 * cycles_per_frame)
        cycles = SEED_STEPS + self._timing.loaded_latency_cycles + frames * pace
        (counts,) = self._ask(Command.RUN, [{"seed": seed, "frames": frames}], cycles)
        self.tested_frames += counts["frames"]
        self.tested_cycles += counts["cycles"]
        return counts

    def _ask(
        self, command: Command, requests: Sequence[Mapping[str, int]], cycles: float
    ) -> list[dict[str, int]]:
        exchange = self._exchanges[command]
        payloads = [protocol.pack(exchange.request, request) for request in requests]
        replies = self.link.exchange(command, payloads, work=cycles / self.clock_hz)
        return [protocol.unpack(exchange.reply, reply) for reply in replies]
