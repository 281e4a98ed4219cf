"""The masked decoder's step, without and with retries."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from dualflip.hw.blocks.arithmetic import FieldSum
from dualflip.hw.blocks.logic import fields, named, registered
from dualflip.hw.blocks.parity import CodewordTest
from dualflip.hw.blocks.timeline import Timed, Timeline
from dualflip.hw.decoders.step import Step
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.checks.basis import light_basis
from dualflip.model.decoders.masked.parameters import BELIEF_BITS, MAGNITUDE_BITS, MaskedParameters
from dualflip.model.decoders.masked.retries import ATTEMPT_BITS, perturbation_masks
from dualflip.model.decoders.masked.rule import MaskedRule
from dualflip.model.decoders.masked.scaling import Scaling

from .scaler import FrameScaler
from .update import BELIEF, Iteration


class MaskedStep(Step):
    """A `Step` of the masked decoder: an `Iteration`, and a test of its word.

    With an effort, the end of one try may begin another, from perturbed magnitudes.

    Parameters
    ----------
    rule, architecture
        The state holds the frame's hard decisions, magnitudes and beliefs. An echo adds the
        beliefs before, and an effort adds the fields of `Retries`.

    Latency
    -------
    With I for the iteration's latency, and C for the longer of the codeword test and the sum of
    the soft distance:

        cycle        0       I         I + C              I + C + 1       I + C + 2
        no retries   start   beliefs   finished, next
        retries      start   beliefs   test, distance     comparisons     finished, next
    """

    def __init__(self, rule: MaskedRule, architecture: Architecture) -> None:
        parameters, llr, n = rule.masked, rule.llr, rule.code.n
        self._n, self._has_echo = n, parameters.echo_eighths > 0
        self.preparer = FrameScaler(Scaling(n=n, llr_bits=llr.llr_bits))
        self._test = CodewordTest(light_basis(rule.code, rule.checks))
        self._retries = Retries(n, parameters, rule.iterations) if parameters.effort else None
        anchor = BELIEF if self._retries else MAGNITUDE_BITS
        self._iteration = iteration = Iteration(rule, architecture, anchor=anchor)
        self._layout = data.StructLayout(
            {
                "received": n,
                "magnitudes": n * MAGNITUDE_BITS,
                "beliefs": n * BELIEF_BITS,
                **({"before": n * BELIEF_BITS} if self._has_echo else {}),
                **(self._retries.members if self._retries else {}),
            }
        )

        self.interval = interval = iteration.interval
        if self._retries:
            self._tested_at = iteration.latency + max(self._test.latency, self._retries.measuring)
            self.latency, self.stable = self._tested_at + 2, interval
        else:
            self._tested_at = self.latency = iteration.latency + self._test.latency
            ends = interval - 1, iteration.latency + iteration.stable - 1
            self.stable = min((last - self.latency) % interval + 1 for last in ends)
        testing = "codeword test and retry" if self._retries else "codeword test"
        self.stages = iteration.stages | {testing: self.latency - iteration.latency}
        super().__init__(self._layout.size)

    def initial(self, frame: Value) -> Value:
        new = data.View(self.preparer.prepared.shape(), Value.cast(frame))
        spare = Const(0, BELIEF_BITS - MAGNITUDE_BITS)
        beliefs = Cat(Cat(magnitude, spare) for magnitude in fields(new.magnitudes, self._n))
        values = {"received": new.received, "magnitudes": new.magnitudes}
        return self._packed(values | dict.fromkeys(("beliefs", "before", "anchors"), beliefs))

    def word(self, state: Value) -> Value:
        view = data.View(self._layout, state)
        return view.best if self._retries else view.received ^ _flipped(view.beliefs, self._n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.iteration = iteration = self._iteration
        m.submodules.test = test = self._test
        time, old = Timeline(m, self.start, self.interval), data.View(self._layout, self.state)
        m.d.comb += [
            iteration.start.eq(self.start),
            iteration.received.eq(old.received),
            iteration.anchors.eq(old.anchors if self._retries else old.magnitudes),
            iteration.beliefs.eq(old.beliefs),
            iteration.before.eq(old.before if self._has_echo else 0),
        ]

        now = iteration.latency
        state = {name: Timed(old[name], 0, self.interval - 1) for name, _ in self._layout}
        if self._has_echo:
            state["before"] = state["beliefs"]
        state["beliefs"] = Timed(iteration.updated, now, now + iteration.stable - 1)
        frame = _Carried(time, state)
        m.d.comb += test.word.eq(frame.word(now))
        tested = Timed(test.is_codeword, now + test.latency, now + test.latency)
        is_codeword = time.carry(tested, self._tested_at, "is_codeword").value
        if not self._retries:
            following = self._packed({name: frame.at(self.latency, name) for name in state})
            m.d.comb += [self.finished.eq(is_codeword), self.is_codeword.eq(is_codeword)]
        else:
            changes, finished = self._retries.decide(m, frame, now, self._tested_at, is_codeword)
            values = {name: frame.at(self.latency - 1, name) for name in state} | changes
            following = time.hold(self._packed(values), self.latency - 1, "following").value
            m.d.comb += [
                self.finished.eq(registered(m, finished, "finished")),
                self.is_codeword.eq(data.View(self._layout, following).found),
            ]
        m.d.comb += self.next.eq(following)
        return m

    def _packed(self, values: dict[str, Value]) -> Value:
        """A state with these fields. Any field that is not given is zero."""
        return Cat(
            Cat(values.get(name, Cat()), Const(0, field.width))[: field.width]
            for name, field in self._layout
        )


class _Carried:
    """A frame's fields, kept in registers for as long as they are asked for, in order of time."""

    def __init__(self, time: Timeline, members: dict[str, Timed]) -> None:
        self.time, self._members = time, dict(members)
        self.restarted = [name for name in ("anchors", "beliefs", "before") if name in members]

    def at(self, cycle: int, name: str) -> Value:
        self._members[name] = timed = self.time.carry(self._members[name], cycle, name)
        assert timed.first <= cycle
        return timed.value

    def word(self, cycle: int) -> Value:
        received = self.at(cycle, "received")
        return received ^ _flipped(self.at(cycle, "beliefs"), len(received))


