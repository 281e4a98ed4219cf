"""The two kinds of failure. Each message names the cause, and what to do about it."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A bad file, name or setting. Commands exit with status 2."""


class ToolError(RuntimeError):
    """A check or an external tool failed. Commands exit with status 1."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
