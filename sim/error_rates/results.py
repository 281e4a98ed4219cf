"""Measured error rates, and the files that hold them."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from math import log
from pathlib import Path
from typing import Any

from scipy.special import betaincinv

from dualflip.model import Code, InputError
from dualflip.model.io.output import write_text
from dualflip.model.support.stored import ERROR_RATES, Record, json_text, valid

from .channel import CHANNELS, EBN0_RANGE_DB, Channel

_TAIL = 0.025
_LARGEST_COUNT = 2**80
_LEADING = (
    *("ebn0_db", "crossover", "frames", "frame_errors"),
    *("fer", "fer_low", "fer_high", "ber", "mean_iterations", "saturation"),
)
_DERIVED = ("rejected_frames", "rejected_rate", "undetected_rate", "passed_on")
_CURVE_KEYS = ("label", "decoder", "code", "n", "k", "channel", "seed", "settings", "fingerprint")


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts at one noise level. A count that was not taken is None.

    A frame error is a decoded word that differs from the codeword sent; bit errors are counted
    on the messages. An undetected error is flagged as a codeword, and an ML error is also
    likelier than the one sent, so that maximum likelihood would have failed as well. A frame is
    rejected if its flag is cleared, and falsely so if its word is right. A frame is passed on if
    it reaches a decoder's second stage.
    """

    ebn0_db: float
    n: int
    k: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int | None = None
    undetected_errors: int | None = None
    ml_errors: int | None = None
    total_iterations: int | None = None
    worst_iterations: int | None = None
    saturated_inputs: int | None = None
    false_rejections: int | None = None
    passed_on_frames: int | None = None
    crossover: float | None = None
    seconds: float = field(default=0.0, compare=False)

    @property
    def fer(self) -> float:
        return self.frame_errors / max(self.frames, 1)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% interval of Clopper and Pearson."""
        return self.fer_low, self.fer_high

    @property
    def fer_low(self) -> float:
        bad, good = float(self.frame_errors), float(self.frames - self.frame_errors)
        return float(betaincinv(bad, good + 1, _TAIL)) if bad else 0.0

    @property
    def fer_high(self) -> float:
        bad, good = float(self.frame_errors), float(self.frames - self.frame_errors)
        return float(betaincinv(bad + 1, good, 1 - _TAIL)) if good else 1.0

    @property
    def ber(self) -> float | None:
        return self._mean(self.bit_errors, self.k)

    @property
    def mean_iterations(self) -> float | None:
        return self._mean(self.total_iterations, 1)

    @property
    def saturation(self) -> float | None:
        """The share of LLRs that were too large for the core's input."""
        return self._mean(self.saturated_inputs, self.n)

    @property
    def rejected_frames(self) -> int | None:
        """The frames whose flag was cleared, whether they were wrong or right."""
        if self.undetected_errors is None or self.false_rejections is None:
            return None
        return self.frame_errors - self.undetected_errors + self.false_rejections

    @property
    def rejected_rate(self) -> float | None:
        return self._mean(self.rejected_frames, 1)

    @property
    def undetected_rate(self) -> float | None:
        return self._mean(self.undetected_errors, 1)

    @property
    def passed_on(self) -> float | None:
        """The share of frames that reached the second stage."""
        return self._mean(self.passed_on_frames, 1)

    def _mean(self, total: int | None, a_frame: int) -> float | None:
        return None if total is None else total / max(self.frames * a_frame, 1)


