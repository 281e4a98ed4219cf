"""Where blocks of frames run: on threads of this process, or on a Dask cluster."""

import hashlib
import os
import platform
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from dualflip import model
from dualflip.model import InputError, ToolError

from .chain import Block, Chain
from .results import Point

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60  # A cluster with no workers gets this long to start or replace one.
_POLL_SECONDS = 2.0


class Workers(NamedTuple):
    """A way to run blocks.

    Attributes:
        submit: Starts a block and returns a future, which can be cancelled.
        result: Waits for a future's counts.
        slots: Tells how many blocks to keep under way.
        block_seconds: How long a block should take, to hide the cost of handing it over.
    """

    submit: Callable[[Block], Any]
    result: Callable[[Any], Point]
    slots: Callable[[], int]
    block_seconds: float


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers_for(
    chain: Chain, jobs: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    return _cluster(chain, scheduler) if scheduler else _threads(chain, jobs or usable_cores())


@contextmanager
def _threads(chain: Chain, jobs: int) -> Iterator[Workers]:
    # The kernels release the GIL. Threads start at once, and none outlives a killed run.
    pool = ThreadPoolExecutor(jobs)
    try:
        yield Workers(lambda b: pool.submit(chain.run, b), Future.result, lambda: 2 * jobs - 1, 0.1)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(chain: Chain, address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError as error:
        raise ToolError(
            "--scheduler needs Dask; install dualflip with its `cluster` extra"
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{address!r:.80} is not a scheduler's address; write it as tcp://HOST:PORT"
        ) from error
    except OSError as error:
        raise ToolError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
        ) from error
    with client:
        yield _Cluster(client, address).workers(chain)


class _Cluster:
    """A Dask client whose waits all end, and whose failures are all a ToolError."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def workers(self, chain: Chain) -> Workers:
        client = self._client
        with self._failures_named():
            self._await_worker()
            self._compare_editions()
            # A task's result, unlike scattered data, is made again if its worker dies.
            shared = client.submit(Chain, chain.receiver, chain.seed, chain.llr_gain, pure=False)

        def submit(block: Block) -> Any:
            return client.submit(_run_as, edition(), shared, block, pure=False)

        named = self._failures_named()  # As a decorator, it starts afresh for each call.
        return Workers(named(submit), named(self._result), named(self._slots), 1.0)

    def _result(self, future: Any) -> Point:
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=_POLL_SECONDS)
            self._await_worker()

    def _slots(self) -> int:
        return 2 * max(1, sum(self._client.nthreads().values()))

    def _await_worker(self) -> None:
        deadline = time.monotonic() + _WORKER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise ToolError(
                    f"the scheduler at {self._address} has had no workers for {_WORKER_SECONDS} s; "
                    "start some with `dask worker`, then run the same command to resume"
                )
            time.sleep(_POLL_SECONDS / 10)

    def _compare_editions(self) -> None:
        for worker, theirs in self._client.run(edition, on_error="return").items():
            if not isinstance(theirs, OSError):  # A worker that has just died does no harm.
                known = theirs if isinstance(theirs, str) else "none, or an older one"
                _require_edition(f"the worker at {worker}", known, edition())

    @contextmanager
    def _failures_named(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ToolError):
            raise
        except Exception as error:  # Dask passes on whatever any machine raised.
            raise ToolError(
                f"the cluster at {self._address} failed ({error!r:.300}); check that it is up and "
                "that the scheduler and every worker have this version of dualflip, then run the "
                "same command to resume"
            ) from error


@cache
def edition() -> str:
    """The version, and a digest of the source that the counts depend on.

    Two checkouts can share a version and yet decode differently.
    """
    digest = hashlib.sha256()
    for folder in Path(model.__file__).parent, Path(__file__).parent:
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('dualflip')} (source {digest.hexdigest()[:8]})"


def _require_edition(machine: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise ToolError(
            f"this machine has dualflip {ours}, but {machine} has {theirs}; "
            "install the same one everywhere and restart the workers"
        )


def _run_as(wanted: str, chain: Chain, block: Block) -> Point:
    """Each block checks the edition again, since a worker may join in the middle of a run."""
    _require_edition(f"a worker on {platform.node()}", edition(), wanted)
    return chain.run(block)
