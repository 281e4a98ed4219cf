"""design.json: all that is needed to rebuild a core and its model without searching again."""

import os
from pathlib import Path
from typing import Any

from dualflip.model import Code, InputError
from dualflip.model.decoders.table import rule_named
from dualflip.model.support.stored import DESIGN

from .design import Design
from .ports import PortSettings
from .settings import plain_settings
from .target import Target

FILE_NAME = "design.json"


def design_to_json(design: Design) -> dict[str, Any]:
    """In the oldest format that can hold it, so that older releases read all that they can."""
    limit = {} if design.max_corrections is None else {"max_corrections": design.max_corrections}
    outer_format = 2 if limit or design.code != design.code.linear else 1
    return {
        "format": max(outer_format, design.rule.design_format, design.architecture.design_format),
        "top": design.top,
        "decoder": design.decoder,
        **design.rule.to_json(),
        **limit,
        "architecture": design.architecture.values(),
        "target": design.target.values(),
        "ports": design.ports.values(),
        **design.code.to_json(),
        **({} if design.given is None else {"given": dict(design.given)}),
    }


def design_from_json(record: Any) -> Design:
    return DESIGN.parse(record, _design)


def load_design(path: str | os.PathLike[str]) -> Design:
    """Open the design of a build folder, or a design.json itself."""
    file = Path(path)
    if file.is_dir():
        file /= FILE_NAME
    if not file.is_file():
        raise InputError(f"{file} does not exist; `dualflip generate` makes a build folder")
    return DESIGN.load(file, _design)


def _design(stored: dict[str, Any]) -> Design:
    code = Code.from_json(stored)
    rule = rule_named(stored["decoder"]).from_json(code.linear, stored)
    return Design(
        code=code,
        rule=rule,
        architecture=rule.architecture_type(**stored["architecture"]),
        target=Target(**stored["target"]),
        ports=PortSettings(**{**stored["ports"], "top": stored["top"]}),
        max_corrections=stored.get("max_corrections"),
        given=plain_settings(stored["given"]) if "given" in stored else None,
    )
