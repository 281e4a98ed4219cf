"""The base of classes whose whole family are frozen dataclasses."""

import inspect
from dataclasses import dataclass, field
from typing import dataclass_transform


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
class Frozen:
    """Makes each subclass that adds or joins fields a frozen dataclass with keyword-only fields.

    With a decorator on each, a subclass that forgot it would lose its own fields in silence.
    """

    def __init_subclass__(cls) -> None:
        if inspect.get_annotations(cls) or len(cls.__bases__) > 1:
            dataclass(frozen=True, kw_only=True)(cls)
