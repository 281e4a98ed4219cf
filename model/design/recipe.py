"""From settings, as a design file or flags give them, to a design."""

from typing import Any

from dualflip.model import Checks, Code
from dualflip.model.decoders.table import rule_named

from .design import Design
from .fit import fit_warnings
from .ports import PortSettings
from .settings import (
    DecoderSettings,
    code_from,
    given_settings,
    groups_of,
    names_every_setting,
    plain_settings,
)
from .target import Target
from .warnings import decoding_warnings


@names_every_setting
def make_design(
    *,
    code: str | Code | None = None,
    decoder: str | None = None,
    checks: int | Checks | None = None,
    iterations: int | None = None,
    llr_bits: int | None = None,
    llr_scale: float | None = None,
    max_corrections: int | None = None,
    architecture: str | None = None,
    fold: int | None = None,
    lanes: int | None = None,
    lut_budget: int | None = None,
    device: str | None = None,
    speed: int | None = None,
    top: str | None = None,
    output_data: str | None = None,
    input_width: int | None = None,
    output_width: int | None = None,
    **settings: Any,
) -> Design:
    """Make a design from settings, which are named as in a design file. None takes the default.

    `settings` are a decoder's own, and the options for reading the code. Those of other decoders
    are ignored.

    >>> make_design(code="bch:15,7", decoder="ierd", checks=30).code.k
    7
    """
    named = {name: value for name, value in locals().items() if value is not None}
    return _design_from(named.pop("settings") | named)


def _design_from(settings: dict[str, Any]) -> Design:
    plain = plain_settings(settings)
    common = DecoderSettings.pick(plain)
    target, ports = Target.pick(plain), PortSettings.pick(plain)
    kind = rule_named(common.decoder)
    for group in groups_of(kind):  # A bad setting is refused before any slow work.
        group.pick(plain)
    code, settings = code_from(settings), settings | plain
    rule = kind.settle(code.linear, settings)
    return Design(
        code=code,
        rule=rule,
        architecture=rule.choose_architecture(settings),
        target=target,
        ports=ports,
        max_corrections=common.max_corrections,
        oversize=common.oversize,
        given=given_settings(kind, settings),
    )


def design_warnings(design: Design) -> list[str]:
    """What a user should know before spending time on this design."""
    return [*decoding_warnings(design), *fit_warnings(design)]
