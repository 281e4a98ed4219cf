"""The encoder and the tester's counts, for codes with an offset and a message map."""

import numpy as np
import pytest
from amaranth.lib import data
from amaranth_bench import pack, simulate

from dualflip.hw.board import tester as on_chip
from dualflip.hw.top.encoder import Encoder
from dualflip.model.codes.load import load_code
from dualflip.model.tester.noise import FrameRecipe, NoiseTable


@pytest.mark.parametrize("name", ["hamming:7,4", "std:rds-a", "std:nr-uci,11", "std:dvbs2-pls"])
def test_the_encoder_equals_the_model_through_stalls(name):
    code, rng, words = load_code(name), np.random.default_rng(1), []
    encoder, messages = Encoder(code), rng.integers(0, 2, (20, code.k))

    async def testbench(ctx, _):
        waiting = list(messages)
        for _ in range(80):
            ctx.set(encoder.i.valid, bool(waiting))
            ctx.set(encoder.i.payload, pack(waiting[0]) if waiting else 0)
            ctx.set(encoder.o.ready, bool(rng.integers(2)))
            if ctx.get(encoder.i.valid & encoder.i.ready):
                del waiting[0]
            if ctx.get(encoder.o.valid & encoder.o.ready):
                words.append(ctx.get(encoder.o.payload))
            await ctx.tick()

    simulate(encoder, testbench)
    assert words == [pack(word) for word in code.encode(messages)]


def test_the_handshake_is_as_the_datasheet_says():
    encoder = Encoder(load_code("hamming:7,4"))

    async def testbench(ctx, reset):
        ctx.set(encoder.i.valid, 1)
        await ctx.tick()
        for ready in (1, 0):
            ctx.set(encoder.o.ready, ready)
            assert ctx.get(encoder.i.ready) == ready
        ctx.set(reset, 1)
        assert ctx.get(encoder.o.valid)
        for _ in range(2):
            await ctx.tick()
            assert ctx.get(encoder.i.ready) and not ctx.get(encoder.o.valid)

    simulate(encoder, testbench)


@pytest.mark.parametrize("gives_messages", [False, True])
def test_the_tester_counts_errors_in_messages(gives_messages):
    """The stand-in for a core gives back what it received."""
    code = load_code("hamming:7,4", systematic=False, code_offset="1011001")
    table = NoiseTable(None)
    recipe, entries = FrameRecipe(code, table, lanes=7), table.binary_symmetric(0.15)
    delivered = list(code.message_positions if gives_messages else range(7))
    result = data.StructLayout({"word": len(delivered), "is_codeword": 1, "iterations": 1})
    tester, counts = on_chip.Tester(recipe, result, 1), []

    async def testbench(ctx, _):
        ctx.set(tester.write.payload, {"row": 0, "entry": entries[0]})
        ctx.set(tester.write.valid, 1)
        ctx.set(tester.batch.payload, {"seed": 5, "frames": 40})
        ctx.set(tester.batch.valid, 1)
        while not ctx.get(tester.batch.ready):
            word = (ctx.get(tester.frames.payload) >> np.arange(7)) & 1
            given = code.messages(word) if gives_messages else word
            flag = int(code.is_codeword(word))
            ctx.set(tester.results.payload, {"word": pack(given), "is_codeword": flag})
            ctx.set(tester.results.valid, ctx.get(tester.frames.valid))
            ctx.set(tester.frames.ready, ctx.get(tester.results.ready))
            await ctx.tick()
        counts.append(ctx.get(tester.counts))

    simulate(tester, testbench)
    sent, received = recipe.frames(entries, 5, 40)
    assert counts[0].frame_errors == (sent != received).any(axis=1).sum() > 10
    assert counts[0].bit_errors == (code.messages(sent) != code.messages(received)).sum()
