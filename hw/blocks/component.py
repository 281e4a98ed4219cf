# amaranth: UnusedElaboratable=no
"""The base class of the parts from which cores are built, and the words for their ports."""

from typing import Annotated, Any, get_type_hints

from amaranth import Signal
from amaranth.lib import wiring

In, Out = wiring.In, wiring.Out
InBit = Annotated[Signal, In(1)]
OutBit = Annotated[Signal, Out(1)]


class Component(wiring.Component):
    """A `wiring.Component` whose class lists every port with its type.

    An `InBit` or an `OutBit` needs no more. The constructor takes each other port as a keyword,
    since its shape may depend on the component's parameters.

    A component makes its parts in its constructor, to learn their latencies, and may then be asked
    for its timing alone. Amaranth would warn of each part as unused. It goes by the file in which
    an object is made, so `__new__` makes them all here, where that warning is off.
    """

    warns_if_unused = False
    """Set by a public class, whose users should get that warning."""

    def __new__(cls, *_: Any, **__: Any) -> Any:
        return super().__new__(cls, src_loc_at=int(cls.warns_if_unused))

    def __init__(self, **ports: wiring.Member) -> None:
        hints = get_type_hints(type(self), include_extras=True).items()
        bits = {name: hint.__metadata__[0] for name, hint in hints if hint in (InBit, OutBit)}
        super().__init__(bits | ports)
