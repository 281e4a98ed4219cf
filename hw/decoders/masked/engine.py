"""The masked decoder's engine: its step in a loop."""

from dualflip.hw.decoders.loop import Loop
from dualflip.model.architecture.kinds import Architecture
from dualflip.model.decoders.masked.rule import MaskedRule

from .step import MaskedStep


def make_engine(rule: MaskedRule, architecture: Architecture) -> Loop:
    return Loop(rule, MaskedStep(rule, architecture))
