"""Fill in the text templates of sim/templates/."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2

from dualflip.model.design.ports import is_input

TEMPLATES = Path(__file__).with_name("templates")


def spans(numbers: Iterable[int], dash: str = "–") -> str:
    """0, 1, 2, 5 as "0–2, 5"."""
    groups = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return ", ".join(f"{run[0]}{dash}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def environment(folder: Path, **options: Any) -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(folder)
    return jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, **options
    )


_environment = environment(TEMPLATES, lstrip_blocks=True, keep_trailing_newline=True)
_environment.tests["input"] = is_input
_environment.filters["runs"] = spans
_environment.filters["range"] = lambda width: f"[{width - 1}:0] " if width > 1 else ""


def render(name: str, /, **values: Any) -> str:
    return _environment.get_template(f"{name}.j2").render(values)
