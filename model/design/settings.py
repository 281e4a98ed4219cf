"""Every setting of a design: those that all share, and those that each rule brings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from dualflip.model import Code
from dualflip.model.codes.load import CodeSettings, with_loaded_code
from dualflip.model.decoders.outer import CorrectionSettings
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.decoders.table import RULES
from dualflip.model.support.limits import MAX_DEVICES
from dualflip.model.support.setting import Setting, Settings, require_known, setting

from .ports import PortSettings
from .target import Target

F = TypeVar("F", bound=Callable[..., Any])


class DecoderSettings(CorrectionSettings):
    decoder: str = setting("pad", "the decoding rule", choices=tuple(RULES))
    oversize: bool = setting(
        False, f"generate a core even if it is past {MAX_DEVICES} times the size of the device"
    )


def groups_of(rule: type[CoreRule]) -> list[type[Settings]]:
    return [*rule.setting_groups.values(), rule.architecture_settings]


def _all_groups() -> dict[str, type[Settings]]:
    groups: dict[str, type[Settings]] = {"code": CodeSettings, "decoder": DecoderSettings}
    for rule in RULES.values():
        own = {**rule.setting_groups, "architecture": rule.architecture_settings}
        for title, group in own.items():
            if group not in groups.values():
                groups[f"{title}, {rule.name}" if title in groups else title] = group
    return groups | {"target": Target, "ports": PortSettings}


def _all_settings() -> dict[str, Setting]:
    """A name that several groups declare takes what any of them takes, and has the help of each."""
    uses: dict[str, dict[Setting, list[str]]] = {}
    for group in SETTING_GROUPS.values():
        users = [name for name, rule in RULES.items() if group in groups_of(rule)]
        for entry in group.declared():
            uses.setdefault(entry.name, {}).setdefault(entry, []).extend(users)
    settings = {name: Setting.merged(entries) for name, entries in uses.items()}
    for rule in RULES.values():
        for name, value in rule.default_llr.values().items():
            entry = settings[name]
            if value != entry.default:
                settings[name] = replace(entry, help=f"{entry.help}; {rule.name} takes {value:g}")
    return settings


SETTING_GROUPS = _all_groups()
SETTINGS = _all_settings()
# The keywords under which `make_design` takes a finished object.
_SETTLED: dict[str, Any] = {"code": Code, "given": Mapping | None}
_SETTLED |= {name: kind for rule in RULES.values() for name, kind in rule.settled_keywords.items()}


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not finished objects, checked. Refuses one that no decoder would take."""
    plain = {k: v for k, v in settings.items() if not isinstance(v, _SETTLED.get(k, ()))}
    require_known(plain, SETTINGS)
    return {name: SETTINGS[name].checked(value) for name, value in plain.items()}


def code_from(settings: Mapping[str, Any]) -> Code:
    return with_loaded_code(settings)["code"]


def given_settings(rule: type[CoreRule], settings: Mapping[str, Any]) -> dict[str, Any] | None:
    """Those of the rule's settings that the user chose, or None if that cannot be told.

    Settings from a stored design hold chosen values too, so they name the user's under "given".
    """
    plain = plain_settings(settings)
    holds_tuning = any(name not in SETTINGS for name in settings)
    chosen = settings.get("given", None if holds_tuning else plain)
    if chosen is None:
        return None
    chosen = plain_settings(chosen)
    return {
        name: plain.get(name, chosen[name])
        for group in groups_of(rule)
        for name in group.names()
        if name in chosen and name not in group.PATH_KEYS
    }


def names_every_setting(function: F) -> F:
    """Show help() and notebooks all the settings that `function` takes as `**settings`."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    more = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=entry.default)
        for name, entry in SETTINGS.items()
        if name not in signature.parameters
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*named, *more, rest])
    lines = "".join(f"\n{name}: {entry.help_with_default}" for name, entry in SETTINGS.items())
    function.__doc__ = f"{inspect.getdoc(function)}\n{lines}"
    return function
