"""The name of a core, and how frames are laid out on its AXI4-Stream ports."""

import math
import re
from dataclasses import dataclass

from dualflip.model import InputError
from dualflip.model.support.setting import Settings, setting

from .verilog_names import RESERVED_NAMES

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,63}")
_WIDTHS = (8, 4096)


class PortSettings(Settings):
    """With no width given, a frame crosses a port in one transfer."""

    top: str = setting("dualflip_decoder", "name of the core's Verilog module")
    output_data: str = setting(
        "codeword",
        "what the core delivers: all n bits, or the k message bits",
        choices=("codeword", "message"),
    )
    input_width: int | None = setting(
        None, "take frames in beats of this many bits, with tlast", between=_WIDTHS
    )
    output_width: int | None = setting(
        None, "deliver results in beats of this many bits, with tlast", between=_WIDTHS
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not _NAME.fullmatch(self.top) or "__" in self.top:
            raise InputError(
                f"top must be a Verilog name: up to 64 letters, digits and single underscores, "
                f"with no digit first; not {self.top!r:.80}"
            )
        if self.top in RESERVED_NAMES:
            raise InputError(
                f"top cannot be {self.top!r}, which is a keyword, an ECP5 cell or one of the "
                f"core's ports; try {self.top + '_decoder'!r}"
            )
        for name in ("input_width", "output_width"):
            width = getattr(self, name)
            if width is not None and width % 8:
                raise InputError(
                    f"{name} is in bits and must be whole bytes, not {width}; "
                    f"try {_whole_bytes(width)}"
                )

    @property
    def encoder_top(self) -> str:
        return f"{self.top}_encoder"


@dataclass(frozen=True)
class StreamFormat:
    """A frame of `bits` bits on one port: padded to whole beats, and sent low bits first."""

    bits: int
    beat_width: int | None = None

    @property
    def has_last(self) -> bool:
        return self.beat_width is not None

    @property
    def width(self) -> int:
        """Bits of tdata."""
        return self.beat_width or _whole_bytes(self.bits)

    @property
    def beats(self) -> int:
        return math.ceil(self.bits / self.width)


@dataclass(frozen=True)
class PortLayout:
    """Both ports of a core. `status` names the fields that come with a result, and their widths."""

    input: StreamFormat
    output: StreamFormat
    status: tuple[tuple[str, int], ...] = ()

    @property
    def user_fields(self) -> dict[str, int]:
        """The width of each field of m_axis_tuser, from bit 0 up."""
        framing = {"too_short": 1, "too_long": 1} if self.input.has_last else {}
        return dict(self.status) | framing

    @property
    def user_offsets(self) -> dict[str, int]:
        widths = list(self.user_fields.values())
        return {name: sum(widths[:index]) for index, name in enumerate(self.user_fields)}

    @property
    def signals(self) -> dict[str, int]:
        """The width of every port but the clock and the reset."""
        widths = {
            "s_axis_tdata": self.input.width,
            "s_axis_tvalid": 1,
            "s_axis_tready": 1,
            "s_axis_tlast": int(self.input.has_last),
            "m_axis_tdata": self.output.width,
            "m_axis_tvalid": 1,
            "m_axis_tready": 1,
            "m_axis_tlast": int(self.output.has_last),
            "m_axis_tuser": sum(self.user_fields.values()),
        }
        return {name: width for name, width in widths.items() if width}


def is_input(port: str) -> bool:
    """Whether the core's surroundings drive this port."""
    return port.startswith("m_axis") == port.endswith("tready")


def _whole_bytes(bits: int) -> int:
    return 8 * math.ceil(bits / 8)
