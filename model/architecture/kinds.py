"""The three ways to count checks. Every architecture gives the same bits.

A folded core keeps the frame and its sums in rings that turn by `lanes` places a cycle, and come
to rest in natural order. So a row sees each check turned by as much as the ring still has to go.
"""

from collections import Counter
from collections.abc import Iterator
from math import ceil
from typing import Any, ClassVar

import numpy as np

from dualflip.model import Checks, Code, InputError
from dualflip.model.decoders.hardware import BaseArchitecture
from dualflip.model.support.arrays import Bits, Integers
from dualflip.model.support.limits import MAX_CHECKS, MAX_LENGTH
from dualflip.model.support.setting import Settings, setting

from .schedule import Schedule

KINDS = ("fast", "rom", "rotate")


class ArchitectureSettings(Settings):
    architecture: str = setting(
        "auto",
        "fast: all checks at once; rom: folded, any code; rotate: folded, cyclic codes",
        choices=("auto", *KINDS),
    )
    fold: int | None = setting(
        None, "most cycles that a folded core takes to count the checks", between=(1, MAX_CHECKS)
    )
    lanes: int | None = setting(
        None, "positions that a folded core updates in a cycle", between=(1, MAX_LENGTH)
    )
    lut_budget: int | None = setting(
        None, "choose the fastest architecture within this many LUTs", between=(100, 10**6)
    )


class Architecture(BaseArchitecture):
    """`Architecture(kind=...)` gives a `Fast`, a `Rom` or a `Rotate`."""

    folded: ClassVar[bool] = True
    """Whether counting takes several cycles."""
    masks_places: ClassVar[bool] = False
    """Whether each row is told in every cycle which places it covers."""
    masks_rows: ClassVar[bool] = False
    """Whether each row is told in every cycle if it counts."""

    kind: str = setting("fast", "where the checks are held", choices=KINDS)
    fold: int = setting(1, "most cycles to count the checks", between=(1, MAX_CHECKS))
    lanes: int = setting(1, "positions updated in a cycle", between=(1, MAX_LENGTH))
    table_flips: int = setting(0, "last flips that come from a table", between=(0, 2))

    def __new__(cls, kind: str = "fast", **_: Any) -> "Architecture":
        return super().__new__(
            ARCHITECTURES.get(str(kind).lower(), cls) if cls is Architecture else cls
        )

    @property
    def label(self) -> str:
        folding = f", fold {self.fold}, lanes {self.lanes}" if self.folded else ""
        return self.kind + folding + (f", {self.table_flips}-flip table" * bool(self.table_flips))

    @property
    def slug(self) -> str:
        folding = f"-{self.fold}x{self.lanes}" if self.folded else ""
        return self.kind + folding + (f"-table{self.table_flips}" * bool(self.table_flips))

    @property
    def design_format(self) -> int:
        """The first format of design.json that can hold it."""
        return 2 if self.table_flips else 1

    def values(self) -> dict[str, Any]:
        """Format 1 has no `table_flips`, so that is left out when it is 0."""
        return {name: value for name, value in super().values().items() if value}

    def as_settings(self) -> dict[str, Any]:
        folding = {"fold": self.fold, "lanes": self.lanes}
        return {"architecture": self.kind, **folding, "table_flips": self.table_flips}

    def beats(self, n: int) -> int:
        """Cycles to pass over all positions."""
        return ceil(n / self.lanes)

    def interval(self, n: int, steps: int) -> int:
        """The fewest cycles between two frames: one is counted, and then read out."""
        return steps + self.beats(n) if self.folded else 1

    def validate(self, code: Code) -> None:
        if self.lanes > code.n:
            raise InputError(f"lanes ({self.lanes}) cannot exceed the code's length ({code.n})")

    @classmethod
    def options(
        cls, code: Code, checks: Checks, asked: ArchitectureSettings
    ) -> Iterator["Architecture"]:
        """Those of this kind that are worth a look, and that agree with what was `asked`."""
        raise NotImplementedError

    def steps(self, n: int, set_sizes: list[int]) -> int:
        """Cycles to count sets of these sizes, side by side."""
        return max(ceil(size / ceil(size / self.fold)) for size in set_sizes)

    def schedule(self, words: Bits, steps: int) -> Schedule:
        """Which of `words` each row of the hardware serves in each step. Unfolded, its own."""
        return Schedule(words)

    def row_weights(self, words: Bits, steps: int) -> Integers:
        """The places wired to each row of `schedule`. It is quick, and at most a few rows over."""
        return words.sum(axis=1, dtype=np.int64)

    def _turns(self, steps: int) -> list[int]:
        """How far the ring still has to go, in each step."""
        return [self.lanes * (steps - step) for step in range(steps)]


