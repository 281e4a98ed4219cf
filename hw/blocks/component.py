# amaranth: UnusedElaboratable=no
"""The base class of the parts from which cores are built."""

from typing import Any

from amaranth.lib import wiring


class Component(wiring.Component):
    """A `wiring.Component` whose ports are given as keywords.

    A component makes its parts in its constructor, to learn their latencies, and may then be asked
    for its timing alone. Amaranth would warn of each part as unused. It goes by the file in which
    an object is made, so `__new__` makes them all here, where that warning is off.
    """

    def __new__(cls, *_: Any, **__: Any) -> Any:
        return super().__new__(cls)

    def __init__(self, **ports: wiring.Member) -> None:
        super().__init__(ports)
