"""The cascade's core: a masked core and an ordered one, joined by a `HandOver`."""

from amaranth import Cat, Const, Module
from amaranth.lib import wiring

from dualflip.hw.blocks.logic import forward
from dualflip.hw.decoders.engine import InOrderEngine, Timing, frame_shape, result_shape
from dualflip.hw.decoders.masked import engine as masked
from dualflip.hw.decoders.ordered import engine as ordered
from dualflip.hw.decoders.shell import Shell
from dualflip.model.decoders.cascade.architecture import CascadeArchitecture, waiting_depth
from dualflip.model.decoders.cascade.rule import CascadeRule

from .fifo_shell import FifoShell
from .hand_over import HandOver
from .screen import Screen

_HARD_DEPTH = 32


class Cascade(InOrderEngine):
    """Its ports are those of `InOrderEngine`. `timing` states its latency, which a hard frame
    reaches, and `stages` the parts. Those of the first stage's loop are for one turn."""

    def __init__(self, rule: CascadeRule, architecture: CascadeArchitecture) -> None:
        self._mark = Const(rule.max_iterations)
        first_shell = FifoShell if architecture.has_fifo else Shell
        loop = masked.make_engine(rule.first, architecture.first)
        self._first = first = first_shell(rule.first, loop)
        self._second = second = ordered.make_engine(rule.second, architecture.second)
        self._screen = Screen(rule)
        early, late = first.timing, second.timing
        depth = waiting_depth(early.interval, late.worst_latency_cycles)
        self._shell = shell = HandOver(
            frame_shape(rule),
            result_shape(rule),
            first_capacity=early.capacity,
            screen_latency=self._screen.latency,
            hard_depth=_HARD_DEPTH,
            waiting_depth=depth,
        )
        self.stages = first.stages | {"hand-over": shell.latency} | second.stages
        period = max(early.worst_cycles_per_frame, late.worst_cycles_per_frame)
        # Every frame ahead that has yet to reach the second stage may be a hard one.
        queued = (early.capacity + _HARD_DEPTH + 2) * period + depth
        in_stages = early.loaded_latency_cycles + shell.latency + late.loaded_latency_cycles
        self.timing = Timing(
            worst_latency_cycles=(
                early.worst_latency_cycles + shell.latency + late.worst_latency_cycles
            ),
            loaded_latency_cycles=in_stages + queued,
            worst_cycles_per_frame=period,
            loop_cycles=early.loop_cycles,
            interval=early.interval,
            capacity=shell.capacity,
        )
        super().__init__(rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.first_stage = first = self._first
        m.submodules.second_stage = second = self._second
        m.submodules.screen = screen = self._screen
        m.submodules.hand_over = shell = self._shell
        wiring.connect(m, wiring.flipped(self.i), shell.i)
        wiring.connect(m, shell.to_first, first.i)
        wiring.connect(m, shell.to_second, second.i)
        wiring.connect(m, shell.o, wiring.flipped(self.o))
        marked = Cat(second.o.payload.word, second.o.payload.is_codeword, self._mark)
        forward(m, first.o, shell.from_first, Cat(first.o.payload))
        forward(m, second.o, shell.from_second, marked)
        m.d.comb += [
            screen.frame.eq(shell.screened_frame),
            screen.result.eq(first.o.payload),
            shell.is_doubtful.eq(screen.is_doubtful),
        ]
        return m


def make_engine(rule: CascadeRule, architecture: CascadeArchitecture) -> Cascade:
    return Cascade(rule, architecture)
