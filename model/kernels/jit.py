"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, free of the GIL, and keep the result on disk where that is possible.

    Numba tries the source folder, then the user's cache folder. It notices a change to the
    kernel's own file only: after editing a step that other files use, delete `__pycache__`.
    """
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # Neither folder is writable.
        return numba.njit(function, nogil=True, error_model="numpy")


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel, compiled into its callers. It must not allocate or return an array."""
    options: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,  # Counting references to its arguments would cost more than most steps do.
    }
    return numba.njit(function, error_model="numpy", forceinline=True, **options)
