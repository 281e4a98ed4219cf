"""From decoder names and design settings to what `simulate` measures."""

from collections.abc import Mapping
from typing import Any

from dualflip.model import Baseline, BaselineSettings, make_design
from dualflip.model.decoders.baselines.baseline import BASELINES
from dualflip.model.decoders.loop_rule import IterationSettings
from dualflip.model.design.design import DECODERS
from dualflip.model.design.settings import DecoderSettings, code_from, plain_settings

from .receiver import Subject, Uncoded

DECODER_NAMES = (*DECODERS, *BASELINES, "uncoded")


def make_subject(settings: Mapping[str, Any], baseline: BaselineSettings | None = None) -> Subject:
    """As `make_design`, but `decoder` may also name a baseline, which needs no check search."""
    name = settings.get("decoder", DecoderSettings().decoder)
    if name in DECODERS:
        return make_design(**settings)
    plain = plain_settings({key: value for key, value in settings.items() if key != "decoder"})
    code = code_from(settings)
    if name == "uncoded":
        return Uncoded(code)
    iterations = IterationSettings.pick(plain).iterations
    return Baseline(
        code, name, iterations, baseline or BaselineSettings(), plain.get("max_corrections")
    )