class Retries:
    """Keeps a frame's best codeword, starts its tries, and says when it has had enough."""

    def __init__(self, n: int, parameters: MaskedParameters, iterations: int) -> None:
        self._n, self._parameters, self._iterations = n, parameters, iterations
        self._distance = FieldSum(count=n, width=MAGNITUDE_BITS)
        self.measuring = 1 + self._distance.latency
        self.members: dict[str, Any] = {
            "anchors": n * BELIEF_BITS,
            "best": n,
            "found": 1,
            "distance": len(self._distance.total),
            "repeats": parameters.confirmations.bit_length(),
            "attempt": parameters.effort.bit_length(),
            "steps": iterations.bit_length(),
        }

    def decide(
        self, m: Module, frame: _Carried, updated_at: int, tested_at: int, is_codeword: Value
    ) -> tuple[dict[str, Value], Value]:
        """The fields that change, and whether the frame is finished, a cycle after `tested_at`.

        A try ends at a codeword, or when its iterations are used up. A frame is finished by a
        codeword closer than `accept`, by finding its best distance `confirmations` times again,
        or by the end of its last try.
        """
        parameters, now = self._parameters, tested_at + 1
        distance = self._measure(m, frame, updated_at, tested_at)
        retry = registered(m, frame.at(tested_at - 1, "attempt") + 1, "retry", ATTEMPT_BITS)
        masks = perturbation_masks(self._n)
        weakened = registered(m, Cat((Cat(retry, 1) & mask).xor() for mask in masks), "weakened")

        found, least = frame.at(tested_at, "found"), frame.at(tested_at, "distance")
        out_of_steps = frame.at(tested_at, "steps") == self._iterations - 1
        ended = registered(m, is_codeword | out_of_steps, "ended")
        better = registered(m, is_codeword & (~found | (distance < least)), "better")
        again = registered(m, is_codeword & found & (distance == least), "again")
        close = registered(m, is_codeword & (distance < parameters.accept), "close")
        distance = registered(m, distance, "last_distance")

        change = parameters.perturbation
        magnitudes = fields(frame.at(now, "magnitudes"), self._n)
        anchors = Cat(
            named(m, magnitude + Mux(lower, -change, change), f"perturbed_{i}", BELIEF)
            for i, (magnitude, lower) in enumerate(zip(magnitudes, weakened, strict=True))
        )
        found, attempt, repeats = (frame.at(now, name) for name in ("found", "attempt", "repeats"))
        changes: dict[str, Value] = {
            **{name: Mux(ended, anchors, frame.at(now, name)) for name in frame.restarted},
            "best": Mux(better | ~found, frame.word(now), frame.at(now, "best")),
            "found": found | better,
            "distance": Mux(better, distance, frame.at(now, "distance")),
            "repeats": Mux(better, 0, repeats + again),
            "attempt": attempt + ended,
            "steps": Mux(ended, 0, frame.at(now, "steps") + 1),
        }
        confirmed = again & (repeats == parameters.confirmations - 1)
        return changes, close | confirmed | ended & (attempt == parameters.effort)

    def _measure(self, m: Module, frame: _Carried, updated_at: int, tested_at: int) -> Value:
        """The soft distance at `tested_at`: the sum of the magnitudes of the flipped bits."""
        m.submodules.distance = adder = self._distance
        flipped = _flipped(frame.at(updated_at, "beliefs"), self._n)
        mask = Cat(bit.replicate(MAGNITUDE_BITS) for bit in flipped)
        costs = registered(m, frame.at(updated_at, "magnitudes") & mask, "costs")
        m.d.comb += adder.values.eq(costs)
        ready = updated_at + self.measuring
        return frame.time.carry(Timed(adder.total, ready, ready), tested_at, "soft_distance").value


def _flipped(beliefs: Value, n: int) -> Value:
    return Cat(belief[-1] for belief in fields(beliefs, n))