COUNTS = tuple(f.name for f in fields(Point) if f.type == int | None)


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One decoder on one code and channel. Equal fingerprints mean equal counts, frame by frame."""

    label: str
    decoder: str
    code: str
    n: int
    k: int
    channel: str
    seed: int
    settings: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    points: tuple[Point, ...] = ()

    @property
    def max_distance(self) -> float | None:
        """The soft distance above which the decoder rejected a frame, if it had such a limit."""
        limit = self.settings.get("max_distance")
        return limit if isinstance(limit, int | float) and 0 <= limit < _LARGEST_COUNT else None

    def ebn0_at(self, fer: float) -> float | None:
        """Where the curve first falls to `fer`, by interpolating log FER between two points."""
        points = sorted((p for p in self.points if p.frame_errors), key=lambda p: p.ebn0_db)
        for left, right in pairwise(points):
            if left.fer > fer >= right.fer:
                share = log(left.fer / fer) / log(left.fer / right.fer)
                return left.ebn0_db + share * (right.ebn0_db - left.ebn0_db)
        return None


def point_of(code: Code, channel: Channel, **counts: Any) -> Point:
    crossover = channel.crossover if channel.kind == "bsc" else None
    return Point(ebn0_db=channel.ebn0_db, crossover=crossover, n=code.n, k=code.k, **counts)


def curve_of(code: Code, **others: Any) -> Curve:
    return Curve(code=code.name, n=code.n, k=code.k, **others)


def _row(point: Point) -> dict[str, Any]:
    return {name: getattr(point, name) for name in (*_LEADING, *COUNTS, *_DERIVED)}


def to_json(curves: Sequence[Curve]) -> dict[str, Any]:
    """Times stay with the curves, so that `points` depends on the seed and nothing else."""
    return {
        "format": ERROR_RATES.format,
        "curves": [
            {key: getattr(curve, key) for key in _CURVE_KEYS}
            | {"seconds": [round(point.seconds, 3) for point in curve.points]}
            for curve in curves
        ],
        "points": [
            {"curve": index, "decoder": curve.decoder, **_row(point)}
            for index, curve in enumerate(curves)
            for point in curve.points
        ],
    }


def to_csv(curves: Sequence[Curve]) -> str:
    names = _CURVE_KEYS[:7]
    rows: list[list[Any]] = [[*names, *_row(Point(ebn0_db=0, n=1, k=1)), "max_distance"]]
    for curve in curves:
        head = [getattr(curve, name) for name in names]
        rows += [[*head, *_row(point).values(), curve.max_distance] for point in curve.points]
    return csv_text(rows)


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell


def save_curves(path: str | os.PathLike[str], curves: Sequence[Curve]) -> None:
    """Write CSV if the name ends in .csv, and otherwise JSON."""
    is_csv = Path(path).suffix.lower() == ".csv"
    write_text(path, to_csv(curves) if is_csv else json_text(to_json(curves)))


def load_curves(path: str | os.PathLike[str]) -> list[Curve]:
    """Read a JSON result of `dualflip ber` or `dualflip board`."""
    return ERROR_RATES.load(path, _curves)


def from_json(stored: Any) -> list[Curve]:
    return ERROR_RATES.parse(stored, _curves)


def _curves(stored: Record) -> list[Curve]:
    if not {"curves", "points"} <= stored.keys():
        raise InputError(f"it holds no error rates; {ERROR_RATES.advice}")
    heads = valid(stored, "curves", list)
    rows: list[list[Any]] = [[] for _ in heads]
    for row in valid(stored, "points", list):
        rows[valid(row, "curve", int, 0, len(heads) - 1)].append(row)
    return [_curve(head, own) for head, own in zip(heads, rows, strict=True)]


def _curve(head: Any, rows: list[Any]) -> Curve:
    n = valid(head, "n", int, 1, _LARGEST_COUNT)
    k = valid(head, "k", int, 1, n)
    seconds = valid(head, "seconds", list)
    if len(seconds) != len(rows):
        raise InputError("it is damaged: a curve does not match its points; measure it again")
    if (channel := valid(head, "channel", str)) not in CHANNELS:
        raise InputError(f"a channel is one of {', '.join(CHANNELS)}, not {channel!r:.40}")
    return Curve(
        **{key: valid(head, key, str) for key in ("label", "decoder", "code", "fingerprint")},
        n=n,
        k=k,
        channel=channel,
        seed=valid(head, "seed", int),
        # A NaN could not be written again, so it is kept as text.
        settings=json.loads(json.dumps(valid(head, "settings", dict)), parse_constant=str),
        points=tuple(
            _point(row | {"seconds": time}, n, k) for row, time in zip(rows, seconds, strict=True)
        ),
    )


def _point(row: dict[str, Any], n: int, k: int) -> Point:
    frames = valid(row, "frames", int, 0, _LARGEST_COUNT)
    if "false_rejections" not in row and row.get("decoder") != "uncoded":
        # The decoders that wrote such files cleared the flag only on a word that was no codeword.
        row = row | {"false_rejections": None if row.get("undetected_errors") is None else 0}
    taken = [name for name in COUNTS if row.get(name) is not None]
    return Point(
        ebn0_db=valid(row, "ebn0_db", int | float, *EBN0_RANGE_DB),
        n=n,
        k=k,
        frames=frames,
        frame_errors=valid(row, "frame_errors", int, 0, frames),
        crossover=None if row.get("crossover") is None else valid(row, "crossover", float, 0, 0.5),
        seconds=valid(row, "seconds", int | float, 0, _LARGEST_COUNT),
        **{name: valid(row, name, int, 0, _LARGEST_COUNT) for name in taken},
    )
