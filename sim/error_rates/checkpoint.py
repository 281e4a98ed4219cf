"""The counts of a run so far, kept in a result file from which it can go on."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dualflip.model import InputError
from dualflip.model.io.output import locked, replacing

from .channel import Channel
from .results import Curve, Point, load_curves, save_curves

_SAVE_EVERY_SECONDS = 2.0


def require_writable(path: str | os.PathLike[str]) -> None:
    """Begin to write the file and give up, which leaves it as it was."""
    with suppress(InterruptedError), replacing(path):
        raise InterruptedError


class Checkpoint:
    """Frames are numbered and counted in order, so a point's counts also say where to resume.

    Curves and points of other runs in the same file are kept, even while those runs go on.
    With no file, the counts last as long as this object.
    """

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = Path(path) if path is not None else None
        if self._path and self._path.suffix.lower() == ".csv":
            raise InputError(f"a checkpoint is JSON; give {path} another ending")
        self._curves = self._read()
        self._saved_at, self._is_saved = -_SAVE_EVERY_SECONDS, True

    def measure(
        self,
        curve: Curve,
        channels: Iterable[Channel],
        empty: Callable[[Channel], Point],
        grow: Callable[[Point, Channel], Iterable[Point]],
        progress: Callable[[Curve], None] | None,
    ) -> Curve:
        """Give the curve a point for each channel, and save the counts however the run ends.

        `grow` takes a point as it was saved, or else the `empty` one, and yields it as it grows.
        """
        try:
            for channel in channels:
                earlier = curve.points
                for point in grow(self._find(curve, empty(channel)), channel):
                    curve = replace(curve, points=(*earlier, point))
                    self._record(curve, point)
                    if progress:
                        progress(curve)
        finally:
            self._save()
        return curve

    def _find(self, curve: Curve, empty: Point) -> Point:
        """What has been counted of this curve at the noise level of `empty`."""
        same = (c for c in self._curves if c.fingerprint == curve.fingerprint)
        return next((p for c in same for p in c.points if p.ebn0_db == empty.ebn0_db), empty)

    def _record(self, curve: Curve, point: Point) -> None:
        if not point.frames or self._find(curve, replace(point, frames=0)) == point:
            return
        _merge(self._curves, replace(curve, points=(point,)))
        self._is_saved = False
        if time.monotonic() >= self._saved_at + _SAVE_EVERY_SECONDS:
            self._save()

    def _save(self) -> None:
        if not self._path or self._is_saved:
            return
        with locked(self._path.resolve().parent):
            curves = self._read()
            for curve in self._curves:
                if curve not in curves:
                    _merge(curves, curve)
            save_curves(self._path, curves)
        self._curves, self._saved_at, self._is_saved = curves, time.monotonic(), True

    def _read(self) -> list[Curve]:
        try:
            return load_curves(self._path) if self._path else []
        except InputError as error:
            if self._path and self._path.exists():
                raise InputError(f"{error}, or move this one away to start afresh") from error
            return []


def _merge(curves: list[Curve], added: Curve) -> None:
    """Add a curve to the list. Of two counts of one point, the longer includes the shorter."""
    for at, curve in enumerate(curves):
        if added.fingerprint and curve.fingerprint == added.fingerprint:
            points = sorted(curve.points + added.points, key=lambda p: (p.ebn0_db, p.frames))
            curves[at] = replace(added, points=tuple({p.ebn0_db: p for p in points}.values()))
            return
    curves.append(added)
