"""Declare a setting once: its TOML key, flag, default, range and help all follow from that."""

import difflib
import math
import numbers
import types
import typing
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, Self

from .errors import InputError
from .frozen import Frozen

_KIND_NAMES = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}


@dataclass(frozen=True)
class Setting:
    """What one field of a `Settings` class accepts."""

    name: str
    kind: type
    is_list: bool
    default: Any
    help: str
    between: tuple[float, float] | None
    choices: tuple[Any, ...] | None

    @property
    def help_with_default(self) -> str:
        return self.help if self.default is None else f"{self.help} ({self.default})"

    @staticmethod
    def merged(users: "Mapping[Setting, list[str]]") -> "Setting":
        """One setting that takes all that these of one name do. `users` says whose each is."""
        first, *others = users
        if not others:
            return first
        if any((entry.kind, entry.is_list) != (first.kind, first.is_list) for entry in others):
            raise TypeError(f"the settings named {first.name} differ in type")
        ends = [end for entry in users for end in entry.between or (-math.inf, math.inf)]
        choices = dict.fromkeys(choice for entry in users for choice in entry.choices or ())
        return replace(
            first,
            default=None,
            help=". ".join(f"{', '.join(who)}: {e.help_with_default}" for e, who in users.items()),
            between=(min(ends), max(ends)) if first.kind in (int, float) else None,
            choices=tuple(choices) if all(entry.choices for entry in users) else None,
        )

    def checked(self, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if not self.is_list:
            return self._checked_item(value)
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(self._checked_item(item) for item in items)

    def _checked_item(self, value: Any) -> Any:
        accepted = {int: numbers.Integral, float: numbers.Real}.get(self.kind, self.kind)
        if not isinstance(value, accepted) or isinstance(value, bool) != (self.kind is bool):
            raise InputError(f"{self.name} must be {_KIND_NAMES[self.kind]}, not {value!r:.60}")
        given: Any = value
        if self.between and not self.between[0] <= given <= self.between[1]:
            low, high = self.between
            raise InputError(f"{self.name} must be from {low} to {high}, not {value!s:.60}")
        value = self.kind(given)
        if self.kind is float and not math.isfinite(value):
            raise InputError(f"{self.name} must be finite, not {value}")
        if self.choices is None:
            return value
        for choice in self.choices:
            if str(choice).lower() == str(value).strip().lower():
                return choice
        choices = ", ".join(map(str, self.choices))
        raise InputError(f"{self.name} must be one of {choices}, not {value!r:.60}")


def setting(
    default: Any,
    help: str,
    *,
    between: tuple[float, float] | None = None,
    choices: tuple[Any, ...] | None = None,
) -> Any:
    """A field of a `Settings` class. A default of None means that dualflip chooses."""
    return field(default=default, metadata={"help": help, "between": between, "choices": choices})


class Settings(Frozen):
    """A group of settings, validated on construction.

    Fields are int, float, str, bool or a tuple of one of those, each optionally `| None`.
    """

    PATH_KEYS: ClassVar[tuple[str, ...]] = ()
    """The settings that name files."""

    def __post_init__(self) -> None:
        for entry in self.declared():
            object.__setattr__(self, entry.name, entry.checked(getattr(self, entry.name)))

    @classmethod
    @cache
    def declared(cls) -> tuple[Setting, ...]:
        hints = typing.get_type_hints(cls)
        entries = []
        for member in fields(cls):
            kind = hints[member.name]
            if isinstance(kind, types.UnionType):
                kind = typing.get_args(kind)[0]
            is_list = typing.get_origin(kind) is tuple
            kind = typing.get_args(kind)[0] if is_list else kind
            entries.append(Setting(member.name, kind, is_list, member.default, **member.metadata))
        return tuple(entries)

    @classmethod
    def names(cls) -> list[str]:
        return [entry.name for entry in cls.declared()]

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """Build this group from those of `values` that belong to it."""
        return cls(**{name: values[name] for name in cls.names() if name in values})

    @classmethod
    def any_in(cls, names: Collection[str]) -> bool:
        return any(name in names for name in cls.names())

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.names()}


SettingGroups = Mapping[str, type[Settings]]
"""Groups by their heading in --help."""


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name.lower(), known, n=1)
            advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
            raise InputError(f"there is no setting {name!r:.60}; {advice}")
