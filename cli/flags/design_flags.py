"""DESIGN on the command line: a TOML file, flags, or both, flags winning."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any

from dualflip.cli.console import warn
from dualflip.model import Design, design_warnings, make_design, read_settings
from dualflip.model.design.fit import require_buildable
from dualflip.model.design.settings import SETTING_GROUPS, SETTINGS
from dualflip.model.support.setting import Setting, SettingGroups

from .levels import whole_number


def add_setting_flags(
    parser: argparse.ArgumentParser, groups: SettingGroups, skip: Iterable[str] = ()
) -> None:
    """Add a flag for each setting. Flags that are not given stay out of the namespace."""
    seen = set(skip)
    for title, group in groups.items():
        section = parser.add_argument_group(title)
        for own in group.declared():
            if own.name in seen:
                continue
            seen.add(own.name)
            entry = SETTINGS[own.name] if group in SETTING_GROUPS.values() else own
            options: dict[str, Any] = {"type": _flag_type(entry), "metavar": _metavar(entry)}
            if entry.kind is bool:
                options = {"action": argparse.BooleanOptionalAction}
            section.add_argument(
                "--" + entry.name.replace("_", "-"),
                default=argparse.SUPPRESS,
                help=entry.help_with_default.replace("%", "%%"),
                **options,
            )


def add_design_arguments(
    parser: argparse.ArgumentParser,
    skip: Iterable[str] = (),
    groups: SettingGroups = SETTING_GROUPS,
) -> None:
    parser.add_argument(
        "design", nargs="?", metavar="DESIGN", help="a TOML design file, or a build folder"
    )
    add_setting_flags(parser, groups, skip)


def flag_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The design settings that were given as flags."""
    return {name: value for name, value in vars(args).items() if name in SETTINGS}


def settings_from_args(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `make_design`."""
    return read_settings(args.design, flag_settings(args))


def design_from_args(args: argparse.Namespace, *, to_build: bool = False, **fixed: Any) -> Design:
    """The design, with its warnings printed. One `to_build` is first refused if far too large."""
    design = make_design(**settings_from_args(args) | fixed)
    if to_build:
        require_buildable(design)
    for message in design_warnings(design):
        warn(message)
    return design


def _flag_type(entry: Setting) -> Callable[[str], Any]:
    item_type = whole_number if entry.kind is int else entry.kind

    def comma_list(text: str) -> list[Any]:
        return [item_type(item) for item in text.split(",")]

    return comma_list if entry.is_list else item_type


def _metavar(entry: Setting) -> str:
    if entry.choices:
        return "{" + ",".join(map(str, entry.choices)) + "}"
    name = {int: "N", float: "X"}.get(entry.kind, entry.name.split("_")[-1].upper())
    return f"{name},..." if entry.is_list else name