class Fast(Architecture):
    """Every check has its own row, wired to the places that it covers."""

    folded = False

    def validate(self, code: Code) -> None:
        super().validate(code)
        if (self.fold, self.lanes) != (1, code.n):
            raise InputError("the fast architecture is not folded; leave out fold and lanes")

    @classmethod
    def options(
        cls, code: Code, checks: Checks, asked: ArchitectureSettings
    ) -> Iterator[Architecture]:
        fold, lanes = asked.fold or 1, asked.lanes or code.n
        if asked.architecture == "fast" or (fold, lanes) == (1, code.n):
            yield cls(kind="fast", fold=fold, lanes=lanes)


class Rom(Architecture):
    """A few rows are wired to every place, and a ROM gives each a check in every step."""

    masks_places = True

    @classmethod
    def options(
        cls, code: Code, checks: Checks, asked: ArchitectureSettings
    ) -> Iterator[Architecture]:
        count = max(len(checks.a), len(checks.b))
        folds = {ceil(count / rows) for rows in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)}
        widths = [asked.lanes] if asked.lanes else [w for w in (1, 2, 4, 8, 16) if w <= code.n]
        for fold in [asked.fold] if asked.fold else sorted(folds):
            yield from (cls(kind="rom", fold=fold, lanes=width) for width in widths)

    def schedule(self, words: Bits, steps: int) -> Schedule:
        count, n = words.shape
        groups = np.pad(words, ((0, -count % steps), (0, 0))).reshape(steps, -1, n)
        turned = zip(groups, self._turns(steps), strict=True)
        covers = np.array([np.roll(group, turn, axis=1) for group, turn in turned])
        return Schedule(np.ones_like(covers[0]), covers=covers)

    def row_weights(self, words: Bits, steps: int) -> Integers:
        return np.full(ceil(len(words) / steps), words.shape[1])


class Rotate(Architecture):
    """For a cyclic code. A row is wired to one check, and serves its shifts as the ring turns."""

    masks_rows = True

    def validate(self, code: Code) -> None:
        super().validate(code)
        if not code.is_cyclic:
            raise InputError(
                f"{code.name} is not cyclic in this column order, so it cannot be folded by "
                "rotation; use the rom architecture"
            )
        if self.beats(code.n) > self.fold:
            raise InputError(
                f"rotating {code.n} positions {self.lanes} at a time takes {self.beats(code.n)} "
                f"cycles, more than fold ({self.fold}); give only one of fold and lanes"
            )

    @classmethod
    def options(
        cls, code: Code, checks: Checks, asked: ArchitectureSettings
    ) -> Iterator[Architecture]:
        n, fold = code.n, asked.fold or code.n
        if asked.lanes or asked.fold:
            widths = [asked.lanes or ceil(n / fold)]
        else:
            widths = sorted({ceil(n / beats) for beats in range(2, n + 1)} & set(range(1, 33)))
        for width in widths:
            beats = ceil(n / width)
            if asked.architecture == "rotate" or (code.is_cyclic and beats <= fold):
                yield cls(kind="rotate", fold=min(beats, fold), lanes=width)

    def steps(self, n: int, set_sizes: list[int]) -> int:
        return self.beats(n)

    def schedule(self, words: Bits, steps: int) -> Schedule:
        waiting, turns = Counter(word.tobytes() for word in words), self._turns(steps)
        rows, enables = [], []
        for word in words:
            while waiting[word.tobytes()]:
                # `lanes` neighbouring shifts, turned through every step, reach the whole orbit.
                for shift in range(self.lanes):
                    row, served = np.roll(word, turns[0] - shift), []
                    for check in (np.roll(row, -turn).tobytes() for turn in turns):
                        served.append(waiting[check] > 0)
                        waiting[check] -= served[-1]
                    if any(served):
                        rows.append(row)
                        enables.append(served)
        return Schedule(np.array(rows), enables=np.array(enables).T)

    def row_weights(self, words: Bits, steps: int) -> Integers:
        waiting, rows = {word.tobytes() for word in words}, []
        for word in words:
            if (text := word.tobytes()) in waiting:
                orbit = waiting & {text[turn:] + text[:turn] for turn in range(len(text))}
                waiting -= orbit
                rows += [int(word.sum())] * min(len(orbit), self.lanes)
        return np.array(rows)


ARCHITECTURES: dict[str, type[Architecture]] = {"fast": Fast, "rom": Rom, "rotate": Rotate}
