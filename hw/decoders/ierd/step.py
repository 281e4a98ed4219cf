"""One iteration of the paper's Algorithm 1: weigh every flip, and make the lightest."""

from amaranth import Cat, Module, Value
from amaranth.lib import data

from dualflip.hw.blocks.comparator import FrameExtreme
from dualflip.hw.blocks.logic import lookup, named
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.hw.counting.weigher import Weigher
from dualflip.hw.decoders.step import Step, UntilCodeword
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.ierd.rule import IerdRule

from .finishing_table import TableLookup


class BestFlip:
    """Builds r + e_j for the least WT_j. It holds from cycle `latency` for `interval` cycles."""

    def __init__(self, rule: IerdRule, architecture: Architecture) -> None:
        self._n, self._architecture = rule.code.n, architecture
        self._weigher = weigher = Weigher(rule.checks, architecture)
        # A fast core's worst latency is T turns of its loop, so there cycles count more than LUTs.
        radix = 2 if architecture.folded else 4
        self._least = least = FrameExtreme(
            n=self._n, lanes=architecture.lanes, width=len(weigher.weights[0]), radix=radix
        )
        self.stages = {
            "checks and WT": weigher.latency,
            "comparator tree": least.latency,
            "flip": 1,
        }
        self.interval, self.latency = weigher.interval, sum(self.stages.values())

    def __call__(self, m: Module, time: Timeline, r: Timed) -> Timed:
        m.submodules.weigher = weigher = self._weigher
        m.submodules.least = least = self._least
        m.d.comb += [
            weigher.start.eq(time.pulse(0)),
            weigher.word.eq(r.value),
            least.before.eq(time.pulse(weigher.latency - 1)),
            least.values.eq(weigher.weights),
        ]
        lanes, beats = self._architecture.lanes, self._architecture.beats(self._n)
        lane = named(m, Cat(least.lane == lane for lane in range(lanes)), "lane")
        flip = Cat(lane & (least.beat == beat).replicate(lanes) for beat in range(beats))
        found_at = self.latency - 1
        word = time.carry(r, found_at, "word").value
        return time.hold(word ^ flip[: self._n], found_at, "flipped")


class IerdStep(UntilCodeword):
    """A `Step` that flips one bit and tests for a codeword. The state is the word."""

    def __init__(self, rule: IerdRule, architecture: Architecture) -> None:
        self._flip = flip = BestFlip(rule, architecture)
        super().__init__(
            rule, rule.code.n, interval=flip.interval, stages=flip.stages, updated_for=flip.interval
        )

    def update(self, m: Module, time: Timeline, state: Timed) -> Value:
        return self._flip(m, time, state).value


class FinishingStep(Step):
    """A `Step` that flips one bit, and is finished if `table` knows the flips that remain.

    The state is the word, the ending that was found for it, and the flips that T still allows.
    A frame leaves with its word and its ending, and the core makes those flips.
    """

    def __init__(self, rule: IerdRule, architecture: Architecture, table: TableLookup) -> None:
        self._flip, self._table = BestFlip(rule, architecture), table
        most = rule.table_flips(architecture)
        self._allowed = [min(left, most) for left in range(rule.iterations + 1)]
        self._layout = data.StructLayout(
            {
                "word": rule.code.n,
                "ending": table.ending.shape(),
                "left": range(rule.iterations + 1),
            }
        )
        self._iterations = rule.iterations
        self.stages = {**self._flip.stages, "table after a flip": table.latency}
        self.interval, self.latency = self._flip.interval, sum(self.stages.values())
        self.stable = (self.interval - 1 - table.latency) % self.interval + 1
        super().__init__(self._layout.size)

    def initial(self, frame: Value) -> Value:
        return frame | (self._iterations << self._layout["left"].offset)

    def word(self, state: Value) -> Value:
        return state[: self._layout["left"].offset]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.table = table = self._table
        time, flipped_at = Timeline(m, self.start, self.interval), self._flip.latency
        old, new = data.View(self._layout, self.state), data.View(self._layout, self.next)
        word = self._flip(m, time, Timed(old.word, 0, self.interval - 1))
        before = time.carry(Timed(old.left, 0, self.interval - 1), flipped_at - 1, "left").value
        left = time.hold((before - 1)[: len(before)], flipped_at - 1, "left_after")
        m.d.comb += [
            table.word.eq(word.value),
            table.allowed.eq(lookup(self._allowed, left.value)),
            new.word.eq(time.carry(word, self.latency, "next").value),
            new.left.eq(time.carry(left, self.latency, "left").value),
            new.ending.eq(table.ending),
            self.finished.eq(table.found),
            self.is_codeword.eq(table.found),
        ]
        return m
