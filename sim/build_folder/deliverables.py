"""The files that go with a core: testbenches, a template, a FuseSoC core, a waiver, a datasheet."""

import math
import re
from typing import Any

import numpy as np

from dualflip.hw.top.axis import MARK, PortTiming, decoder_layout, encoder_layout, encoder_timing
from dualflip.model import Design
from dualflip.sim.rtl.stimulus import Stimulus
from dualflip.sim.rtl.vectors import Vectors, as_integer, encoder_vectors
from dualflip.sim.template import render

from .records import CORE

ENCODER = "encoder.v"
WAIVER = "lint.vlt"
_DESCRIPTIONS = ("instance.vh", "decoder.core", WAIVER, "datasheet.md")
DELIVERABLES = ("testbench.v", "encoder_testbench.v", *_DESCRIPTIONS)

_SEED = 1
_TESTBENCH_CYCLES = 3000  # The frames of one kind take at most this many.


def deliverables(design: Design, timing: PortTiming) -> dict[str, str]:
    """The text of each file in DELIVERABLES."""
    stimulus = Stimulus(design, _SEED)
    each = int(np.clip(_TESTBENCH_CYCLES // timing.worst_cycles_per_frame, 1, 10))
    messages = encoder_vectors(design, design.code.k + 16, stimulus.random)
    encoder_top = design.ports.encoder_top
    values = {
        "mark": MARK,
        "design": design,
        # The name may be that of a user's file, and goes into comments, YAML and Markdown.
        "code_name": re.sub(r"[^A-Za-z0-9 .,:()+_-]", "_", design.code.name)[:80],
        "rejections": rejections(design),
        "timing": timing,
        "layout": decoder_layout(design),
        "encoder_layout": encoder_layout(design),
        "encoder_timing": encoder_timing(design),
    }
    return {
        "testbench.v": _testbench(design.top, CORE, stimulus.corners(each), timing),
        "encoder_testbench.v": _testbench(encoder_top, ENCODER, messages, encoder_timing(design)),
        **{name: render(name, **values) for name in _DESCRIPTIONS},
    }


def rejections(design: Design) -> list[str]:
    """Each case in which the flag of m_axis_tuser is 0 although the result is a codeword."""
    limit = design.max_corrections
    too_many = None if limit is None else f"more than {limit} of the frame's bits were changed"
    return [case for case in (design.rule.rejection, too_many) if case]


def _testbench(top: str, source: str, vectors: Vectors, timing: PortTiming) -> str:
    layout = vectors.layout

    def literal(width: int, value: Any) -> str:
        return f"{width}'h{int(value):0{math.ceil(width / 4)}x}"

    data, last, _ = vectors.beats()
    sent = [
        f"{{1'b{int(ends)}, {literal(layout.input.width, as_integer(beat))}}}"
        for beat, ends in zip(data, last, strict=True)
    ]
    user_width = layout.signals.get("m_axis_tuser", 1)
    expected = [
        f"{{{literal(user_width, user)}, {literal(layout.output.width, as_integer(beat))}}}"
        for result, user in zip(vectors.data, vectors.user, strict=True)
        for beat in result.reshape(layout.output.beats, -1)
    ]
    return render(
        "testbench.v",
        mark=MARK,
        top=top,
        source=source,
        layout=layout,
        user_width=user_width,
        timeout_cycles=timing.loaded_latency_cycles + 64,
        sent=sent,
        expected=expected,
    )
