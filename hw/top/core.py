"""The decoder core, for any design."""

from amaranth import Elaboratable

from dualflip.hw.decoders.engine import InOrderEngine, TaggedEngine, engine_for
from dualflip.hw.decoders.shell import Shell
from dualflip.model import Design

from .outer import CorrectionLimit, OffsetRemover


class DecoderCore(InOrderEngine):
    """Decodes each frame of `i` exactly as `design.decode` does, with results in order.

    Ports:
        i: a stream of n bits, bit j for position j, or for soft input of arrays of n signed LLRs.
        o: a stream of structs with `word`, `is_codeword` and `iterations`.

    `timing` bounds the latency and the rate. `stages` gives the cycles of each stage, by name.
    """

    warns_if_unused = True

    def __init__(self, design: Design) -> None:
        super().__init__(design.rule)
        engine = engine_for(design.rule, design.architecture)
        core = Shell(design.rule, engine) if isinstance(engine, TaggedEngine) else engine
        if design.max_corrections is not None:
            core = CorrectionLimit(design, core)
        if design.code.offset.any():
            core = OffsetRemover(design, core)
        self._core = core
        # Sharing the ports keeps this class from adding a level to the Verilog.
        self.i, self.o, self.timing, self.stages = core.i, core.o, core.timing, core.stages

    def elaborate(self, platform: object) -> Elaboratable:
        return self._core
