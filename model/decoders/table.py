"""The rules that have hardware, found from the folders beside this file."""

from importlib import import_module
from pathlib import Path

from dualflip.model import InputError, decoders

from .rule import CoreRule


def _find_rules() -> dict[str, type[CoreRule]]:
    files = [file for folder in decoders.__path__ for file in Path(folder).glob("*/rule.py")]
    rules = [import_module(f"{decoders.__name__}.{file.parent.name}.rule").RULE for file in files]
    return {rule.name: rule for rule in sorted(rules, key=lambda rule: (rule.rank, rule.name))}


RULES = _find_rules()


def rule_named(name: object) -> type[CoreRule]:
    if not isinstance(name, str) or name not in RULES:
        raise InputError(f"decoder must be one of {', '.join(RULES)}, not {name!r:.60}")
    return RULES[name]
