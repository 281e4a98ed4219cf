"""PAD's engine: its step in a loop."""

from dualflip.hw.decoders.loop import Loop
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.pad.rule import PadRule

from .step import PadStep


def make_engine(rule: PadRule, architecture: Architecture) -> Loop:
    return Loop(rule, PadStep(rule, architecture))
