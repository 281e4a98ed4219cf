"""The ordered decoder's core: one engine, or a pool of them."""

from amaranth import Module, Signal
from amaranth.lib import wiring

from dualflip.hw.decoders.engine import InOrderEngine, Timing
from dualflip.model.decoders.ordered.architecture import OrderedArchitecture
from dualflip.model.decoders.ordered.engine_plan import FRAMES_INSIDE
from dualflip.model.decoders.ordered.rule import OrderedRule

from .pipeline import OrderedPipeline
from .pool import EnginePool
from .selector import Selector


class OrderedEngine(InOrderEngine):
    """A register for a whole frame, and one `OrderedPipeline` that reads it.

    Its ports are those of `InOrderEngine`. `timing` states its latency, and `stages` the parts.
    """

    def __init__(self, rule: OrderedRule, architecture: OrderedArchitecture) -> None:
        self._plan = plan = rule.plan(architecture)
        self._pipeline = OrderedPipeline(rule, plan)
        self.stages = plan.stages
        self.timing = Timing(
            worst_latency_cycles=plan.latency,
            loaded_latency_cycles=plan.latency + FRAMES_INSIDE * plan.period,
            worst_cycles_per_frame=plan.period,
            loop_cycles=plan.latency,
            interval=plan.quickest_period,
            capacity=FRAMES_INSIDE,
        )
        super().__init__(rule)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = pipeline = self._pipeline
        m.submodules.serializer = selector = Selector(count=self._plan.n, width=len(pipeline.llr))
        frame = Signal(len(selector.values), reset_less=True)
        with m.If(pipeline.ready):
            m.d.sync += frame.eq(self.i.payload)
        m.d.comb += [
            pipeline.offered.eq(self.i.valid),
            self.i.ready.eq(pipeline.ready),
            selector.index.eq(pipeline.position),
            selector.values.eq(frame),
            pipeline.llr.eq(selector.chosen),
        ]
        wiring.connect(m, pipeline.o, wiring.flipped(self.o))
        return m


def make_engine(rule: OrderedRule, architecture: OrderedArchitecture) -> InOrderEngine:
    return (OrderedEngine if architecture.engines == 1 else EnginePool)(rule, architecture)
