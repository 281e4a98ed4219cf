"""Trade-offs between area, speed and error rate."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

from .summary import Summary

Item = TypeVar("Item")


class Metrics(NamedTuple):
    """`fer` is the top of its confidence interval, so that seeing no errors proves no more than
    the frames allow. Among cores at one FER, the `ebn0_db` that each needs counts in its place.
    """

    luts: float
    throughput_mbps: float
    latency_ns: float
    fer: float
    ebn0_db: float | None = None

    @property
    def costs(self) -> tuple[float, ...]:
        """Less is better in each. A tenth of the FER, or 1 dB, is worth half of another figure."""
        logs = math.log2(self.luts), -math.log2(self.throughput_mbps), math.log2(self.latency_ns)
        return *logs, math.log10(self.fer) if self.ebn0_db is None else float(self.ebn0_db)


def metrics_of(build: Summary) -> Metrics:
    speed = build.throughput_mbps, build.worst_latency_ns
    return Metrics(
        max(1, build.luts), *speed, build.fer_high, build.ebn0_db if build.at_fer else None
    )


def front(items: Sequence[Item], metrics: Callable[[Item], Metrics]) -> list[Item]:
    """Those that no other matches in every figure and beats in one, in their order."""
    costs = [metrics(item).costs for item in items]

    def is_beaten(own: tuple[float, ...]) -> bool:
        return any(other != own and all(map(float.__le__, other, own)) for other in costs)

    return [item for item, own in zip(items, costs, strict=True) if not is_beaten(own)]


def spread(items: Sequence[Item], metrics: Callable[[Item], Metrics]) -> list[Item]:
    """Order a front so that its first few show the range: the best compromise, the smallest,
    the fastest, the most reliable, then each time the one least like those before it.
    """
    costs = [metrics(item).costs for item in items]
    waiting = set(range(len(items)))
    balanced = sorted(waiting, key=lambda i: sum(costs[i]))
    extremes = [sorted(balanced, key=lambda i: costs[i][axis])[:1] for axis in (0, 1, 3)]
    order = list(dict.fromkeys(chain(balanced[:1], *extremes)))
    waiting -= set(order)
    gaps = {i: min(math.dist(costs[i], costs[j]) for j in order) for i in sorted(waiting)}
    while gaps:
        order.append(farthest := max(gaps, key=gaps.__getitem__))
        del gaps[farthest]
        gaps = {i: min(gap, math.dist(costs[i], costs[farthest])) for i, gap in gaps.items()}
    return [items[index] for index in order]
