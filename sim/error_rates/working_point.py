"""The Eb/N0 at which a decoder, or maximum likelihood, falls to a given frame error rate."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from dualflip.model import Baseline, BaselineSettings, Code, InputError
from dualflip.model.decoders.baselines import osd

from .channel import EBN0_RANGE_DB
from .known_ml import SOURCE, published_curve, sphere_packing_db
from .receiver import Subject
from .results import Curve, Point
from .run import RunSettings, Simulation

FER_RANGE = (1e-9, 0.5)
_STEP_DB = 0.25  # All searches keep to one grid, so that they can share a checkpoint.
_LONGEST_STRIDE = 4  # In steps.
_STEEPEST_DECADES_A_STEP = 0.75
_FIRST_FER = 0.1  # The search starts about here, where points cost next to nothing.
_SCOUTING_SHARE = 1 / 8
_AGREEMENT_DB = 0.05
# Where ML shares this much of OSD's errors, one more order is likely to close the gap.
_CLOSE_SHARE = 0.05
_MOST_CANDIDATES = 10**7
# A published curve is extended down by this factor, which is within its sampling error.
_PUBLISHED_REACH = 1.25


@dataclass(frozen=True)
class WorkingPoint:
    """Where a decoder reaches a FER.

    Attributes:
        ebn0_db: The Eb/N0, or None if the search ran out of time or of noise levels.
        margin_db: Half the width of its 95% interval, from the errors counted.
        curve: Every point that was measured, by rising Eb/N0.
    """

    ebn0_db: float | None
    margin_db: float | None
    curve: Curve


@dataclass(frozen=True)
class MlPoint(WorkingPoint):
    """Where maximum likelihood reaches a FER. It needs from `least_db` to `ebn0_db`.

    Attributes:
        kind: "published", "simulated" if the two bounds agree to 0.05 dB, or else "bounded".
            A bounded `ebn0_db` and `curve` are those of a decoder that ML may well beat.
        least_db: The lower bound.
        source: The publication, or the decoder that was simulated.
    """

    kind: Literal["published", "simulated", "bounded"]
    least_db: float
    source: str


def require_fer(fer: float) -> None:
    low, high = FER_RANGE
    if not low <= fer <= high:
        raise InputError(f"a frame error rate to reach must be from {low} to {high}, not {fer}")


def ebn0_at_fer(
    subject: Subject,
    fer: float,
    *,
    frame_errors: int = RunSettings.frame_errors,
    max_seconds: float | None = None,
    seed: int = RunSettings.seed,
    channel: str | None = None,
    arithmetic: str = RunSettings.arithmetic,
    llr_gain: float = RunSettings.llr_gain,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[Curve], None] | None = None,
) -> WorkingPoint:
    """Find the Eb/N0 at which a `Design` or a `Baseline` has this frame error rate.

    Short runs approach it from the noisy side. The two points around it, 0.25 dB apart, then run
    to `frame_errors` errors or `frame_errors / fer` frames, and log FER is interpolated between
    them. In all that takes about 2 × `frame_errors / fer` frames. The keywords are those of
    `simulate`, so `max_seconds` limits each point.

    >>> from dualflip.model import load_code
    >>> round(ebn0_at_fer(Baseline(load_code("bch:63,30"), "bm"), 1e-3).ebn0_db)
    6
    """
    run = RunSettings.pick(locals())
    require_fer(fer)
    simulation, enough = Simulation(subject, run, checkpoint), frame_errors / fer
    curves: dict[int, Curve] = {}

    def measure(step: int, frames: float, errors: int = frame_errors) -> Point:
        limits = replace(run, frame_errors=errors, max_frames=math.ceil(frames))
        channels = run.channels(step * _STEP_DB, None, simulation.rate)
        curves[step] = simulation.measure(channels, limits, progress)
        return curves[step].points[0]

    lowest, highest = (round(level / _STEP_DB) for level in EBN0_RANGE_DB)
    start = sphere_packing_db(subject.code.n, subject.code.k, max(fer, _FIRST_FER))
    step = math.floor(start / _STEP_DB)
    while step < highest and (rate := measure(step, enough * _SCOUTING_SHARE).fer) > fer:
        stride = round(math.log10(rate / fer) / _STEEPEST_DECADES_A_STEP)
        step = min(highest, step + max(1, min(stride, _LONGEST_STRIDE)))

    crossing = None
    while lowest < step <= highest and crossing is None:
        if (noisy := measure(step - 1, enough)).fer <= fer:
            step -= 1
        elif measure(step, enough).fer > fer:
            step += 1
        else:
            # On a steep curve those frames held too few errors to interpolate from.
            quiet = measure(step, 10 * enough, math.ceil(frame_errors / 4))
            if quiet.fer > fer:
                step += 1
            else:
                crossing = _interpolate(noisy, quiet, fer)
    points = tuple(curves[at].points[0] for at in sorted(curves))
    return WorkingPoint(*crossing or (None, None), replace(curves[min(curves)], points=points))


def ml_ebn0_at_fer(
    code: Code,
    fer: float,
    *,
    frame_errors: int = RunSettings.frame_errors,
    max_seconds: float | None = None,
    seed: int = RunSettings.seed,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[Curve], None] | None = None,
) -> MlPoint:
    """Find the Eb/N0 at which soft maximum-likelihood decoding of any code has this FER on AWGN.

    A published curve is used if the code has one that reaches `fer`. Otherwise a near-ML decoder
    is simulated, with the keywords of `ebn0_at_fer`. ML makes no more errors than that decoder,
    and no fewer than those in which the decoder found a likelier word than the one sent.

    >>> from dualflip.model import load_code
    >>> found = ml_ebn0_at_fer(load_code("bch:63,30"), 1e-3)
    >>> found.kind, round(found.ebn0_db, 2)
    ('published', 3.26)
    """
    require_fer(fer)
    if published := published_ebn0_at_fer(code, fer):
        return published
    # OSD is unquantised and skips only hopeless candidates, so it reaches ML itself, and quickly.
    first = osd.default_order(code.k)
    for order in first, first + 1:
        measured = ebn0_at_fer(
            Baseline(code, "osd", settings=BaselineSettings(osd_order=order)),
            fer,
            frame_errors=frame_errors,
            max_seconds=max_seconds,
            seed=seed,
            jobs=jobs,
            checkpoint=checkpoint,
            progress=progress,
        )
        if order == first or measured.ebn0_db is not None:
            found = _bounds(code, fer, measured)
        last = measured.curve.points[-2:]
        ml_errors, errors = sum(p.ml_errors or 0 for p in last), sum(p.frame_errors for p in last)
        is_close = measured.ebn0_db is not None and ml_errors >= _CLOSE_SHARE * errors
        if found.kind == "simulated" or not is_close:
            break
        if osd.candidates(code.k, order + 1) > _MOST_CANDIDATES:
            break
    return found


def _bounds(code: Code, fer: float, found: WorkingPoint) -> MlPoint:
    """What a near-ML decoder's curve tells of ML."""
    certain = tuple(replace(p, frame_errors=p.ml_errors or 0) for p in found.curve.points)
    counted = replace(found.curve, points=certain).ebn0_at(fer)
    least = max(sphere_packing_db(code.n, code.k, fer), -math.inf if counted is None else counted)
    if found.ebn0_db is not None:
        least = min(least, found.ebn0_db)  # Sampling error can put the two the wrong way round.
    agree = found.ebn0_db is not None and found.ebn0_db - least <= _AGREEMENT_DB
    return MlPoint(
        ebn0_db=found.ebn0_db,
        margin_db=found.margin_db,
        curve=replace(found.curve, label="ML, simulated" if agree else "ML, upper bound"),
        kind="simulated" if agree else "bounded",
        least_db=least,
        source=found.curve.label,
    )


def published_ebn0_at_fer(code: Code, fer: float) -> MlPoint | None:
    """ML's published Eb/N0, or None if no published curve of this code reaches `fer`."""
    curve = published_curve(code)
    if curve is None or not curve.points[0].fer >= fer >= curve.points[-1].fer / _PUBLISHED_REACH:
        return None
    at = max(index for index, point in enumerate(curve.points[:-1]) if point.fer >= fer)
    level, margin = _interpolate(curve.points[at], curve.points[at + 1], fer)
    assert level is not None
    return MlPoint(level, margin, curve, "published", level, SOURCE)


def _interpolate(noisy: Point, quiet: Point, fer: float) -> tuple[float | None, float | None]:
    """The Eb/N0 on the line through two points' log FER, and its 95% margin."""
    if not quiet.frame_errors:
        return None, None
    fall, width = math.log(noisy.fer / quiet.fer), quiet.ebn0_db - noisy.ebn0_db
    share = math.log(noisy.fer / fer) / fall
    # The logarithm of a count of e errors has a variance of about 1/e.
    variance = (1 - share) ** 2 / noisy.frame_errors + share**2 / quiet.frame_errors
    return noisy.ebn0_db + share * width, 1.96 * math.sqrt(variance) * width / fall
