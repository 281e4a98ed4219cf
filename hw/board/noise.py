"""Random codewords through a noisy channel, bit for bit as in model/tester/noise.py."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.memory import Memory

from dualflip.hw.blocks.component import Component, In, InBit, Out
from dualflip.hw.blocks.logic import delayed, registered
from dualflip.hw.top.encoder import Encoder
from dualflip.model.tester import noise as model
from dualflip.model.tester.protocol import TABLE_ROW

TABLE_WRITE = stream.Signature(data.StructLayout(TABLE_ROW), always_ready=True)


class RandomBits(Component):
    """xoroshiro128+ generators side by side.

    Parameters
    ----------
    generators
        How many. Each starts from its own `initial_state`.

    Ports
    -----
    restart : 1 bit, in
        Set the initial state.
    step, seed_bit : 1 bit, in
        Advance, and add `seed_bit` to the state that results.
    bits : 64 bits for each generator, out
        The output for the state of one cycle before.
    """

    restart: InBit
    step: InBit
    seed_bit: InBit
    bits: Signal

    def __init__(self, generators: int) -> None:
        self.generators = generators
        super().__init__(bits=Out(64 * generators))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for index in range(self.generators):
            first, second, output = (
                Signal(64, name=f"{name}{index}", reset_less=True)
                for name in ("first", "second", "output")
            )
            mixed = first ^ second
            with m.If(self.restart):
                start = model.initial_state(index)
                m.d.sync += [first.eq(start[0]), second.eq(start[1])]
            with m.Elif(self.step):
                m.d.sync += [
                    first.eq(first.rotate_left(24) ^ mixed ^ mixed.shift_left(16) ^ self.seed_bit),
                    second.eq(mixed.rotate_left(37)),
                ]
            m.d.sync += output.eq(first + second)
            m.d.comb += self.bits.word_select(index, 64).eq(output)
        return m


class NoiseSampler(Component):
    """`NoiseTable.sample` in every cycle.

    Parameters
    ----------
    table
        The shape of the table. For soft input each lane has a copy, in a block RAM.
    lanes
        The draws in a cycle.

    Ports
    -----
    write : stream, in, always ready
        A row of the table.
    draws : `DRAW_BITS` for each lane, in
    values : `table.value_bits` for each lane, out
        What is received for a 0, `latency` cycles after its draw.
    """

    write: stream.Interface
    draws: data.View
    values: data.View

    latency = 2

    def __init__(self, table: model.NoiseTable, lanes: int) -> None:
        self.table = table
        super().__init__(
            write=In(TABLE_WRITE),
            draws=In(data.ArrayLayout(model.DRAW_BITS, lanes)),
            values=Out(data.ArrayLayout(table.value_bits, lanes)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        table, written = self.table, self.write.payload
        if not table.llr:
            threshold = Signal(table.threshold_bits)
            with m.If(self.write.valid):
                m.d.sync += threshold.eq(written.entry)
            for draw, value in zip(self.draws, self.values, strict=True):
                m.d.comb += value.eq(delayed(m, draw < threshold, self.latency, "flip"))
            return m

        for lane, (draw, value) in enumerate(zip(self.draws, self.values, strict=True)):
            memory = Memory(shape=table.entry_bits, depth=1 << table.row_bits, init=[])
            memory.attrs["no_rw_check"] = 1  # It is written only between batches.
            m.submodules[f"table{lane}"] = memory
            write, read = memory.write_port(), memory.read_port()
            rest, row = draw[: table.threshold_bits], draw[table.threshold_bits :]
            limit, alias = read.data[: table.threshold_bits], read.data[table.threshold_bits :]
            below = registered(m, registered(m, rest, "rest") < limit, "below")
            own = delayed(m, row[: table.value_bits], self.latency, "own")
            m.d.comb += [
                write.en.eq(self.write.valid),
                write.addr.eq(written.row),
                write.data.eq(written.entry),
                read.addr.eq(row),
                value.eq(Mux(below, own, registered(m, alias, "alias"))),
            ]
        return m


class FrameSource(Component):
    """Make the frames of `recipe.frames`. They do not depend on when they are ordered or taken.

    Parameters
    ----------
    recipe
        The code, the shape of the noise table, and the positions that are drawn in a cycle.

    Ports
    -----
    write : stream, in, always ready
        A row of the noise table.
    reseed, seed : 1 and `SEED_BITS` bits, in
        A pulse, with no frame under way, starts the sequence of `seed`, which must then hold
        still. No order is taken for `SEED_STEPS` cycles.
    order : stream with no payload, in
        Each transfer asks for a frame. Up to `capacity` can be under way.
    sent : stream of n bits, out, always ready
        The frame's codeword, three cycles after its order and so ahead of the frame.
    o : stream of n values, out
        The frame as it is received, at the pace of `cycles_per_frame`.
    """

    write: stream.Interface
    reseed: InBit
    seed: Signal
    order: stream.Interface
    sent: stream.Interface
    o: stream.Interface

    _QUEUE = 16  # LUT RAM is this deep, which is more than the pipeline's length.
    _MOST_STEPS_QUEUED = 8  # A slower source gains too little from a queue as wide as a frame.
    _TURNAROUND = 5

    def __init__(self, recipe: model.FrameRecipe) -> None:
        self.recipe = recipe
        self.capacity = self._QUEUE if recipe.steps <= self._MOST_STEPS_QUEUED else 1
        n = recipe.code.n
        super().__init__(
            write=In(TABLE_WRITE),
            seed=In(model.SEED_BITS),
            order=In(stream.Signature(0)),
            sent=Out(stream.Signature(n, always_ready=True)),
            o=Out(stream.Signature(n * recipe.table.value_bits)),
        )

    @classmethod
    def cycles_per_frame(cls, steps: int) -> int:
        """Its pace when frames are taken at once."""
        return steps if steps <= cls._MOST_STEPS_QUEUED else steps + cls._TURNAROUND

    def elaborate(self, platform: object) -> Module:
        m = Module()
        recipe, table = self.recipe, self.recipe.table
        m.submodules.random = random = RandomBits(recipe.generators)
        m.submodules.sampler = sampler = NoiseSampler(table, recipe.lanes)
        m.submodules.encoder = encoder = Encoder(recipe.code)
        wiring.connect(m, wiring.flipped(self.write), sampler.write)
        first, last = self._schedule(m, random)

        shared = random.bits[recipe.shared_at : recipe.message_at]
        for lane, draw in enumerate(sampler.draws):
            m.d.comb += draw.eq(Cat(shared, random.bits.word_select(lane, model.OWN_BITS)))
        m.d.comb += [
            encoder.i.payload.eq(random.bits[recipe.message_at :]),
            encoder.i.valid.eq(registered(m, first, "message_drawn")),
            encoder.o.ready.eq(1),
            self.sent.payload.eq(encoder.o.payload),
            self.sent.valid.eq(encoder.o.valid),
        ]
        unsent = Signal(recipe.steps * recipe.lanes, reset_less=True)
        m.d.sync += unsent.eq(Mux(encoder.o.valid, encoder.o.payload, unsent[recipe.lanes :]))
        received = Cat(
            (Mux(bit, -noise, noise) if table.llr else noise ^ bit)[: table.value_bits]
            for bit, noise in zip(unsent, sampler.values, strict=False)
        )
        frame = Signal(recipe.steps * len(received), reset_less=True)
        ending = delayed(m, last, 1 + sampler.latency, "ending")

        if self.capacity == 1:
            with m.If(~self.o.valid):
                m.d.sync += frame.eq(Cat(frame[len(received) :], received))
            m.d.sync += self.o.valid.eq(ending | self.o.valid & ~self.o.ready)
            m.d.comb += self.o.payload.eq(frame)
        else:
            m.submodules.queue = queue = SyncFIFO(width=len(self.o.payload), depth=self.capacity)
            m.d.sync += [frame.eq(Cat(frame[len(received) :], received)), queue.w_en.eq(ending)]
            m.d.comb += queue.w_data.eq(frame)
            wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        return m

    def _schedule(self, m: Module, random: RandomBits) -> tuple[Value, Value]:
        """Step the generators. Returns which steps are the first and the last of a frame.

        Nothing after the generators can stall, so a frame starts only if it has a place to go.
        """
        seed_step = Signal(range(model.SEED_STEPS + 1), init=model.SEED_STEPS)
        steps_left = Signal(range(self.recipe.steps + 1))
        under_way = Signal(range(self.capacity + 1))
        first = Signal()
        seeding = seed_step != model.SEED_STEPS
        starting = self.order.valid & self.order.ready
        m.d.comb += self.order.ready.eq(
            ~self.reseed & ~seeding & (steps_left <= 1) & (under_way != self.capacity)
        )
        m.d.sync += [
            seed_step.eq(Mux(self.reseed, 0, seed_step + seeding)),
            steps_left.eq(Mux(starting, self.recipe.steps, steps_left - (steps_left != 0))),
            under_way.eq(under_way + starting - (self.o.valid & self.o.ready)),
            first.eq(starting),
            random.restart.eq(self.reseed),
            random.step.eq(seeding | starting | (steps_left > 1)),
            random.seed_bit.eq(self.seed.bit_select(seed_step, 1)),
        ]
        return first, steps_left == 1
