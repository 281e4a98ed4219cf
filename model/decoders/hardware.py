"""What the model knows of any rule's hardware: how it is shaped, and what it costs."""

from dataclasses import dataclass
from typing import Any

from dualflip.model import Code
from dualflip.model.support.setting import Settings


class BaseArchitecture(Settings):
    """How a core spreads its work over time. A rule's subclass declares each choice as a field."""

    @property
    def design_format(self) -> int:
        """The first format of design.json that can hold it."""
        return 1

    @property
    def label(self) -> str:
        """A few words for a table."""
        return ", ".join(f"{name} {value}" for name, value in self.values().items()) or "fixed"

    @property
    def slug(self) -> str:
        """The same, for a folder's name."""
        return "x".join(map(str, self.values().values())) or "fixed"

    def as_settings(self) -> dict[str, Any]:
        """Settings that choose exactly this architecture."""
        return self.values()

    def validate(self, code: Code) -> None:
        """Raise `InputError` if this cannot serve the code."""


@dataclass(frozen=True)
class Cost:
    """`interval` is the cycles between iterations of different frames, `loop_cycles` of one.

    For a rule that does not iterate, a frame counts as one iteration.
    """

    luts: int
    ffs: int
    brams: int
    interval: int
    loop_cycles: int
